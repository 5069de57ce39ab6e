"""A node as the gateway of an instrument on a serial line, which pseudo-terminals stand in for."""

import os
import signal
from contextlib import ExitStack

import pytest

from harness.terminals import cable, terminals
from harness.waiting import wait_for

# The harness asks the gateway on the usual ports, so the instrument's node keeps off them.
ELSEWHERE = ["--enip-port", "0", "--io-port", "0", "--modbus-port", "0", "--service", "127.0.0.1:0"]


def scripted(path, replies, heard):
    """An instrument in half duplex that answers from a table."""
    pending = bytearray()

    def answer(masters, _, data):
        *commands, pending[:] = bytes(pending + data).split(b"\r")
        for command in commands:
            heard.add(command.decode())
            os.write(masters[0], replies.get(command.decode(), "ERR").encode() + b"\r\n")

    return terminals([path], answer)


def shows(node, gross):
    wait_for(node.reading, lambda now: now["valid"] and now["gross"] == pytest.approx(gross))


def goes_invalid(node):
    wait_for(node.reading, lambda now: not now["valid"])


def test_a_second_node_weighs_through_the_serial_port_of_the_first(new_node, tmp_path):
    first, gateway = new_node(), new_node()
    first.http_port = 8081
    near, far = tmp_path / "instrument", tmp_path / "gateway"
    with cable(near, far):
        gateway.start("--source", f"digitizer:{far}")
        assert not gateway.reading()["valid"]
        first.start(*ELSEWHERE, "--http", "127.0.0.1:8081", "--serial", str(near))
        shows(gateway, 2500)
        first.settle(1.2346)
        shows(gateway, 6173)

        for trouble in [{"fault": "disconnected"}, {"fault": "stalled"}, {"mv_per_v": 3.0}]:
            first.simulate(**trouble)
            goes_invalid(gateway)
            first.simulate(fault="none", mv_per_v=-0.1)
            shows(gateway, -500)

        first.stop(signal.SIGKILL)
        goes_invalid(gateway)
        first.restart()
        shows(gateway, 2500)
    assert "DAD 143 at" in gateway.stderr


def test_a_polled_instrument_is_shown_with_its_point_and_outlasts_its_port(new_node, tmp_path):
    gateway, port, heard = new_node(), tmp_path / "tty", set()
    replies = {"OP 3": "OK", "ID": "D:7210", "DX": "X:000", "GG": "G+01.100"}
    gateway.start("--source", f"digitizer:{port}", config="digitizer.address = 3")
    with ExitStack() as plugged:
        plugged.enter_context(scripted(port, replies, heard))
        shows(gateway, 1.1)
        # Far beyond 3.3 mV/V at the gateway's own calibration.
        replies["GG"] = "G+999.99"
        shows(gateway, 999.99)
        replies["GG"] = "ooooo"
        goes_invalid(gateway)
        replies["GG"] = "G-00042"
        shows(gateway, -42)

        plugged.close()
        goes_invalid(gateway)
        plugged.enter_context(scripted(port, replies, heard))
        shows(gateway, -42)
    assert heard == set(replies)
