"""The life of a class 1 connection: refusal, run and idle, close, timeout and reconnection."""

import time

from harness import dad143
from harness.dad143 import Status
from harness.explicit import CipClass
from harness.waiting import wait_for

OWNED = 0x01
NO_IO, IO_RUNNING, IO_IDLE = 3, 6, 7
QUIET_S = 0.3


def identity_status(cip):
    return cip.get(CipClass.IDENTITY, 1, 5)[0]


def wait_for_io_state(cip, state):
    wait_for(lambda: identity_status(cip) >> 4, lambda now: now == state)


def wait_until_production_stops(plc):
    def packets_in_a_while():
        before = len(plc.images)
        time.sleep(QUIET_S)
        return len(plc.images) - before

    wait_for(packets_in_a_while, lambda count: count == 0)


def test_a_wrong_forward_open_says_what_is_wrong(node, new_scanner):
    plc = new_scanner()
    assert plc.forward_open(outputsz=16) == 0x0127
    assert plc.forward_open(inputsz=20) == 0x0128
    assert plc.forward_open(outputinst=150) == 0x012A
    assert plc.forward_open(inputinst=150) == 0x012B
    assert plc.forward_open(multiplier=8) == 0x0133
    # No refusal has kept the output, and any configuration instance will do.
    plc.open(configinst=128)
    assert plc.send_command(dad143.FILTER).read_data == 3


def test_identity_status_follows_the_connection(cip, new_scanner):
    assert identity_status(cip) >> 4 == NO_IO
    plc = new_scanner()
    plc.open()
    wait_for_io_state(cip, IO_RUNNING)
    assert identity_status(cip) & OWNED
    plc.set_idle(True)
    wait_for_io_state(cip, IO_IDLE)
    plc.forward_close()
    assert identity_status(cip) >> 4 == NO_IO
    assert not identity_status(cip) & OWNED
    wait_until_production_stops(plc)


def test_io_outlives_its_tcp_session(plc):
    plc.connection.unregisterSession()
    assert plc.connection.sock.recv(1) == b""
    plc.run_for(packets=20)
    assert plc.send_command(dad143.FILTER).status == Status.OK


def test_a_silent_plc_times_out_and_can_reconnect(node, new_scanner, new_explicit):
    # Code 5 is 128 intervals of 10 ms.
    timeout_s = 1.28
    plc = new_scanner()
    plc.open(multiplier=5)
    last_packet_at = plc.fall_silent()
    wait_until_production_stops(plc)
    cip = new_explicit()
    wait_for(lambda: identity_status(cip), lambda status: not status & OWNED)
    assert time.monotonic() - last_packet_at >= timeout_s
    plc.close()

    again = new_scanner()
    again.open()
    assert again.send_command(dad143.FILTER).status == Status.OK
