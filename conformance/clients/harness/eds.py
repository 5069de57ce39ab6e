"""An EDS as eds-pie reads it."""

import re
from typing import Any, NamedTuple

from eds_pie.eds_pie import CIP_EDS

from harness.originator import Target

_CLASS_1 = 1
_RUN_IDLE_FORMAT = 4
_COUNT_SIZE = 2
_RUN_IDLE_SIZE = 4


class Declared(NamedTuple):
    """One ConnectionN entry, with its choices as a Forward_Open spells them."""

    name: str
    triggers: list[int]
    input_types: list[int]
    target: Target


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
            triggers=[n << 4 | _CLASS_1 for n in range(3) if transport >> 16 + n & 1],
            input_types=[n << 13 for n in range(3) if network >> 20 + n & 1],
            target=Target(bytes.fromhex(fields[14]), on_wire(fields[3], 8), on_wire(fields[6], 12)),
        )


def _unescape(text: str) -> str:
    return re.sub(r"\\x([0-9A-F]{2})", lambda found: chr(int(found[1], 16)), text)
