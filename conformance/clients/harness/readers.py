"""One way to read the weight for each protocol. Each checks that its answers hold together.

A reader is a generator that connects, and then gives the latest weight each time it is asked.
"""

import http.client
import itertools
import json
import os
import select
import socket
import struct
from collections.abc import Generator
from contextlib import closing
from typing import Any, NamedTuple

from pycomm3 import CIPDriver

from harness.cyclic import Scanner
from harness.dad143 import INPUT_ASSEMBLY, Input, Qualifier, Select
from harness.explicit import CipClass, Explicit
from harness.modbus import Modbus
from harness.network import NODE_IP
from harness.node import HTTP_PORT, SERVICE_PORT
from harness.waiting import PATIENCE_S
from harness.wire import Command, encapsulate

_ASSEMBLY_DATA = 3
_TEST_PATTERN = 0x12345678
_TARE_ACTIVE = 0x04
_CHUNK = 65536
# Keeps the session of a class 1 connection from the inactivity timeout.
_TURNS_PER_NOP = 200


class Weight(NamedTuple):
    gross: float
    net: float


Reader = Generator[Weight, None, None]


def _expect(holds: object, answer: object) -> None:
    if not holds:
        raise AssertionError(f"an invalid or inconsistent answer: {answer!r}")


def _from_image(image: bytes) -> Weight:
    now = Input.unpack(image)
    _expect((now.data_type1, now.data_type2) == (Select.GROSS, Select.NET), now)
    _expect(not now.qualifier & Qualifier.ADC_ERROR, now)
    _expect(bool(now.qualifier & Qualifier.TARE_SET) == (now.data1 != now.data2), now)
    return Weight(now.data1, now.data2)


def _from_json(reading: dict[str, Any]) -> Weight:
    _expect(reading["valid"] and reading["gross"] == reading["net"] + reading["tare"], reading)
    return Weight(reading["gross"], reading["net"])


def _from_line(line: bytes) -> Weight:
    """The answer to GW, such as `W+000100+00110001AF`: net, gross, status and checksum."""
    _expect(line.startswith(b"W") and (sum(line[:-2]) + int(line[-2:], 16)) % 256 == 0, line)
    weight = Weight(int(line[8:15]), int(line[1:8]))
    _expect(bool(int(line[15:17], 16) & _TARE_ACTIVE) == (weight.gross != weight.net), line)
    return weight


def _from_lines(descriptor: int, rest: bytearray) -> Weight:
    """Checks all the whole lines that have come, and waits for one if need be."""
    while b"\r\n" not in rest:
        is_ready = select.select([descriptor], [], [], PATIENCE_S)[0]
        if not (is_ready and (more := os.read(descriptor, _CHUNK))):
            raise ConnectionError("the line is silent or closed")
        rest += more
    *lines, rest[:] = rest.split(b"\r\n")
    return [_from_line(bytes(line)) for line in lines][-1]


def class_1(plc: Scanner) -> Reader:
    """Checks every packet. It selects gross and net, which `explicit` relies on."""
    plc.set(select1=Select.GROSS, select2=Select.NET)
    plc.wait_for(lambda now: now.data_type2 == Select.NET)
    checked = len(plc.images)
    for turn in itertools.count(1):
        if turn % _TURNS_PER_NOP == 0:
            plc.connection.sock.sendall(encapsulate(Command.NOP))
        images = plc.images[checked - 1 :]
        checked += len(images) - 1
        yield [_from_image(image) for image in images][-1]


def explicit(*, connected: bool) -> Reader:
    driver = CIPDriver(NODE_IP)
    driver.socket_timeout = PATIENCE_S
    with driver:
        cip = Explicit(driver, connected=connected)
        while True:
            yield _from_image(cip.get(CipClass.ASSEMBLY, INPUT_ASSEMBLY, _ASSEMBLY_DATA))


def modbus(address: str = NODE_IP) -> Reader:
    with closing(Modbus(address)) as master:
        last_count = None
        while True:
            words = master.registers(0, 18)
            values = struct.unpack(">3f3i4HI", struct.pack(">18H", *words))
            gross, net, tare, qualifier, _, _, count, pattern = values[3:]
            _expect(values[:3] == values[3:6] and gross == net + tare, values)
            _expect(pattern == _TEST_PATTERN and not qualifier & Qualifier.ADC_ERROR, values)
            # The counter has 16 bits. It may stand still for a poll, but never goes back.
            _expect(last_count is None or (count - last_count) % 0x10000 < 0x8000, values)
            last_count = count
            yield Weight(gross, net)


def asking(descriptor: int) -> Reader:
    """The service port's GW, on a socket or a serial line."""
    rest = bytearray()
    while True:
        os.write(descriptor, b"GW\r")
        yield _from_lines(descriptor, rest)


def service(*, streaming: bool) -> Reader:
    with socket.create_connection((NODE_IP, SERVICE_PORT), PATIENCE_S) as line:
        if not streaming:
            yield from asking(line.fileno())
        line.sendall(b"SW\r")
        rest = bytearray()
        while True:
            yield _from_lines(line.fileno(), rest)


def web(*, streaming: bool) -> Reader:
    """On one connection, which `http.client` would otherwise open again unnoticed."""
    with closing(http.client.HTTPConnection(NODE_IP, HTTP_PORT, timeout=PATIENCE_S)) as client:
        client.connect()
        client.auto_open = 0
        while not streaming:
            client.request("GET", "/api/v1/reading")
            yield _from_json(json.load(client.getresponse()))
        client.request("GET", "/api/v1/stream")
        with client.getresponse() as events:
            last_time = 0.0
            for line in filter(bytes.strip, events):
                event = json.loads(line.removeprefix(b"data:"))
                _expect(event["time_s"] >= last_time, event)
                last_time = event["time_s"]
                yield _from_json(event["reading"])


def on_every_listener(plc: Scanner) -> dict[str, Reader]:
    """For a node that was started with `start_open`."""
    return {
        "class 1": class_1(plc),
        "class 3": explicit(connected=True),
        "unconnected": explicit(connected=False),
        "Modbus": modbus(),
        "service port": service(streaming=False),
        "service stream": service(streaming=True),
        "HTTP": web(streaming=False),
        "event stream": web(streaming=True),
    }
