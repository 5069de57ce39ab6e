"""A checkweigher, and outputs under the control of a PLC."""

import pytest

from harness import commissioning as entry
from harness.dad143 import MOTION_TIME, Input, Select, Status
from harness.waiting import wait_for

AVERAGE_READY = 0x4000
MEASURING = 999999
IO_STATUS_REGISTER = 13
OUTPUT_0, OUTPUT_2 = 0x10, 0x40
# 128 intervals of 10 ms.
TIMEOUT_MULTIPLIER = 5


def test_each_ringing_package_gives_its_weight(node, cip, plc, modbus):
    cip.write(MOTION_TIME, 100)
    node.settle(0)
    cip.write(entry.TRIGGER_LEVEL, 500)
    cip.write(entry.START_DELAY, 550)
    cip.write(entry.MEASURING_TIME, 200)
    plc.set(select1=Select.AVERAGE)
    plc.wait_for(lambda now: now.data_type1 == Select.AVERAGE)

    node.simulate(scenario="checkweigher", mv_per_v=0.8)
    for _ in range(2):
        plc.wait_for(lambda now: now.data1 == MEASURING)
        plc.wait_for(lambda now: now.qualifier & AVERAGE_READY)
    wait_for(lambda: (cip.read(entry.AVERAGE), modbus.dint(0x2028)) == (4000, 4000))

    averages = [now for now in map(Input.unpack, plc.images) if now.data_type1 == Select.AVERAGE]
    seen = {(now.data1, bool(now.qualifier & AVERAGE_READY)) for now in averages}
    assert seen - {(0, False)} == {(MEASURING, False), (4000, True)}


@pytest.mark.parametrize(
    "leave",
    [
        pytest.param(lambda plc: plc.forward_close(), id="close"),
        pytest.param(lambda plc: plc.set_idle(True), id="idle"),
        pytest.param(lambda plc: plc.fall_silent(), id="timeout"),
    ],
)
def test_a_forced_output_goes_off_when_its_plc_leaves(modbus, new_scanner, leave):
    def outputs():
        return modbus.register(IO_STATUS_REGISTER)

    # The starting load is above setpoint 0, which is none of the PLC's business.
    wait_for(lambda: outputs() == OUTPUT_0)
    plc = new_scanner()
    plc.open(multiplier=TIMEOUT_MULTIPLIER)
    assert plc.send_command(entry.OUTPUT_MASK, 0b100).status == Status.OK
    assert plc.send_command(entry.LOGIC_OUTPUTS, 0b100).status == Status.OK
    assert outputs() == OUTPUT_0 | OUTPUT_2

    leave(plc)
    wait_for(lambda: outputs() == OUTPUT_0)
