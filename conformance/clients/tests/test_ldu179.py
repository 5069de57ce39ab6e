"""Profile `ldu179` through pycomm3 and pymodbus."""

import socket
from contextlib import closing

import pytest
from pymodbus import FramerType
from pymodbus.client import ModbusTcpClient

from harness.dad143 import Entry
from harness.explicit import CipClass
from harness.modbus import Modbus, address_of
from harness.network import NODE_IP
from harness.waiting import PATIENCE_S

SERVICE_PORT = 2323
RETRIGGER_WINDOW = Entry(0x2500, 3)
GROSS_IN_COUNTS = 6


@pytest.fixture
def ldu(new_node):
    node = new_node()
    node.start("--profile", "ldu179", "--service", f"{NODE_IP}:{SERVICE_PORT}")
    node.settle(0.5, 5.0)
    return node


def ask(*requests):
    with socket.create_connection((NODE_IP, SERVICE_PORT), PATIENCE_S) as line:
        line.sendall("".join(f"{request}\r" for request in requests).encode())
        with line.makefile() as replies:
            return [replies.readline().strip() for _ in requests]


def test_every_protocol_shows_the_same_dictionary(ldu, new_explicit):
    cip = new_explicit()
    assert cip.get(CipClass.IDENTITY, 1, 1) == b"\xff\xff"
    assert cip.read(Entry(0x2900, 8)) == 1790
    cip.write(RETRIGGER_WINDOW, 500)
    assert ask("RW") == ["R+00500"]
    with closing(Modbus(NODE_IP)) as modbus:
        assert modbus.dint(address_of(RETRIGGER_WINDOW)) == 500
        assert modbus.dint(GROSS_IN_COUNTS) == 5000


def test_the_line_changes_to_modbus_rtu_and_back(ldu):
    assert ask("AD 5", "NS 0 3 259", "WP", "SR") == ["OK"] * 4
    with ModbusTcpClient(
        NODE_IP, port=SERVICE_PORT, framer=FramerType.RTU, timeout=PATIENCE_S, retries=0
    ) as rtu:
        reply = rtu.read_holding_registers(GROSS_IN_COUNTS, count=2, device_id=5)
        assert reply.registers == [0, 5000]
        assert not rtu.write_registers(address_of(RETRIGGER_WINDOW), [0, 70], device_id=5).isError()

    change = {"values": {"NS03": 0, "AD": 0}, "save": True}
    assert ldu.http("PUT", "/api/v1/parameters", change)[0] == 200
    assert ldu.http("POST", "/api/v1/commands/restart", {})[0] == 200
    assert ask("RW") == ["R+00070"]
