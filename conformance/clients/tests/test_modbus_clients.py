"""Who the Modbus server serves, and on which port."""

import shlex
from contextlib import closing

import pytest

from harness.modbus import COMMAND_REGISTER, MODBUS_PORT, Modbus, Outcome
from harness.network import NODE_IP, PLC_IP
from harness.waiting import PATIENCE_S, wait_for
from harness.wire import Wire

PATTERN = 0x12345678
PANEL_IP, STRANGER_IP = "192.0.2.2", "192.0.2.200"
TARE = 0x08


@pytest.fixture
def master(clients):
    return lambda **options: clients.enter_context(closing(Modbus(NODE_IP, **options)))


@pytest.fixture
def silent(clients):
    return lambda: clients.enter_context(closing(Wire(NODE_IP, MODBUS_PORT)))


def is_closed(master):
    master.client.socket.settimeout(PATIENCE_S)
    return master.client.socket.recv(1) == b""


def expect_closed(wire):
    with pytest.raises(ConnectionError):
        wire.receive(1)


@pytest.mark.parametrize(("config", "limit"), [("", 64), ("modbus.max_clients = 3", 3)])
def test_one_client_more_replaces_the_longest_idle(new_node, master, config, limit):
    new_node().start(config=config)
    masters = [master() for _ in range(limit)]
    for each in [*masters, masters[0]]:
        assert each.dint(16) == PATTERN
    assert master().dint(16) == PATTERN
    assert is_closed(masters.pop(1))
    assert [each.dint(16) for each in masters] == [PATTERN] * (limit - 1)


def test_a_burst_of_silent_connections_cannot_displace_a_polling_plc(modbus, silent):
    assert modbus.dint(16) == PATTERN
    burst = [silent() for _ in range(100)]
    for wire in burst[: 100 - 63]:
        expect_closed(wire)
    assert modbus.dint(16) == PATTERN


def test_the_idle_limit_reclaims_a_silent_connection(new_node, silent):
    node = new_node()
    node.start(config="modbus.idle_timeout_s = 1")
    expect_closed(silent())
    wait_for(lambda: "no request for 1s" in node.stderr)


@pytest.mark.parametrize("count", [0, 129])
def test_an_impossible_client_limit_is_named(new_node, count):
    node = new_node()
    assert node.run_to_exit(config=f"modbus.max_clients = {count}") == 1
    assert "expected 1 to 128 (in `modbus.max_clients`)" in node.stderr


def test_read_only_mode_refuses_every_function_that_writes(new_node, master):
    node = new_node()
    node.start(config="modbus.read_only = true")
    node.settle(1.0)
    modbus = master()
    replies = [
        modbus.client.write_coil(0, False),
        modbus.client.write_coils(0, [False]),
        modbus.client.write_register(COMMAND_REGISTER, TARE),
        modbus.client.write_registers(COMMAND_REGISTER, [TARE]),
        modbus.client.mask_write_register(address=COMMAND_REGISTER, and_mask=0, or_mask=TARE),
        modbus.client.readwrite_registers(
            read_address=0, read_count=1, write_address=COMMAND_REGISTER, values=[TARE]
        ),
    ]
    assert [reply.exception_code for reply in replies] == [Outcome.ILLEGAL_FUNCTION] * 6
    assert modbus.dint(8) == 5000
    wait_for(lambda: "this client may only read" in node.stderr)


def test_the_allow_lists_say_who_connects_and_who_writes(network, new_node, master):
    for address in (PANEL_IP, STRANGER_IP):
        network.plc.ip(f"address add {address}/24 dev eth0")
    node = new_node()
    node.start(config=f"[network]\nallow = ['192.0.2.0/25']\nallow_write = ['{PLC_IP}']")
    node.settle(1.0)
    stranger, panel = master(source=STRANGER_IP), master(source=PANEL_IP)
    assert is_closed(stranger)
    assert panel.write_register(COMMAND_REGISTER, TARE) == Outcome.ILLEGAL_FUNCTION
    assert panel.dint(10) == 0
    assert master(source=PLC_IP).write_register(COMMAND_REGISTER, TARE) == Outcome.OK
    assert panel.dint(10) == 5000


class TestWithoutTheRightToPort502:
    @pytest.fixture
    def binary(self, binary, tmp_path):
        drop = "--bounding-set -net_bind_service --inh-caps -net_bind_service"
        wrapper = tmp_path / "scalenode"
        wrapper.write_text(f'#!/bin/sh\nexec setpriv {drop} {shlex.quote(str(binary))} "$@"\n')
        wrapper.chmod(0o755)
        return wrapper

    def test_the_default_falls_back_to_5020_and_says_so(self, node, master):
        assert master(port=5020).dint(16) == PATTERN
        assert "0.0.0.0:5020" in node.stdout
        wait_for(lambda: "Modbus TCP uses port 5020" in node.stderr)

    def test_a_port_that_was_asked_for_never_falls_back(self, new_node):
        node = new_node()
        assert node.run_to_exit("--modbus-port", "502") == 1
        assert "cannot listen for Modbus TCP on port 502" in node.stderr
