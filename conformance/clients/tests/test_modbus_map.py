"""The Modbus register map of profile `dad143`."""

import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from harness import dad143
from harness.dad143 import Entry, Qualifier
from harness.modbus import (
    COMMAND_REGISTER,
    LAST_STATUS_REGISTER,
    MODBUS_PORT,
    Modbus,
    Outcome,
    address_of,
)
from harness.network import NODE_IP
from harness.waiting import wait_for
from harness.wire import Wire, mbap

RESET_ZERO, ZERO, RESET_TARE, TARE = 0x01, 0x02, 0x04, 0x08
RESET_PEAK, HOLD = 0x10, 0x20
TRIGGER_REGISTER, SAVE_REGISTER = 0x2062, 0x2066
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


@pytest.mark.parametrize("piece", [1, 5, 1000], ids=["bytewise", "split", "pipelined"])
def test_requests_are_answered_however_tcp_cuts_them(node, piece):
    units = [0, 1, 17, 255]
    stream = b"".join(mbap(READ_PATTERN, number, unit) for number, unit in enumerate(units))
    with closing(Wire(NODE_IP, MODBUS_PORT)) as wire:
        for at in range(0, len(stream), piece):
            wire.send(stream[at : at + piece])
        for number, unit in enumerate(units):
            assert wire.modbus_reply() == mbap(PATTERN_REPLY, number, unit)


def test_hold_and_reset_peak(node, modbus):
    peak, held = address_of(Entry(0x2900, 0x0E)), address_of(Entry(0x2900, 0x0F))
    node.settle(1.0)
    assert modbus.write_register(COMMAND_REGISTER, HOLD) == Outcome.OK
    node.settle(0.2)
    assert modbus.real(held) == 5000
    assert modbus.real(peak) >= 5000
    assert modbus.write_register(COMMAND_REGISTER, RESET_PEAK) == Outcome.OK
    assert modbus.real(peak) == 1000


def test_a_trigger_gives_an_average(node, modbus):
    node.settle(0.8)
    assert modbus.write_register(TRIGGER_REGISTER, 0x80) == Outcome.DEVICE_FAILURE
    assert modbus.write_dint(address_of(Entry(0x2100, 0x08)), 100) == Outcome.OK  # MT
    assert modbus.write_register(TRIGGER_REGISTER, 0x80) == Outcome.OK
    wait_for(lambda: modbus.register(12) & 0x4000)
    node.settle(0.2)
    assert (modbus.real(0x2008), modbus.dint(0x2028)) == (4000.0, 4000)


def test_the_converter_sample_is_200000_for_each_mv_per_v(node, modbus):
    node.simulate(noise=0)
    node.settle(0.75)
    assert modbus.dint(0x202A) == 150_000


def test_the_save_register_keeps_only_the_groups_named(node, modbus):
    motion_time, setpoint = address_of(dad143.MOTION_TIME), address_of(Entry(0x2600, 1))
    assert modbus.write_dint(motion_time, 700) == Outcome.OK
    assert modbus.write_dint(setpoint, 42) == Outcome.OK
    assert modbus.write_register(SAVE_REGISTER, 0x10) == Outcome.OK
    node.restart()
    with closing(Modbus(NODE_IP)) as master:
        assert (master.dint(motion_time), master.dint(setpoint)) == (1000, 42)
        assert master.write_register(SAVE_REGISTER, 0x8000) == Outcome.DEVICE_FAILURE
        access_code = address_of(dad143.CALIBRATE_ENABLE)
        assert master.write_dint(access_code, master.dint(access_code)) == Outcome.OK
        assert master.write_register(SAVE_REGISTER, 0x8000) == Outcome.OK
        assert master.dint(setpoint) == 1000


def test_the_documented_addresses_are_exactly_those_of_the_server(modbus):
    page = (Path(__file__).parents[3] / "docs/modbus.md").read_text()
    documented, commands = [], []
    for addresses, numbers, kind in re.findall(r"(?m)^\| (.+?) \| (4\d{5}.*?) \| (\w+) \|", page):
        for address, number in zip(addresses.split(", "), numbers.split(", "), strict=True):
            start = int(address, 0)
            assert int(number) == 400001 + start
            if kind == "command":
                commands.append(start)
            else:
                documented += range(start, start + {"WORD": 1, "DINT": 2, "REAL": 2}[kind])

    def accepted(function, operand):
        found = []
        with closing(Wire(NODE_IP, MODBUS_PORT)) as wire:
            for first in range(0, 0x4000, 256):
                block = range(first, first + 256)
                pdus = (bytes([function, *divmod(at, 256), 0, operand]) for at in block)
                wire.send(b"".join(map(mbap, pdus)))
                found += [at for at in block if wire.modbus_reply()[7] == function]
        return found

    assert accepted(3, 1) == documented
    assert accepted(6, 0) == commands


def test_no_reply_tears_a_value_or_mixes_two_samples(node, modbus, cip):
    cip.write_protected(Entry(0x2300, 0x07), 999_999)  # CM1
    tares = [0x0000FFFF, 0x00010000]
    cip.write(dad143.PRESET_TARE, tares[1])

    def alternate():
        for turn in range(200):
            cip.write(dad143.PRESET_TARE, tares[turn % 2])
            node.simulate(mv_per_v=0.1 + turn % 7 / 10)

    seen = set()
    with ThreadPoolExecutor(1) as pool:
        writer = pool.submit(alternate)
        while not writer.done():
            words, types = modbus.registers(0, 12), modbus.client.DATATYPE
            reals = modbus.client.convert_from_registers(words[:6], types.FLOAT32)
            gross, net, tare = modbus.client.convert_from_registers(words[6:], types.INT32)
            assert reals == [gross, net, tare]
            assert gross - tare == net
            seen.add(tare)
        writer.result()
    assert seen == set(tares)


@pytest.mark.parametrize(("order", "step"), [("high-first", 1), ("low-first", -1)])
def test_one_word_order_holds_for_reads_and_writes(new_node, new_explicit, order, step):
    node = new_node()
    node.start(config=f"modbus.word_order = '{order}'")
    node.settle(1.0)
    setpoint = Entry(0x2600, 1)
    with closing(Modbus(NODE_IP)) as master:
        assert master.registers(0, 2) == [0x459C, 0x4000][::step]
        assert master.registers(16, 2) == [0x1234, 0x5678][::step]
        words = [0x0001, 0x86A0][::step]
        assert not master.client.write_registers(address_of(setpoint), words).isError()
        swapped = master.client.write_registers(address_of(setpoint), words[::-1])
        assert swapped.exception_code == Outcome.ILLEGAL_VALUE
    assert new_explicit().read(setpoint) == 100_000
