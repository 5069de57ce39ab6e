"""The Modbus register map of profile `dad143`."""

from contextlib import closing

import pytest

from harness import dad143
from harness.dad143 import Qualifier
from harness.modbus import (
    COMMAND_REGISTER,
    LAST_STATUS_REGISTER,
    MODBUS_PORT,
    Modbus,
    Outcome,
)
from harness.network import NODE_IP
from harness.waiting import wait_for
from harness.wire import Wire, mbap

RESET_ZERO, ZERO, RESET_TARE, TARE = 0x01, 0x02, 0x04, 0x08
READ_PATTERN = bytes.fromhex("03 0010 0002")
PATTERN_REPLY = bytes.fromhex("03 04 12345678")


def test_every_weight_register(node, modbus):
    node.settle(0.15)
    assert modbus.write_register(COMMAND_REGISTER, TARE) == Outcome.OK
    node.settle(0.1)

    # Gross 500, net -250, tare 750.
    reals = [0x43FA, 0x0000, 0xC37A, 0x0000, 0x443B, 0x8000]
    dints = [0x0000, 0x01F4, 0xFFFF, 0xFF06, 0x0000, 0x02EE]
    qualifier = Qualifier.OUTSIDE_ZERO_RANGE | Qualifier.NO_MOTION | Qualifier.TARE_SET
    expected = {
        0: [*reals, *dints, qualifier, 0, 0],
        16: [0x1234, 0x5678],
        0x2000: reals[:4],
        0x2020: dints[:4],
        0x2060: [qualifier],
        0x3300: [*dints[:4], qualifier],
        0x3500: [*reals[:4], qualifier],
        0x4002: reals,
        0x4042: dints,
    }
    for read in (modbus.client.read_holding_registers, modbus.client.read_input_registers):
        found = {at: read(at, count=len(words)).registers for at, words in expected.items()}
        assert found == expected


def test_the_device_registers(node, modbus, cip):
    node.settle(0.1)
    # The manual gives two ids: 1430 for the ID command (9.1.1), 0x3014 in Appendix B.
    assert modbus.dint(0x202C) == 1430
    assert cip.read(dad143.Entry(0x2900, 0x08)) == 0x3014
    for address, subindex in [(0x202E, 0x09), (0x2030, 0x0A), (0x2034, 0x0C)]:
        assert modbus.dint(address) == cip.read(dad143.Entry(0x2900, subindex))


def test_the_sample_counter_runs(modbus):
    first = modbus.register(15)
    wait_for(lambda: modbus.register(15), lambda count: count != first)


def test_a_real_has_the_decimal_point_and_a_dint_has_not(node, modbus, cip):
    node.settle(1.0)
    cip.write_protected(dad143.DECIMAL_POINT, 1)
    assert (modbus.real(0), modbus.dint(6)) == (500.0, 5000)


def test_the_dictionary_is_shared_with_cip(modbus, cip):
    motion_time = 0x4000 + 0x40 * 6 + 2 * 0x0B
    assert modbus.dint(motion_time) == 1000
    assert modbus.write_dint(motion_time, 40000) == Outcome.OK
    assert cip.read(dad143.MOTION_TIME) == 40000
    assert modbus.write_register(motion_time + 1, 500) == Outcome.ILLEGAL_ADDRESS
    assert modbus.dint(motion_time) == 40000


def test_each_write_of_the_command_register_runs_it(node, modbus, cip):
    def run(command):
        assert modbus.write_register(COMMAND_REGISTER, command) == Outcome.OK
        assert modbus.register(LAST_STATUS_REGISTER) == 0
        return modbus.dint(6), modbus.dint(8), modbus.dint(10)

    cip.write_protected(dad143.ZERO_RANGE, 100)
    node.settle(1.0)
    assert run(TARE) == (5000, 0, 5000)
    node.settle(0.01)
    assert run(TARE) == (50, 0, 50)
    assert run(RESET_TARE) == (50, 50, 0)
    assert run(ZERO) == (0, 0, 0)
    assert run(RESET_ZERO) == (50, 50, 0)


def test_many_masters_at_once(node, clients):
    masters = [clients.enter_context(closing(Modbus(NODE_IP))) for _ in range(16)]
    assert [master.dint(16) for master in masters * 2] == [0x12345678] * 32


@pytest.mark.parametrize("piece", [1, 5, 1000], ids=["bytewise", "split", "pipelined"])
def test_requests_are_answered_however_tcp_cuts_them(node, piece):
    units = [0, 1, 17, 255]
    stream = b"".join(mbap(READ_PATTERN, number, unit) for number, unit in enumerate(units))
    with closing(Wire(NODE_IP, MODBUS_PORT)) as wire:
        for at in range(0, len(stream), piece):
            wire.send(stream[at : at + piece])
        for number, unit in enumerate(units):
            assert wire.modbus_reply() == mbap(PATTERN_REPLY, number, unit)
