"""Names and layouts typed from the DAD 143.x manual, chapters 14, 15 and 17."""

import struct
from enum import IntEnum, IntFlag
from typing import NamedTuple

OUTPUT_ASSEMBLY = 100
INPUT_ASSEMBLY = 101
OUTPUT_LAYOUT = struct.Struct("<iHB??BBB")
INPUT_LAYOUT = struct.Struct("<IiffHBBB")


class Entry(NamedTuple):
    """An address in the dictionary."""

    main_index: int
    subindex: int


GROSS_REAL = Entry(0x2000, 0x01)
GROSS = Entry(0x2001, 0x01)
NET = Entry(0x2001, 0x02)
TARE = Entry(0x2001, 0x03)
SAVE_SETUP = Entry(0x2004, 0x03)
COMMAND_BYTE = Entry(0x2006, 0x03)
FILTER = Entry(0x2100, 0x04)
OUTPUTS = Entry(0x2100, 0x06)
MOTION_RANGE = Entry(0x2100, 0x0A)
MOTION_TIME = Entry(0x2100, 0x0B)
OUTPUT_MASK = Entry(0x2100, 0x0C)
PRESET_TARE = Entry(0x2100, 0x17)
CALIBRATE_ENABLE = Entry(0x2300, 0x03)
DECIMAL_POINT = Entry(0x2300, 0x0B)
ZERO_RANGE = Entry(0x2300, 0x11)
TARE_MODE = Entry(0x2300, 0x12)


class Status(IntEnum):
    OK = 0
    NO_INDEX = 1
    NO_SUBINDEX = 2
    OUT_OF_RANGE = 3
    LOCKED = 4
    NOT_ALLOWED = 5
    WRITE_ONLY = 6
    READ_ONLY = 7
    FAILED = 9
    ZEROING_DISABLED = 10
    OUT_OF_ZERO_RANGE = 11
    INPUT_RANGE_EXCEEDED = 12
    LOAD_CELL_ERROR = 13
    NOT_STABLE = 14
    OUT_OF_TARE_RANGE = 15


class ShortCmd(IntFlag):
    RESET_ZERO = 0x01
    ZERO = 0x02
    RESET_TARE = 0x04
    TARE = 0x08
    TRIGGER = 0x10
    CLEAR_MAX = 0x20
    HOLD = 0x40


class Select(IntEnum):
    GROSS = 0
    NET = 1
    TARE = 2
    AVERAGE = 3
    DOSED = 4
    PEAK = 5
    HOLD = 6
    VALLEY = 7
    PEAK_TO_PEAK = 8


class Qualifier(IntFlag):
    UNDER_RANGE = 0x0001
    OVER_RANGE = 0x0002
    OUTSIDE_ZERO_RANGE = 0x0004
    CENTER_ZERO = 0x0008
    NO_MOTION = 0x0010
    TARE_SET = 0x0020
    PRESET_TARE_SET = 0x0040
    ADC_ERROR = 0x0080


class Output(NamedTuple):
    """What the PLC sends (14.2)."""

    write_data: int = 0
    main_index: int = 0
    subindex: int = 0
    read: bool = False
    send_cmd: bool = False
    short_cmd: int = 0
    select1: int = 0
    select2: int = 0

    def pack(self) -> bytes:
        return OUTPUT_LAYOUT.pack(*self)


class Input(NamedTuple):
    """What the PLC receives (14.1)."""

    cmd_status: int
    read_data: int
    data1: float
    data2: float
    qualifier: int
    io_status: int
    data_type1: int
    data_type2: int

    @classmethod
    def unpack(cls, image: bytes) -> "Input":
        return cls(*INPUT_LAYOUT.unpack(image))

    @property
    def ack(self) -> bool:
        return bool(self.cmd_status & 0x80)

    @property
    def status(self) -> Status:
        return Status(self.cmd_status & 0x0F)
