"""The worked calibrations of the manual, and what protects and keeps them.

The examples run at a faster filter and a shorter no-motion time than the manual recommends.
"""

import json
from contextlib import closing
from datetime import datetime, timezone

import pytest

from harness import commissioning as entry
from harness.dad143 import (
    CALIBRATE_ENABLE,
    DECIMAL_POINT,
    FILTER,
    GROSS,
    MOTION_RANGE,
    MOTION_TIME,
    Qualifier,
    Status,
)
from harness.modbus import LAST_STATUS_REGISTER, Modbus, Outcome, address_of
from harness.network import NODE_IP, PLC_IP
from harness.waiting import wait_for

SILO_DISPLAY = {
    entry.STEP: 5,
    DECIMAL_POINT: 1,
    entry.MAXIMUM: 16000,
    entry.MINIMUM: -2000,
}


@pytest.fixture(autouse=True)
def quick(cip):
    cip.write(MOTION_RANGE, 2)
    cip.write(MOTION_TIME, 250)
    cip.write(entry.SAVE_SETUP, 0)


def load(node, cip, mv_per_v):
    """Waits for a stable signal, whatever the calibration makes of it."""
    node.simulate(mv_per_v=mv_per_v)
    wait_for(lambda: cip.read(entry.SIGNAL) == round(mv_per_v * 10000) and node.reading()["stable"])


def cut_power(node, new_explicit):
    node.kill()
    node.restart()
    return new_explicit()


def test_7_1_a_silo_calibrated_with_weights_by_explicit_messages(node, cip, new_explicit):
    for setting, value in SILO_DISPLAY.items():
        cip.write_protected(setting, value)
    load(node, cip, 0.4107)
    cip.write_protected(entry.CALIBRATE_ZERO, 0)
    load(node, cip, 0.9087)
    cip.write_protected(entry.CALIBRATE_GAIN, 7500)
    assert cip.read(GROSS) == 7500
    cip.write_protected(entry.SAVE_CALIBRATION, 0)

    cip = cut_power(node, new_explicit)
    assert cip.read(CALIBRATE_ENABLE) == 1
    assert {setting: cip.read(setting) for setting in SILO_DISPLAY} == SILO_DISPLAY
    node.settle(0.4107, gross=0)
    node.settle(0.7417, gross=498.5)
    with closing(Modbus(NODE_IP)) as modbus:
        limits = Qualifier.OVER_RANGE | Qualifier.UNDER_RANGE
        for mv_per_v, gross, bit in [
            (1.4731, 1600.0, 0),
            (1.4734, 1600.5, Qualifier.OVER_RANGE),
            (0.2776, -200.5, Qualifier.UNDER_RANGE),
        ]:
            node.settle(mv_per_v, gross)
            assert modbus.register(12) & limits == bit


def test_7_2_a_silo_calibrated_from_its_data_sheet_by_modbus(node, modbus, new_explicit):
    data_sheet = {
        entry.ABSOLUTE_ZERO: 4107,
        entry.CALIBRATION_VALUE: 30000,
        entry.ABSOLUTE_GAIN: 20123,
    }
    for setting, value in {**SILO_DISPLAY, **data_sheet, entry.SAVE_CALIBRATION: 0}.items():
        assert modbus.write_dint(address_of(CALIBRATE_ENABLE), 0) == Outcome.OK
        assert modbus.write_dint(address_of(setting), value) == Outcome.OK

    cip = cut_power(node, new_explicit)
    assert cip.read(CALIBRATE_ENABLE) == 1
    assert {setting: cip.read(setting) for setting in data_sheet} == data_sheet
    node.settle(0.4107, gross=0)
    node.settle(0.4107 + 1.0062, gross=1500)


def test_11_the_calibration_sequence_by_the_cyclic_mailbox(node, cip, plc, new_explicit):
    tac = plc.send_command(CALIBRATE_ENABLE).read_data

    def protected(setting, value):
        assert plc.send_command(CALIBRATE_ENABLE, tac).status == Status.OK
        answer = plc.send_command(setting, value)
        assert answer.status == Status.OK
        return answer

    load(node, cip, 0.1)
    assert protected(entry.CALIBRATE_ZERO, 0).data1 == 0
    load(node, cip, 1.6)
    assert protected(entry.CALIBRATE_GAIN, 5000).data1 == 5000
    assert plc.send_command(entry.CALIBRATE_GAIN).read_data == 5000
    assert protected(DECIMAL_POINT, 1).data1 == 500
    protected(entry.SAVE_CALIBRATION, 0)

    cip = cut_power(node, new_explicit)
    assert cip.read(CALIBRATE_ENABLE) == tac + 1
    node.settle(0.85, gross=250)


@pytest.mark.parametrize("how", ["SR", "stop", "kill"])
def test_what_was_not_saved_is_dropped(node, cip, new_explicit, how):
    unsaved = {FILTER: 1, entry.SETPOINT_0: 7, entry.ABSOLUTE_GAIN: 10000}
    for setting, value in unsaved.items():
        cip.write_protected(setting, value)
    node.settle(0.5, gross=5000)

    if how == "SR":
        cip.write(entry.SOFTWARE_RESET, 0)
    else:
        getattr(node, how)()
        node.restart()
        cip = new_explicit()
    assert [cip.read(setting) for setting in unsaved] == [3, 1000, 20000]
    assert (cip.read(MOTION_TIME), cip.read(CALIBRATE_ENABLE)) == (250, 0)
    node.settle(0.5)


def test_the_seal_refuses_protected_writes_on_every_protocol(node, cip, plc, modbus):
    cip.write(CALIBRATE_ENABLE, 0)
    node.simulate(sealed=True)
    for setting in DECIMAL_POINT, CALIBRATE_ENABLE, entry.SAVE_CALIBRATION, entry.FACTORY_DEFAULTS:
        assert cip.try_write(setting, 0) == Status.LOCKED
        assert plc.send_command(setting, 0).status == Status.LOCKED
        assert modbus.write_dint(address_of(setting), 0) == Outcome.DEVICE_FAILURE
        assert modbus.register(LAST_STATUS_REGISTER) == Status.LOCKED
    assert cip.try_write(FILTER, 2) == Status.OK

    node.simulate(sealed=False)
    assert cip.try_write(DECIMAL_POINT, 1) == Status.LOCKED
    cip.write_protected(DECIMAL_POINT, 1)
    assert (cip.read(DECIMAL_POINT), cip.read(CALIBRATE_ENABLE)) == (1, 0)


def test_the_audit_log_says_who_changed_what_and_when(node, cip, plc, modbus, new_explicit):
    began = datetime.now(timezone.utc).replace(microsecond=0)
    cip.write(FILTER, 2)
    assert cip.try_write(entry.STEP, 2) == Status.LOCKED
    cip.write_protected(DECIMAL_POINT, 2)
    cip.write(CALIBRATE_ENABLE, 0)
    assert plc.send_command(entry.STEP, 5).status == Status.OK
    cip.write(CALIBRATE_ENABLE, 0)
    assert modbus.write_register(0x2066, 0x02) == Outcome.OK

    cip = cut_power(node, new_explicit)
    cip.write_protected(entry.MAXIMUM, 3000)
    cip.write(entry.SOFTWARE_RESET, 0)

    log = [json.loads(line) for line in (node.state_dir / "audit.jsonl").read_text().splitlines()]
    assert [(line["action"], line["parameter"], line["old"], line["new"]) for line in log] == [
        ("change", "DP", 0, 2),
        ("change", "DS", 1, 5),
        ("save calibration", "TAC", 0, 1),
        ("change", "CM1", 10009, 3000),
        ("restart", "CM1", 3000, 10009),
    ]
    for line in log:
        assert line["origin"] == PLC_IP
        time = datetime.strptime(line["time"], "%Y-%m-%dT%H:%M:%S%z")
        assert began <= time <= datetime.now(timezone.utc)
