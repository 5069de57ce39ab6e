"""An EDS as eds-pie reads it, and connections opened from nothing but what it declares."""

import re
import struct
from typing import Any, NamedTuple

from eds_pie.eds_pie import CIP_EDS

from harness.wire import Command, Wire, unconnected

CYCLIC, CHANGE_OF_STATE = 0, 1
MULTICAST, UNICAST = 1, 2

_FORWARD_OPEN = bytes.fromhex("54 02 2006 2401 0a0e")
_FORWARD_CLOSE = bytes.fromhex("4e 02 2006 2401 0a0e")
_CLASS_1 = 1
_SCHEDULED = 2
_RUN_IDLE_FORMAT = 4
_COUNT_SIZE = 2
_RUN_IDLE_SIZE = 4
# 512 intervals, so that a connection outlives a test without being fed.
_TIMEOUT_MULTIPLIER = 7
_REPLY_START = len(unconnected(b""))


class Declared(NamedTuple):
    """One ConnectionN entry."""

    name: str
    triggers: list[int]
    input_types: list[int]
    output_size: int
    input_size: int
    path: bytes


class Sheet:
    """eds-pie reports what is wrong with `content` through `logging`."""

    def __init__(self, content: bytes) -> None:
        self.parsed: Any = CIP_EDS(content)

    def fields(self, section: str, key: str) -> list[str]:
        values = (field.value for field in self.parsed.get_entry(section, key).fields)
        return ["" if value is None else _unescape(str(value)) for value in values]

    def text(self, section: str, key: str) -> str:
        (value,) = self.fields(section, key)
        return value

    def number(self, section: str, key: str) -> int:
        return int(self.text(section, key), 0)

    def members(self, assembly: int) -> list[tuple[str, int, int]]:
        """The name, CIP type code and bit count of each member."""
        fields = self.fields("Assembly", f"Assem{assembly}")[6:]
        parameters = (self.fields("Params", key) for key in fields[1::2])
        return [
            (parameter[6], int(parameter[4], 0), int(bits))
            for bits, parameter in zip(fields[::2], parameters, strict=True)
        ]

    def connection(self, number: int) -> Declared:
        fields = self.fields("Connection Manager", f"Connection{number}")
        transport, network = int(fields[0], 0), int(fields[1], 0)

        def on_wire(size: str, format_bit: int) -> int:
            has_header = network >> format_bit & 7 == _RUN_IDLE_FORMAT
            return int(size) + _COUNT_SIZE + has_header * _RUN_IDLE_SIZE

        return Declared(
            name=fields[12],
            triggers=[trigger for trigger in range(3) if transport >> 16 + trigger & 1],
            input_types=[kind for kind in range(3) if network >> 20 + kind & 1],
            output_size=on_wire(fields[3], 8),
            input_size=on_wire(fields[6], 12),
            path=bytes.fromhex(fields[14]),
        )


def _unescape(text: str) -> str:
    return re.sub(r"\\x([0-9A-F]{2})", lambda found: chr(int(found[1], 16)), text)


class Originator:
    """Opens and closes declared connections. It sends no cyclic data."""

    def __init__(self, wire: Wire) -> None:
        self._wire = wire
        self._session = wire.register_session()

    def open(
        self,
        serial: int,
        declared: Declared,
        trigger: int = CYCLIC,
        input_type: int = UNICAST,
        rpi_us: int = 50_000,
    ) -> int:
        """Returns 0 or the extended status. `serial` is also the id of unicast input."""
        return self._ask(
            _FORWARD_OPEN
            + struct.pack("<II", 0, serial)
            + _triad(serial)
            + struct.pack("<B3x", _TIMEOUT_MULTIPLIER)
            + struct.pack("<IH", rpi_us, UNICAST << 13 | _SCHEDULED << 10 | declared.output_size)
            + struct.pack("<IH", rpi_us, input_type << 13 | _SCHEDULED << 10 | declared.input_size)
            + bytes([trigger << 4 | _CLASS_1, len(declared.path) // 2])
            + declared.path
        )

    def close(self, serial: int, declared: Declared) -> int:
        words = len(declared.path) // 2
        return self._ask(_FORWARD_CLOSE + _triad(serial) + bytes([words, 0]) + declared.path)

    def _ask(self, request: bytes) -> int:
        reply = self._wire.encap_request(Command.SEND_RR_DATA, unconnected(request), self._session)
        _, _, general, words, *rest = reply.data[_REPLY_START:]
        return int.from_bytes(bytes(rest[:2]), "little") if words else general


def _triad(serial: int) -> bytes:
    return struct.pack("<HHI", serial, 1, 0xED5)
