"""A serial line whose driver blocks, as that of a USB peer which never reads does."""

import os
import socket
from contextlib import closing

import pytest

from harness.modbus import Modbus
from harness.network import NODE_IP
from harness.node import SERVICE_PORT
from harness.strace import traced
from harness.waiting import PATIENCE_S, wait_for


@pytest.fixture
def line():
    ends = os.openpty()
    yield os.ttyname(ends[1])
    for end in ends:
        os.close(end)


def test_a_change_of_baud_rate_that_hangs_holds_nobody_else_up(new_node, line):
    node = new_node()
    node.start("--serial", line, "--service", f"0.0.0.0:{SERVICE_PORT}")
    # A pseudo-terminal never waits for its peer, so strace holds the call.
    hang = [f"--trace-path={line}", "--trace=ioctl", "--inject=ioctl:delay_enter=600s"]
    with (
        traced(node, *hang) as calls,
        socket.create_connection((NODE_IP, SERVICE_PORT), PATIENCE_S) as terminal,
    ):
        for request in (b"BR 9600\r", b"WP\r", b"SR\r"):
            terminal.sendall(request)
            assert terminal.recv(16).startswith(b"OK")
        wait_for(lambda: "ioctl(" in calls.read_text())
        node.settle(1.0)
        with closing(Modbus(NODE_IP)) as modbus:
            assert modbus.dint(6) == 5000
        assert "DELAYED" not in calls.read_text()
    assert node.stop() == 0
