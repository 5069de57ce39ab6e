"""Filling and discharging on the simulator, run by a PLC and from the page."""

import pytest
from playwright.sync_api import expect

from harness.dad143 import Entry, Input, Select, Status
from harness.waiting import wait_for

FIRMWARE_TYPE = Entry(0x2300, 0x15)
FINE_WEIGHT, FILLING_WEIGHT = Entry(0x2200, 0x0E), Entry(0x2200, 0x0F)
START_CYCLE = Entry(0x2005, 0x01)
DOSE_INFO = Entry(0x2400, 0x01)
FILLING, COMPLETED = 0x1000, 0x2000
VALVES, COARSE, FINE = 0x70, 0x10, 0x40
ABORTED = 1
IO_STATUS_REGISTER = 13
# 128 intervals of 10 ms.
TIMEOUT_MULTIPLIER = 5


def prepare(node, cip, firmware, scenario, mv_per_v, target=5000):
    cip.write(FILLING_WEIGHT, target)
    cip.write(FINE_WEIGHT, 1000)
    cip.write_protected(FIRMWARE_TYPE, firmware)
    node.simulate(scenario=scenario)
    node.settle(mv_per_v)


@pytest.mark.parametrize(
    ("firmware", "scenario", "mv_per_v"), [(1, "filler", 0), (3, "discharger", 1.6)]
)
def test_a_plc_doses_from_start_to_completed(node, cip, plc, firmware, scenario, mv_per_v):
    assert plc.send_command(START_CYCLE, 0).status == Status.NOT_ALLOWED
    assert node.reading()["dosing"] is None
    prepare(node, cip, firmware, scenario, mv_per_v)
    plc.set(select1=Select.DOSED)
    assert plc.send_command(START_CYCLE, 0).status == Status.OK

    done = plc.wait_for(lambda now: now.qualifier & COMPLETED)
    assert done.data1 == pytest.approx(5000, rel=0.01)
    assert (done.qualifier & FILLING, done.io_status & VALVES) == (0, 0)
    assert node.reading()["dosing"]["dosed_weight"] == done.data1
    images = [now for now in map(Input.unpack, plc.images) if now.qualifier & FILLING]
    assert {now.io_status & (COARSE | FINE) for now in images} == {COARSE | FINE, FINE, 0}


def test_losing_the_plc_in_mid_fill_closes_the_valves(node, cip, modbus, new_scanner):
    # The coarse feed lasts far longer than the connection takes to time out.
    prepare(node, cip, 1, "filler", 0, target=10000)
    plc = new_scanner()
    plc.open(multiplier=TIMEOUT_MULTIPLIER)
    assert plc.send_command(START_CYCLE, 0).status == Status.OK
    plc.wait_for(lambda now: now.io_status & COARSE)

    plc.fall_silent()
    wait_for(lambda: modbus.register(IO_STATUS_REGISTER) & VALVES == 0)
    assert cip.read(DOSE_INFO) == ABORTED
    assert not node.reading()["dosing"]["completed"]


def test_the_page_runs_a_fill_and_counts_it(node, cip, browser):
    page = browser.open("scale")
    start = page.get_by_role("button", name="Start cycle")
    expect(page.locator("#weight")).to_have_text("2500")
    expect(start).to_be_hidden()
    prepare(node, cip, 1, "filler", 0, target=1200)

    start.click()
    expect(page.locator("#dose-stage")).to_have_text("Fine")
    expect(page.locator("#dose-stage")).to_have_text("Completed")
    dosed = f"{node.reading()['dosing']['dosed_weight']:.0f}"
    facts = [dosed, "1", f"{dosed}.0", "\N{EN DASH}", dosed, dosed]
    expect(page.locator("#dose-statistics dd")).to_have_text(facts)

    page.get_by_role("button", name="Put the load back").click()
    wait_for(lambda: node.reading()["gross"] == 0)
    start.click()
    page.get_by_role("button", name="Abort cycle").click()
    expect(page.locator("#dose-stage .warn")).to_have_text("Aborted")
