"""A shift's work on every protocol at once. SOAK_S sets its length at full size."""

import itertools
import os
import time
import tty
from contextlib import closing

import pytest

from harness import dad143, readers
from harness import originator as ask
from harness.dad143 import INPUT_LAYOUT, Input, ShortCmd, Status
from harness.discovery import advertised_address
from harness.endurance import FULL, report, size
from harness.modbus import COMMAND_REGISTER, Modbus, Outcome, address_of
from harness.network import NODE_IP
from harness.node import SERVICE_PORT
from harness.originator import Originator, Tap
from harness.readers import Weight
from harness.vitals import Vitals
from harness.waiting import wait_for
from harness.wire import Wire

pytestmark = pytest.mark.endurance

DURATION_S = size(small=0, full=int(os.environ.get("SOAK_S", 20 * 60)))
SAMPLE_COUNTER = 15
MOST_GROWTH_KIB = 128


@pytest.fixture
def serial_line(clients):
    master, slave = os.openpty()
    for end in (master, slave):
        clients.callback(os.close, end)
    tty.setraw(slave)
    return master, os.ttyname(slave)


def tell(command):
    with closing(Wire(NODE_IP, SERVICE_PORT)) as line:
        line.send(f"{command}\r".encode())
        return line.line()


def visit(plc, weight):
    """Every kind of client connects, reads and leaves."""
    for name, reader in readers.on_every_listener(plc).items():
        with closing(reader):
            assert next(reader) == weight, name
    assert advertised_address() == NODE_IP
    with closing(Originator()) as listener, closing(Tap()) as tap:
        opened = listener.forward_open(1, ask.INPUT_ONLY, ask.MULTICAST | ask.SCHEDULED)
        image = tap.next(lambda it: it.carries(opened.t_to_o_id)).segment[-INPUT_LAYOUT.size :]
        assert Input.unpack(image).data1 == weight.gross
        assert listener.forward_close(1) == 0


def test_a_shift_on_all_protocols(
    serial_line, new_node, new_scanner, new_explicit, clients, watchers
):
    node = new_node()
    node.start_open("--serial", serial_line[1])
    plc, cip = new_scanner(), new_explicit()
    modbus = clients.enter_context(closing(Modbus(NODE_IP)))
    plc.open(rpi_ms=20)
    cip.write(dad143.MOTION_TIME, 100)
    watchers.add(readers.on_every_listener(plc) | {"serial line": readers.asking(serial_line[0])})
    tares = [
        lambda: plc.short_command(ShortCmd.TARE).status == Status.OK,
        lambda: cip.try_write(dad143.COMMAND_BYTE, ShortCmd.TARE) == Status.OK,
        lambda: modbus.write_register(COMMAND_REGISTER, ShortCmd.TARE) == Outcome.OK,
        lambda: tell("ST") == b"OK",
    ]
    vitals, memory = Vitals(node), []
    started_at = time.monotonic()
    for batch, tare in enumerate(itertools.cycle(tares), 1):
        count = modbus.register(SAMPLE_COUNTER)
        watchers.expect_live(node)
        assert modbus.register(SAMPLE_COUNTER) != count
        gross = wait_for(node.reading, lambda now: now["stable"])["gross"]
        assert tare()
        watchers.wait_for(Weight(gross, 0))
        assert modbus.write_dint(address_of(dad143.MOTION_RANGE), 1 + batch % 2) == Outcome.OK
        cip.write(dad143.SAVE_SETUP, 0)
        visit(plc, Weight(gross, 0))
        vitals.wait_for_release()
        memory.append(vitals.memory_kib())
        elapsed_s = time.monotonic() - started_at
        if batch >= 2 and elapsed_s >= DURATION_S:
            break

    assert node.metrics()["enip_timeouts_total",] == 0
    assert node.get("parameters")["unsaved"] == []
    half, last = memory[batch // 2], memory[-1]
    log_lines = node.stderr.count("\n")
    report(
        "soak",
        f"{elapsed_s:.0f} s, {batch} tares, saves and reconnections, {len(plc.images)} class 1 "
        f"packets, {watchers.polls} polls, no timeout, {log_lines} log lines; descriptors and "
        f"threads flat; memory {memory[0]} KiB at the start, {half} half-way, {last} at the end",
    )
    assert not FULL or last <= half + MOST_GROWTH_KIB
