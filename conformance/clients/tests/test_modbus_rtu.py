"""Modbus RTU from third-party masters: mbpoll on a pseudo-terminal, pymodbus over TCP."""

import os
import select
import socket
import subprocess
import threading
import tty
from contextlib import closing

import pytest
from pymodbus import FramerType
from pymodbus.client import ModbusTcpClient

from harness.modbus import COMMAND_REGISTER
from harness.waiting import PATIENCE_S, wait_for

SERVICE_PORT = ("127.0.0.1", 2323)
UNIT, TARE = 7, 8
RTU_WITH_EVEN_PARITY = 259


@pytest.fixture
def cable():
    """The paths of two pseudo-terminals that are joined."""
    (left, left_end), (right, right_end) = os.openpty(), os.openpty()
    tty.setraw(left_end)
    tty.setraw(right_end)
    unplugged = threading.Event()

    def carry():
        while not unplugged.is_set():
            for source in select.select([left, right], [], [], 0.05)[0]:
                os.write(right if source == left else left, os.read(source, 256))

    thread = threading.Thread(target=carry)
    thread.start()
    yield os.ttyname(left_end), os.ttyname(right_end)
    unplugged.set()
    thread.join()
    for descriptor in (left, left_end, right, right_end):
        os.close(descriptor)


@pytest.fixture
def node(new_node, cable):
    node = new_node()
    node.start("--profile", "ldu179", "--serial", cable[0])
    with node.host.entered(), socket.create_connection(SERVICE_PORT, PATIENCE_S) as line:
        for request in (f"AD {UNIT}", f"NS 0 3 {RTU_WITH_EVEN_PARITY}", "WP"):
            line.sendall(f"{request}\r".encode())
            assert line.recv(100) == b"OK\r\n"
    node.restart()
    node.settle(0.5, gross=5.0)
    return node


def test_mbpoll_reads_and_tares_on_a_serial_line(node, cable):
    def mbpoll(*flags, unit=UNIT, timeout_s=10, values=()):
        command = ["mbpoll", "-m", "rtu", "-P", "none", "-0", "-1", "-a", unit, "-o", timeout_s]
        command = map(str, [*command, *flags, cable[1], *values])
        return subprocess.run(list(command), capture_output=True, text=True, check=False)

    assert "timed out" in mbpoll(unit=UNIT + 1, timeout_s=0.2).stderr
    assert "[6]: \t5000" in mbpoll("-r", 6, "-t", "4:int", "-B").stdout
    assert "Illegal data address" in mbpoll("-r", 100).stderr
    assert mbpoll("-r", COMMAND_REGISTER, values=[TARE]).returncode == 0
    assert node.reading()["net"] == 0


def test_pymodbus_reads_and_broadcasts_on_the_service_port(node):
    host, port = SERVICE_PORT
    client = ModbusTcpClient(host, port=port, framer=FramerType.RTU, timeout=PATIENCE_S, retries=0)
    with node.host.entered(), closing(client):
        assert client.read_holding_registers(8, count=2, device_id=UNIT).registers == [0, 5000]
        assert client.diag_query_data(b"12", device_id=UNIT).exception_code == 1
        client.write_register(COMMAND_REGISTER, TARE, device_id=0, no_response_expected=True)
        wait_for(lambda: node.reading()["net"] == 0)
        assert client.read_holding_registers(8, count=2, device_id=UNIT).registers == [0, 0]


def test_a_web_request_is_cut_off(node):
    with node.host.entered(), socket.create_connection(SERVICE_PORT, PATIENCE_S) as line:
        line.sendall(b"POST / HTTP/1.1\r\n\r\n")
        assert line.recv(100) == b""
