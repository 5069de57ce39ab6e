"""A refusal has the same status code on every path, and changes nothing."""

import pytest

from harness import dad143
from harness.dad143 import Entry, Qualifier, ShortCmd, Status
from harness.modbus import COMMAND_REGISTER, LAST_STATUS_REGISTER, Outcome, address_of
from harness.waiting import wait_for


@pytest.mark.parametrize(
    ("entry", "value", "status", "outcome"),
    [
        (dad143.MOTION_RANGE, 0, Status.OUT_OF_RANGE, Outcome.ILLEGAL_VALUE),
        (dad143.MOTION_TIME, 65536, Status.OUT_OF_RANGE, Outcome.ILLEGAL_VALUE),
        (dad143.ZERO_RANGE, 100, Status.LOCKED, Outcome.DEVICE_FAILURE),
        (dad143.TARE, 100, Status.READ_ONLY, Outcome.ILLEGAL_ADDRESS),
    ],
)
def test_a_refused_write(cip, plc, modbus, entry, value, status, outcome):
    before = cip.read(entry)
    assert modbus.write_dint(address_of(entry), value) == outcome
    assert modbus.register(LAST_STATUS_REGISTER) == status
    assert cip.try_write(entry, value) == status
    assert plc.send_command(entry, value).status == status
    assert cip.read(entry) == before


def test_refused_reads(cip, plc):
    for entry, status in [
        (Entry(0x1234, 0x01), Status.NO_INDEX),
        (Entry(0x2001, 0x07), Status.NO_SUBINDEX),
        (dad143.COMMAND_BYTE, Status.WRITE_ONLY),
    ]:
        assert cip.try_read(entry)[1] == status
        assert plc.send_command(entry).status == status


@pytest.fixture
def assert_refused(cip, plc, modbus):
    def check(command, status):
        # Zero and tare have the same bits in the Modbus command register as in ShortCmd.
        assert modbus.write_register(COMMAND_REGISTER, command) == Outcome.DEVICE_FAILURE
        assert modbus.register(LAST_STATUS_REGISTER) == status
        assert cip.try_write(dad143.COMMAND_BYTE, command) == status
        assert plc.short_command(command).status == status
        assert cip.read(dad143.TARE) == 0
        assert cip.read(dad143.GROSS) != 0

    return check


def test_zeroing_is_disabled_at_factory_settings(node, assert_refused):
    node.settle(0.01)
    assert_refused(ShortCmd.ZERO, Status.ZEROING_DISABLED)


def test_zeroing_works_only_within_the_zero_range(node, cip, assert_refused):
    cip.write_protected(dad143.ZERO_RANGE, 100)
    node.settle(0.01)
    cip.write(dad143.COMMAND_BYTE, ShortCmd.ZERO)
    assert cip.read(dad143.GROSS) == 0
    # 70 d from the new zero, but the range counts from calibration zero: 120 d.
    node.settle(0.024, gross=70)
    assert_refused(ShortCmd.ZERO, Status.OUT_OF_ZERO_RANGE)


def test_a_moving_scale_refuses_zero_and_tare(node, cip, assert_refused):
    cip.write_protected(dad143.ZERO_RANGE, 10000)
    cip.write(dad143.MOTION_TIME, 65535)
    node.simulate(mv_per_v=1.0)
    wait_for(node.reading, lambda now: now["gross"] == 5000)
    assert_refused(ShortCmd.TARE, Status.NOT_STABLE)
    assert_refused(ShortCmd.ZERO, Status.NOT_STABLE)


def test_tare_mode_1_refuses_a_negative_tare(node, cip, assert_refused):
    cip.write_protected(dad143.TARE_MODE, 1)
    node.settle(-0.1)
    assert_refused(ShortCmd.TARE, Status.OUT_OF_TARE_RANGE)


def test_calibrate_enable_unlocks_one_write(cip):
    cip.write_protected(dad143.ZERO_RANGE, 100)
    assert cip.try_write(dad143.ZERO_RANGE, 200) == Status.LOCKED
    assert cip.read(dad143.ZERO_RANGE) == 100


def test_a_disconnected_load_cell_shows_everywhere(node, cip, plc, modbus):
    node.settle(1.0)
    node.simulate(fault="disconnected")
    plc.wait_for(lambda now: now.qualifier & Qualifier.ADC_ERROR)
    assert modbus.register(12) & Qualifier.ADC_ERROR
    assert not node.reading()["valid"]
    assert modbus.write_register(COMMAND_REGISTER, ShortCmd.TARE) == Outcome.DEVICE_FAILURE
    assert modbus.register(LAST_STATUS_REGISTER) == Status.LOAD_CELL_ERROR
    assert plc.short_command(ShortCmd.TARE).status == Status.LOAD_CELL_ERROR

    node.simulate(fault="none")
    plc.wait_for(lambda now: now.data1 == 5000.0 and not now.qualifier & Qualifier.ADC_ERROR)
    assert cip.read(dad143.TARE) == 0
