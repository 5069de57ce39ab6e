"""Multicast, change of state, marking, limits and allow-lists, as they show on the cable."""

import socket
import struct
from contextlib import closing

import pytest

from harness import originator as ask
from harness.explicit import CipClass
from harness.network import NODE_IP, PLC_IP
from harness.originator import Originator, Tap, join
from harness.waiting import PATIENCE_S, wait_for
from harness.wire import ENIP_PORT, IO_PORT, Wire, encapsulate

GRANTED = (0,)
SHARED = ask.MULTICAST | ask.SCHEDULED
# Host 10 of its subnet has the tenth block of 32 groups from 239.192.1.0.
GROUP = "239.192.2.32"
LIST_IDENTITY = encapsulate(0x63)
SYN_ACK, PUSH = 0x12, 0x08
TCP_FLAGS_AT = 13


@pytest.fixture
def connect(clients):
    return lambda: clients.enter_context(closing(Originator()))


@pytest.fixture
def tap(clients):
    return clients.enter_context(closing(Tap()))


@pytest.fixture
def udp(clients):
    def make(address=PLC_IP, port=0):
        made = clients.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        made.settimeout(PATIENCE_S)
        made.bind((address, port))
        return made

    return make


def numbers(datagram):
    """The connection id, the sequence number and the count."""
    return struct.unpack_from("<II4xH", datagram, 6)


def tos_of_tcp(tap, flags):
    return tap.next(
        lambda it: (
            it.is_from(socket.IPPROTO_TCP, ENIP_PORT) and it.segment[TCP_FLAGS_AT] & flags == flags
        )
    ).tos


def tos_of_io(tap, opened):
    return tap.next(lambda it: it.carries(opened.t_to_o_id)).tos


@pytest.mark.parametrize("bind", ["0.0.0.0", NODE_IP])
def test_one_multicast_leaves_by_the_scanners_interface(new_node, network, connect, tap, bind):
    # The routes would send it out of another interface, which ends on the node's own host.
    network.node.ip("link add name other type veth peer name other-end")
    network.node.ip("link set other up")
    network.node.ip("route add 224.0.0.0/4 dev other")
    new_node().start("--bind", bind)
    plc = connect()
    owner = plc.forward_open(1, input_flags=SHARED)
    assert owner.group == GROUP
    for serial, output in [(2, ask.LISTEN_ONLY), (3, ask.INPUT_ONLY)]:
        assert plc.forward_open(serial, output, SHARED)[2:] == (owner.t_to_o_id, GROUP)
    seen = tap.next(lambda it: it.carries(owner.t_to_o_id))
    assert (seen.destination, seen.ttl, seen.tos) == (GROUP, 1, 0xBC)

    with join(GROUP) as member:
        received = [member.recvfrom(100)]
        assert plc.forward_close(1) == 0
        received += [member.recvfrom(100) for _ in range(5)]
    first = numbers(received[0][0])[1]
    assert [(*numbers(data)[:2], source) for data, source in received] == [
        (owner.t_to_o_id, first + step, (NODE_IP, IO_PORT)) for step in range(6)
    ]


def test_a_third_party_scanner_is_granted_multicast(node, new_scanner, tap):
    assert new_scanner().forward_open(multicast=True) == 0
    assert tap.next(lambda it: it.is_from(socket.IPPROTO_UDP, IO_PORT)).destination == GROUP


def test_a_scanner_in_another_subnet_is_told_to_use_unicast(node, network, connect):
    network.plc.ip("address add 198.51.100.1/24 dev eth0")
    network.plc.ip(f"route add {NODE_IP} dev eth0 src 198.51.100.1")
    network.node.ip("route add 198.51.100.0/24 dev eth0")
    plc = connect()
    assert plc.forward_open(1, input_flags=SHARED).status == (1, 0x0813)
    wait_for(lambda: "select unicast or raise the TTL" in node.stderr)
    assert plc.forward_open(1).status == GRANTED


def test_a_change_of_state_is_sent_and_a_heartbeat_keeps_its_count(node, connect, udp):
    node.settle(1.0)
    inputs = udp(port=IO_PORT)
    assert connect().forward_open(1, transport=ask.CHANGE_OF_STATE).status == GRANTED
    first, second = inputs.recv(100), inputs.recv(100)
    assert (numbers(first), numbers(second)) == ((1, 1, 1), (1, 2, 1))
    node.simulate(mv_per_v=1.5)
    changed = wait_for(lambda: inputs.recv(100), lambda now: now[20:] != first[20:])
    assert numbers(changed)[2] == 2


def test_every_kind_of_traffic_carries_its_dscp(node, connect, tap, udp):
    plc = connect()
    assert (tos_of_tcp(tap, SYN_ACK), tos_of_tcp(tap, PUSH)) == (0x6C, 0x6C)
    udp().sendto(LIST_IDENTITY, (NODE_IP, ENIP_PORT))
    assert tap.next(lambda it: it.is_from(socket.IPPROTO_UDP, ENIP_PORT)).tos == 0x6C
    marks = {ask.LOW: 0x7C, ask.HIGH: 0xAC, ask.SCHEDULED: 0xBC, ask.URGENT: 0xDC}
    for serial, (priority, tos) in enumerate(marks.items(), 1):
        opened = plc.forward_open(serial, ask.INPUT_ONLY, ask.UNICAST | priority)
        assert tos_of_io(tap, opened) == tos


def test_a_written_dscp_marks_packets_only_after_a_reset(cip, connect, tap):
    scheduled, explicit = 5, 8
    assert cip.set(CipClass.QOS, 1, scheduled, bytes([64])) == 0x09
    assert cip.set(CipClass.QOS, 1, scheduled, bytes([10])) == 0
    assert cip.set(CipClass.QOS, 1, explicit, bytes([12])) == 0
    assert tos_of_io(tap, connect().forward_open(1)) == 0xBC
    assert cip.reset() == 0

    def handshake():
        with closing(Tap()) as fresh, closing(Wire(NODE_IP, ENIP_PORT)):
            return tos_of_tcp(fresh, SYN_ACK)

    # A reset takes effect a moment after its reply.
    wait_for(handshake, lambda tos: tos == 12 << 2)
    with closing(Tap()) as later:
        opened = connect().forward_open(2)
        assert (tos_of_tcp(later, SYN_ACK), tos_of_io(later, opened)) == (12 << 2, 10 << 2)


def test_a_plc_takes_its_connection_over_after_a_cable_pull(node, network, connect):
    assert connect().forward_open(1, rpi_us=250_000).status == GRANTED
    network.plc.ip("link set eth0 down")
    network.plc.ip("link set eth0 up")
    wait_for(network.is_linked)
    plc = connect()
    opened = wait_for(lambda: plc.forward_open(2), lambda now: now.status == GRANTED)
    with closing(Tap()) as tap:
        tap.next(lambda it: it.carries(opened.t_to_o_id))
    wait_for(lambda: "has replaced its silent connection" in node.stderr)


def test_the_limits_come_from_the_configuration(new_node, connect):
    node = new_node()
    node.start(config="[enip]\nmax_sessions = 1\nmax_io_connections = 1\nmin_rpi_us = 2000")
    plc = connect()
    assert plc.forward_open(1, rpi_us=1999).status == (1, 0x0111)
    assert plc.forward_open(1, rpi_us=2000).status == GRANTED
    assert plc.forward_open(2, ask.INPUT_ONLY).status == (1, 0x0113)
    with closing(Wire(NODE_IP, ENIP_PORT)) as second:
        assert second.register_session() == 0
    wait_for(lambda: "all 1 sessions are in use" in node.stderr)

    refused = new_node()
    assert refused.run_to_exit(config="[enip]\nmin_rpi_us = 100") == 1
    assert "line 2: 100 is out of range, expected 250 to 100000" in refused.stderr


def test_a_peer_outside_the_allow_list_gets_no_answer(new_node, network, udp):
    allowed = "192.0.2.2"
    network.plc.ip(f"address add {allowed}/24 dev eth0")
    node = new_node()
    node.start(config=f"[network]\nallow = ['{allowed}']")
    for _ in range(20):
        with pytest.raises(ConnectionError), closing(Wire(NODE_IP, ENIP_PORT)) as wire:
            wire.register_session()
    outsider, insider = udp(), udp(allowed)
    for peer in (outsider, insider):
        peer.sendto(LIST_IDENTITY, (NODE_IP, ENIP_PORT))
    # Requests are answered in order, so an answer to the first would be here by now.
    assert b"DAD 143" in insider.recv(200)
    outsider.setblocking(False)
    with pytest.raises(BlockingIOError):
        outsider.recv(200)
    node.stop()
    assert node.stderr.count("not on the allow-list") == 1


def test_a_peer_that_may_not_write_cannot_own_the_output(new_node, connect):
    new_node().start(config="[network]\nallow_write = ['198.51.100.0/24']")
    plc = connect()
    assert plc.forward_open(1).status == (0x0F,)
    assert plc.forward_open(1, ask.INPUT_ONLY).status == GRANTED


def test_a_scanner_that_retries_is_logged_once_in_its_programmers_words(node, new_scanner):
    plc = new_scanner()
    for size in [16] * 20 + list(range(20, 60)):
        assert plc.forward_open(outputsz=size) == 0x0127
    node.stop()
    assert node.stderr.count("output size is 16 bytes, expected 12") == 1
    assert node.stderr.count("refused to open") == 10
