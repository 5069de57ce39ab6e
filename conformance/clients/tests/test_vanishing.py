"""Clients that vanish without a FIN, a reset or a Forward_Close, as in a power cut."""

import socket
import time
from contextlib import closing

import pytest

from harness import originator as ask
from harness import readers
from harness.endurance import FULL, report, size
from harness.modbus import MODBUS_PORT
from harness.network import NODE_IP, PLC_IP
from harness.node import HTTP_PORT, SERVICE_PORT
from harness.originator import Originator
from harness.vitals import Vitals
from harness.waiting import wait_for
from harness.wire import ENIP_PORT, Command, Wire, encapsulate, mbap

pytestmark = pytest.mark.endurance

GRANTED = (0,)
TIMES_4 = 0
GET_VENDOR = bytes.fromhex("0e 03 2001 2401 3001")
READ_GROSS = mbap(bytes.fromhex("03 0006 0002"))
# Below the ephemeral ones. None is used twice, since the node may still know it.
FIRST_PORT = 10000
WARM_UP = 100
GONE_IP = "192.0.2.77"
LONGEST_DELIVERY_MS = 90_000


@pytest.fixture
def no_resets(network):
    """Makes the PLC's host silent about sockets that are gone, so `Wire.abort` is a power cut."""
    network.plc.filter("output", "tcp flags rst drop", "icmp type destination-unreachable drop")


def test_a_scanner_that_vanishes_leaves_nothing_behind(node, no_resets, new_scanner, watchers):
    def open_kinds():
        return [it["kind"] for it in node.get("connections")["enip"]["connections"]]

    watchers.add({"Modbus": readers.modbus()})
    vitals, rounds = Vitals(node), size(small=5, full=1000)
    for serial in range(1, 2 * rounds, 2):
        plc = Originator(source=(PLC_IP, FIRST_PORT + serial))
        flags = ask.SCHEDULED | (ask.MULTICAST if serial % 4 == 1 else ask.UNICAST)
        owner = plc.forward_open(serial, ask.OWNER, flags, rpi_us=10_000, multiplier=TIMES_4)
        explicit = plc.forward_open(
            serial + 1, ask.MESSAGE_ROUTER, transport=ask.CLASS_3, rpi_us=10_000, multiplier=TIMES_4
        )
        assert (owner.status, explicit.status) == (GRANTED, GRANTED)
        assert plc.send_message(explicit, GET_VENDOR) == 0
        plc.send_output(owner)
        plc.wire.abort()
        wait_for(open_kinds, lambda now: "exclusive owner" not in now and len(now) < 16)
        if serial // 2 == WARM_UP:
            vitals.mark_warm()
    figures = vitals.expect_no_leak()
    assert node.metrics()["enip_timeouts_total",] == 2 * rounds
    plc = new_scanner()
    plc.open()
    watchers.add({"class 1": readers.class_1(plc)})
    watchers.expect_live(node)
    log_lines = node.stderr.count("\n")
    report("vanishing scanner", f"{rounds} times, {log_lines} log lines; {figures}")


def test_masters_that_vanish_never_displace_one_that_polls(new_node, network, no_resets, watchers):
    network.plc.ip(f"address add {GONE_IP}/24 dev eth0")
    node = new_node()
    # At full size it is keep-alive that must find the dead.
    node.start(config=size(small="modbus.idle_timeout_s = 3\nmodbus.max_clients = 4", full=""))
    watchers.add({"Modbus": readers.modbus()})
    vitals, rounds = Vitals(node), size(small=20, full=1000)
    for port in range(FIRST_PORT, FIRST_PORT + rounds):
        master = Wire(NODE_IP, MODBUS_PORT, (GONE_IP, port))
        master.send(READ_GROSS)
        assert master.modbus_reply()[7:9] == bytes([3, 4])
        master.abort()
        if port == FIRST_PORT + WARM_UP:
            vitals.mark_warm()
    gone_at = time.monotonic()
    figures = vitals.expect_no_leak(patience_s=90)
    freed_s = time.monotonic() - gone_at
    watchers.expect_live(node)
    report("vanishing Modbus master", f"{rounds} times, freed after {freed_s:.0f} s; {figures}")


def test_a_scanner_that_is_gone_takes_no_packets_from_another(node, network, plc, clients):
    """The kernel keeps packets for a host that answers no ARP, and charges the sender for them."""
    network.plc.ip(f"address add {GONE_IP}/24 dev eth0")
    gone = clients.enter_context(closing(Originator(source=(GONE_IP, 0))))
    assert gone.forward_open(1, ask.INPUT_ONLY, rpi_us=1000).status == GRANTED
    network.plc.ip(f"address delete {GONE_IP}/24 dev eth0")
    network.node.ip(f"neighbour flush to {GONE_IP}")
    plc.run_for(packets=size(small=60, full=500))
    counters = network.node.run("nstat --ignore --noupdate --zeros UdpSndbufErrors")
    assert counters.split()[-2] == "0"
    report("scanner that answers no ARP", "no packet was refused for want of buffer")


def test_a_client_that_vanishes_in_mid_answer_is_given_up(new_node, network, no_resets, clients):
    node = new_node()
    node.start_open(config="modbus.idle_timeout_s = 0")
    vitals = Vitals(node)
    requests = {
        ENIP_PORT: encapsulate(Command.LIST_IDENTITY),
        MODBUS_PORT: READ_GROSS,
        SERVICE_PORT: b"SW\r",
        HTTP_PORT: f"GET /api/v1/stream HTTP/1.1\r\nHost: {NODE_IP}\r\n\r\n".encode(),
    }
    # Each listener has one client that is idle, and one whose answer never arrives.
    wires = [
        (clients.enter_context(closing(Wire(NODE_IP, port))), port) for port in [*requests] * 2
    ]
    network.plc.filter("input", "drop")
    for wire, port in wires[: len(requests)]:
        wire.send(requests[port])
    gone_at = time.monotonic()
    wait_for(
        lambda: vitals.socket_option(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT),
        lambda now: all(0 < now.get(port, 0) <= LONGEST_DELIVERY_MS for port in requests),
    )
    # They are fixed, and too long to wait for among the other tests.
    if FULL:
        figures = vitals.expect_no_leak(patience_s=110)
        freed_s = time.monotonic() - gone_at
        report(
            "vanishing in mid-answer", f"every listener is free after {freed_s:.0f} s; {figures}"
        )
