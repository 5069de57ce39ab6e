"""A faulty request gets the protocol's own error, while another client's I/O runs on."""

import socket
from contextlib import closing

import pytest

from harness import dad143
from harness.dad143 import Status
from harness.explicit import CipClass, Service
from harness.modbus import MODBUS_PORT
from harness.network import NODE_IP
from harness.wire import (
    ENIP_PORT,
    IO_PORT,
    PROTOCOL_VERSION_1,
    SENDER_CONTEXT,
    Command,
    Wire,
    encapsulate,
    mbap,
    unconnected,
)

GET_VENDOR = bytes.fromhex("0e 03 2001 2401 3001")
VENDOR_REPLY = bytes.fromhex("8e 00 00 00 4e05")


@pytest.fixture(autouse=True)
def bystander(plc):
    """A class 1 connection that must still carry a command after the test."""
    yield
    answer = plc.send_command(dad143.MOTION_TIME)
    assert (answer.status, answer.read_data) == (Status.OK, 1000)


@pytest.fixture
def connect(node, clients):
    return lambda port: clients.enter_context(closing(Wire(NODE_IP, port)))


@pytest.mark.parametrize("connected", [True, False], ids=["connected", "unconnected"])
def test_cip_errors(new_explicit, connected):
    cip = new_explicit(connected=connected)
    expected = {
        "unknown class": (0x05, Service.GET, 0x99, 1, 1),
        "no DLR object": (0x05, Service.GET, 0x47, 1, 1),
        "unknown instance": (0x05, Service.GET, CipClass.IDENTITY, 2, 1),
        "a heartbeat is no assembly": (0x05, Service.GET, CipClass.ASSEMBLY, 198, 3),
        "unknown attribute": (0x14, Service.GET, CipClass.IDENTITY, 1, 99),
        "unknown service": (0x08, 0x18, CipClass.IDENTITY, 1, 1),
        "input assembly": (0x0E, Service.SET, CipClass.ASSEMBLY, 101, 3, bytes(21)),
        "short read": (0x13, Service.READ_ENTRY, CipClass.COMMAND, 1, None, b""),
        "long read": (0x15, Service.READ_ENTRY, CipClass.COMMAND, 1, None, b"\x01" * 9),
        "short write": (0x13, Service.WRITE_ENTRY, CipClass.COMMAND, 1, None, b"\x01" * 3),
        "long write": (0x15, Service.WRITE_ENTRY, CipClass.COMMAND, 1, None, b"\x01" * 12),
    }
    found = {name: cip.request(*case[1:]).general_status for name, case in expected.items()}
    assert found == {name: case[0] for name, case in expected.items()}
    assert cip.read(dad143.FILTER) == 3


def test_a_second_owner_is_refused(new_scanner):
    rival = new_scanner()
    # Every instance of this scanner has one originator serial, and counts connections from 1.
    assert rival.forward_open() == 0x0100
    assert rival.forward_open() == 0x0106


def test_encapsulation_errors(connect):
    request = unconnected(GET_VENDOR)
    # Whether a session is needed, command, data, an offset to the session handle, status.
    cases = {
        "unknown command": (True, 0x00C8, b"", 0, 0x01),
        "second session": (True, Command.REGISTER_SESSION, PROTOCOL_VERSION_1, 0, 0x01),
        "cut item": (True, Command.SEND_RR_DATA, request[:-3], 0, 0x03),
        "wrong session": (True, Command.SEND_RR_DATA, request, 1, 0x64),
        "no session": (False, Command.SEND_RR_DATA, request, 0, 0x64),
        "short registration": (False, Command.REGISTER_SESSION, b"\x01\x00", 0, 0x65),
        "version 2": (False, Command.REGISTER_SESSION, bytes.fromhex("0200 0000"), 0, 0x69),
    }
    for name, (registered, command, data, offset, status) in cases.items():
        wire = connect(ENIP_PORT)
        session = wire.register_session() ^ offset if registered else 0
        reply = wire.encap_request(command, data, session)
        assert (reply.command, reply.status) == (command, status), name
        assert reply.context == SENDER_CONTEXT


def test_a_session_survives_a_bad_path(connect):
    wire = connect(ENIP_PORT)
    session = wire.register_session()

    def ask(message):
        return wire.encap_request(Command.SEND_RR_DATA, unconnected(message), session).data

    reserved_segment = bytes.fromhex("0e 02 e001 2401")
    assert ask(reserved_segment) == unconnected(bytes.fromhex("8e 00 04 00"))
    assert ask(GET_VENDOR) == unconnected(VENDOR_REPLY)


def test_modbus_exceptions(connect):
    wire = connect(MODBUS_PORT)
    for name, request, reply in [
        ("unknown function", "41", "c1 01"),
        ("unmapped address", "03 1000 0001", "83 02"),
        ("past the last address", "04 ffff 0002", "84 02"),
        ("no registers", "03 0000 0000", "83 03"),
        ("too many registers", "03 0000 007e", "83 03"),
        ("wrong byte count", "10 2061 0001 04 00000000", "90 03"),
        ("a weight is not writable", "10 0000 0002 04 00000000", "90 02"),
        ("still served", "03 0010 0001", "03 02 1234"),
    ]:
        wire.send(mbap(bytes.fromhex(request)))
        assert wire.modbus_reply() == mbap(bytes.fromhex(reply)), name


def test_clients_stalled_in_mid_frame_hold_up_nobody(connect, new_explicit, modbus):
    connect(ENIP_PORT).send(encapsulate(Command.REGISTER_SESSION, PROTOCOL_VERSION_1)[:-2])
    connect(MODBUS_PORT).send(mbap(bytes.fromhex("03 0000 0001"))[:-2])
    assert new_explicit().read(dad143.FILTER) == 3
    assert modbus.register(16) == 0x1234


def test_stray_datagrams_are_dropped(plc):
    unknown_connection = bytes.fromhex("0200 0280 0800 00000000 01000000 b100 1200") + bytes(18)
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        for port in (ENIP_PORT, IO_PORT):
            for datagram in (b"", b"\xff" * 1400, unknown_connection, unknown_connection[:11]):
                udp.sendto(datagram, (NODE_IP, port))
    plc.run_for(packets=10)
    assert not plc.input.ack
