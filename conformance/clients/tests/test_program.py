"""Starting and stopping the program, and its HTTP API."""

import signal
import socket
from contextlib import closing

import pytest
from pycomm3 import CIPDriver

from harness import dad143
from harness.modbus import Modbus
from harness.network import NODE_IP
from harness.waiting import wait_for


def assert_one_line_naming(node, culprit):
    (line,) = node.stderr.splitlines()
    assert culprit in line
    assert "Ready" not in node.stdout


def test_it_prints_where_it_listens(node):
    for port in ("44818", "2222", "502", "8080"):
        assert port in node.stdout


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM], ids=lambda how: how.name)
def test_a_signal_stops_it_cleanly_and_frees_its_ports(node, plc, cip, modbus, new_explicit, how):
    assert cip.read(dad143.FILTER) == 3
    assert modbus.register(16) == 0x1234
    assert node.stop(how) == 0
    assert "ERROR" not in node.stderr
    node.restart()
    assert new_explicit().read(dad143.FILTER) == 3


@pytest.mark.parametrize(
    ("kind", "port"),
    [
        (socket.SOCK_STREAM, 44818),
        (socket.SOCK_DGRAM, 44818),
        (socket.SOCK_DGRAM, 2222),
        (socket.SOCK_STREAM, 502),
        (socket.SOCK_STREAM, 8080),
    ],
)
def test_a_busy_port_gives_one_line(network, new_node, kind, port):
    node = new_node()
    with network.node.entered(), socket.socket(type=kind) as occupant:
        occupant.bind(("0.0.0.0", port))
        if kind == socket.SOCK_STREAM:
            occupant.listen()
        assert node.run_to_exit() > 0
    assert_one_line_naming(node, str(port))


@pytest.mark.parametrize(
    "flags",
    [
        ["--no-such-flag"],
        ["--profile", "dad999"],
        ["--modbus-port", "70000"],
        ["--source", "guesswork"],
        ["--bind", "192.0.2.99"],
        ["--config", "missing.toml"],
    ],
    ids=lambda flags: flags[0],
)
def test_a_bad_flag_gives_one_line(new_node, flags):
    node = new_node()
    assert node.run_to_exit(*flags) > 0
    assert_one_line_naming(node, flags[-1])


def test_an_unknown_key_in_the_configuration_gives_one_line(new_node):
    node = new_node()
    assert node.run_to_exit(config="colour = 3\n") > 0
    assert_one_line_naming(node, "colour")


def test_flags_move_the_ports(new_node):
    new_node().start("--enip-port", "44819", "--modbus-port", "1502")
    assert CIPDriver.list_identity(f"{NODE_IP}:44819")["product_code"] == 1430
    with closing(Modbus(NODE_IP, 1502)) as modbus:
        assert modbus.register(16) == 0x1234


def test_the_api_is_not_open_to_the_network_by_default(node):
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection((NODE_IP, 8080))


def test_the_api_reads_and_tares_the_starting_load(node, cip):
    reading = wait_for(node.reading, lambda now: now["stable"])
    expected = {"gross": 2500, "net": 2500, "tare": 0, "valid": True}
    assert expected.items() <= reading.items()
    status, _ = node.http("POST", "/api/v1/commands/tare")
    assert 200 <= status < 300
    assert (cip.read(dad143.NET), cip.read(dad143.TARE)) == (0, 2500)


def test_the_file_configures_and_a_flag_overrides_it(new_node):
    config = '[modbus]\nport = 1502\nword_order = "low-first"\n'
    new_node().start("--modbus-port", "2502", config=config)
    with closing(Modbus(NODE_IP, 2502)) as modbus:
        assert modbus.registers(16, 2) == [0x5678, 0x1234]
