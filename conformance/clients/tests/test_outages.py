"""What befalls the cable and the address: a link that drops, a move, and lost packets."""

import itertools
import socket
import time
from contextlib import closing

import pytest
from pycomm3 import CIPDriver

from harness import dad143, readers
from harness import originator as ask
from harness.cyclic import Scanner
from harness.dad143 import Input, ShortCmd, Status
from harness.discovery import advertised_address
from harness.endurance import report, size
from harness.explicit import CipClass, Explicit
from harness.network import NODE_IP
from harness.originator import Originator, join
from harness.vitals import Vitals
from harness.waiting import wait_for

pytestmark = pytest.mark.endurance

NEW_IP = "192.0.2.20"
# Hosts 10 and 20 have the tenth and the twentieth block of 32 groups from 239.192.1.0.
GROUPS = {NODE_IP: "239.192.2.32", NEW_IP: "239.192.3.96"}
INTERFACE_CONFIGURATION = 5
# Timeout multipliers: at 10 ms, 128 intervals are 1.28 s.
TIMES_4, TIMES_128 = 0, 5

either_end = pytest.mark.parametrize("end", ["node", "plc"])


def switch_output_on(plc):
    assert plc.send_command(dad143.OUTPUT_MASK, 0b111).status == Status.OK
    assert plc.send_command(dad143.OUTPUTS, 0b001).status == Status.OK


def timeouts(node):
    return node.metrics()["enip_timeouts_total",]


@either_end
def test_a_short_loss_of_the_link_drops_nobody(new_node, network, new_scanner, watchers, end):
    node = new_node()
    node.start_open()
    plc = new_scanner()
    plc.open(rpi_ms=20)
    switch_output_on(plc)
    polling = readers.on_every_listener(plc)
    if end == "node":
        # Its own link takes the node's route along. Linux counts TCP_USER_TIMEOUT from the first
        # time that a socket had data and no route, and so ends a stream at a later such time.
        del polling["service stream"], polling["event stream"]
    watchers.add(polling)
    vitals, rounds = Vitals(node), size(small=1, full=20)
    for _ in range(rounds):
        getattr(network, end).ip("link set eth0 down")
        time.sleep(size(small=0.1, full=1))
        getattr(network, end).ip("link set eth0 up")
        watchers.expect_live(node)
        plc.run_for(packets=2)
    assert (timeouts(node), node.reading()["outputs"]) == (0, 0b001)
    report(
        f"short link loss at the {end}", f"{rounds} times, no timeout; {vitals.expect_no_leak()}"
    )


@either_end
def test_a_long_loss_of_the_link_switches_the_outputs_off(node, network, watchers, end):
    vitals, rounds, slowest_s = Vitals(node), size(small=1, full=20), 0
    for _ in range(rounds):
        asked_at = time.monotonic()
        with closing(Scanner(NODE_IP)) as plc:
            plc.open(multiplier=TIMES_128)
            slowest_s = max(slowest_s, time.monotonic() - asked_at)
            switch_output_on(plc)
            assert node.reading()["outputs"] == 0b001
            getattr(network, end).ip("link set eth0 down")
            wait_for(node.reading, lambda now: now["outputs"] == 0)
        getattr(network, end).ip("link set eth0 up")
        wait_for(network.is_linked)
    figures = vitals.expect_no_leak()
    assert timeouts(node) == rounds
    with closing(Scanner(NODE_IP)) as plc:
        plc.open()
        assert plc.input.io_status == 0
        watchers.add({"class 1": readers.class_1(plc)})
        watchers.expect_live(node)
    report(
        f"long link loss at the {end}",
        f"{rounds} times, each first Forward_Open granted, within {slowest_s:.2f} s; {figures}",
    )


def move(network, old, new):
    network.node.ip(f"address delete {old}/24 dev eth0")
    network.node.ip(f"address add {new}/24 broadcast + dev eth0")


def expect_service_at(address, node):
    assert advertised_address() == advertised_address(address) == address
    with CIPDriver(address) as driver:
        shown = Explicit(driver).get(CipClass.TCP_IP, 1, INTERFACE_CONFIGURATION)
    assert socket.inet_ntoa(shown[3::-1]) == address
    with closing(readers.modbus(address)) as weights:
        assert next(weights).gross == node.reading()["gross"]
    with closing(Scanner(address)) as plc:
        plc.open()
        assert plc.send_command(dad143.FILTER).read_data == 3
        plc.forward_close()


def leave_a_multicast_running(address, clients):
    """Its owner sends one packet, so it times out 400 ms later."""
    plc = clients.enter_context(closing(Originator(address)))
    opened = plc.forward_open(1, input_flags=ask.MULTICAST | ask.SCHEDULED, multiplier=TIMES_4)
    assert opened.group == GROUPS[address]
    with join(opened.group) as member:
        assert member.recvfrom(100)[1][0] == address
    plc.send_output(opened)


def test_the_node_follows_its_hosts_address(node, network, clients, watchers):
    vitals, moves = Vitals(node), size(small=1, full=50)
    for old, new in itertools.islice(
        itertools.cycle([(NODE_IP, NEW_IP), (NEW_IP, NODE_IP)]), moves
    ):
        leave_a_multicast_running(old, clients)
        move(network, old, new)
        vitals.wait_for_release()
        expect_service_at(new, node)
    leave_a_multicast_running(new, clients)
    figures = vitals.expect_no_leak()
    watchers.add({"Modbus": readers.modbus(new)})
    watchers.expect_live(node)
    report("address change", f"{moves} moves; {figures}")


def test_a_bound_node_waits_for_its_address(new_node, network, clients, watchers):
    node = new_node()
    node.start("--bind", NODE_IP)
    vitals, rounds = Vitals(node), size(small=1, full=20)
    for _ in range(rounds):
        leave_a_multicast_running(NODE_IP, clients)
        move(network, NODE_IP, NEW_IP)
        with pytest.raises(ConnectionRefusedError):
            Originator(NEW_IP)
        vitals.wait_for_release()
        # As when a USB adapter is plugged in again: the interface comes back with another index.
        network.node.ip("link delete eth0")
        network.lay_cable()
        expect_service_at(NODE_IP, node)
    figures = vitals.expect_no_leak()

    move(network, NODE_IP, NEW_IP)
    node.stop()
    node.start("--bind", NEW_IP)
    expect_service_at(NEW_IP, node)
    leave_a_multicast_running(NEW_IP, clients)
    watchers.add({"Modbus": readers.modbus(NEW_IP)})
    watchers.expect_live(node)
    report("address change with --bind", f"{rounds} returns of the address; {figures}")


def spoil_the_cable(network):
    """Loses a tenth of all packets each way. Of the output, it also doubles and delays a tenth."""
    one_in_ten = "numgen random mod 10 0"
    for host in (network.node, network.plc):
        host.filter("input", f"iifname eth0 {one_in_ten} drop")
    output = f"udp dport 2222 {one_in_ten}"
    network.plc.filter(
        "output", f"{output} dup to {NODE_IP}", f"{output} meta priority set 0x10001"
    )
    # A class so slow that its packets are overtaken; many kernels lack netem.
    network.plc.run("tc qdisc add dev eth0 root handle 1: htb")
    network.plc.run(
        "tc class add dev eth0 parent 1: classid 1:1 htb rate 4kbit burst 1 cburst 1 quantum 1500"
    )
    network.plc.run("tc qdisc add dev eth0 parent 1:1 pfifo limit 2")


def test_a_bad_cable_runs_each_command_once(new_node, network, new_scanner, watchers):
    node = new_node()
    node.start_open()
    plc = new_scanner()
    plc.open()
    watchers.add(readers.on_every_listener(plc))
    vitals, commands = Vitals(node), size(small=3, full=500)
    spoil_the_cable(network)
    for _ in range(commands):
        assert plc.acknowledged(short_cmd=ShortCmd.HOLD).status == Status.OK
        plc.set(short_cmd=0)
        plc.run_for(packets=8)

    def io():
        return next(it["io"] for it in node.get("connections")["enip"]["connections"] if it["io"])

    wait_for(io, lambda now: now["rejected"] > 0)
    for host in (network.node, network.plc):
        host.run("nft flush ruleset")
    watchers.expect_live(node)
    acks = [Input.unpack(image).ack for image in plc.images]
    assert sum(a != b for a, b in itertools.pairwise(acks)) == commands
    assert timeouts(node) == 0
    seen = io()
    assert len(plc.images) < seen["sent"]["packets"]
    report(
        "10 % loss, duplication and reordering",
        f"{commands} commands ran once each, {len(plc.images)} of {seen['sent']['packets']} input "
        f"packets came, {seen['rejected']} late or double ones ignored; {vitals.expect_no_leak()}",
    )
