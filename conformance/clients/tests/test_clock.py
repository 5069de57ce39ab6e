"""Steps of the wall clock, which libfaketime shows to the node alone.

libfaketime 0.9.10 also takes its offset off the deadline of a monotonic timerfd, which the kernel
refuses once that is negative. So the node's clock is never ahead here, and while it is behind, the
cyclic thread is woken by the PLC's packets and not by its timer.
"""

import re
import time
from datetime import datetime
from pathlib import Path

import pytest

from harness import dad143, readers
from harness.dad143 import Status
from harness.endurance import report, size
from harness.vitals import Vitals

pytestmark = pytest.mark.endurance

HOUR_S = 3600
CLOCK_MONOTONIC = "1"


def hours_ahead(node):
    """By the time that the node writes into a backup."""
    stamp = datetime.strptime(node.get("backup")["time"], "%Y-%m-%dT%H:%M:%S%z")
    return round((stamp.timestamp() - time.time()) / HOUR_S)


def test_a_step_of_the_wall_clock_disturbs_nothing(new_node, new_scanner, watchers, tmp_path):
    offset = tmp_path / "offset"

    def step_to(hours):
        (tmp_path / "next").write_text(f"{hours * HOUR_S:+}\n")
        (tmp_path / "next").replace(offset)

    step_to(0)
    node = new_node()
    node.launcher = [
        "env",
        "LD_PRELOAD=/usr/$LIB/faketime/libfaketimeMT.so.1",
        f"FAKETIME_TIMESTAMP_FILE={offset}",
        *(f"FAKETIME_{it}=1" for it in ("NO_CACHE", "DONT_FAKE_MONOTONIC", "DISABLE_SHM")),
    ]
    node.start_open()
    plc = new_scanner()
    plc.open(rpi_ms=20)
    watchers.add(readers.on_every_listener(plc))
    vitals, steps = Vitals(node), size(small=[-7, -2], full=[-7, -2, -24 * 400, -1, 0] * 10)
    for hours in steps:
        # The access code opens the lock for ten minutes, which no step may use up.
        assert plc.send_command(dad143.CALIBRATE_ENABLE, 0).status == Status.OK
        step_to(hours)
        assert hours_ahead(node) == hours
        assert plc.send_command(dad143.ZERO_RANGE, 100).status == Status.OK
        assert plc.send_command(dad143.FILTER, 2 + hours % 2).status == Status.OK
        assert plc.send_command(dad143.SAVE_SETUP, 0).status == Status.OK
        watchers.expect_live(node)
    assert node.metrics()["enip_timeouts_total",] == 0
    figures = vitals.expect_no_leak()
    # libfaketime cannot step the kernel's timers, so none of them may run on the wall clock.
    infos = "".join(it.read_text() for it in Path(f"/proc/{node.pid}/fdinfo").iterdir())
    assert set(re.findall(r"clockid: (\d+)", infos)) == {CLOCK_MONOTONIC}
    report("wall clock", f"{len(steps)} steps, no timeout; {figures}")
