"""Modbus TCP through pymodbus, on the register map of profile `dad143`."""

from enum import IntEnum

from pymodbus.client import ModbusTcpClient

from harness.dad143 import Entry
from harness.waiting import PATIENCE_S

MODBUS_PORT = 502
LAST_STATUS_REGISTER = 14
COMMAND_REGISTER = 0x2061

_DICTIONARY_BASE = 0x4000
_ROW_SIZE = 0x40
_ROWS = (
    *(0x2000, 0x2001, 0x2004, 0x2005, 0x2006, 0x2007, 0x2100, 0x2200, 0x2300),
    *(0x2400, 0x2500, 0x2600, 0x2680, 0x2700, 0x2800, 0x2900, 0x2D00),
)
_DINT = ModbusTcpClient.DATATYPE.INT32
_REAL = ModbusTcpClient.DATATYPE.FLOAT32


class Outcome(IntEnum):
    """An exception code, or none."""

    OK = 0
    ILLEGAL_FUNCTION = 1
    ILLEGAL_ADDRESS = 2
    ILLEGAL_VALUE = 3
    DEVICE_FAILURE = 4


def address_of(entry: Entry) -> int:
    return _DICTIONARY_BASE + _ROW_SIZE * _ROWS.index(entry.main_index) + 2 * entry.subindex


class Modbus:
    """A master. Its 32-bit helpers put the high word first."""

    def __init__(self, address: str, port: int = MODBUS_PORT, source: str = "") -> None:
        # A retry would hide a lost reply, and run a command twice.
        self.client = ModbusTcpClient(
            address, port=port, timeout=PATIENCE_S, retries=0, source_address=(source, 0)
        )
        if not self.client.connect():
            raise ConnectionError(f"no Modbus server on {address}:{port}")

    def close(self) -> None:
        self.client.close()

    def registers(self, address: int, count: int = 1) -> list[int]:
        reply = self.client.read_holding_registers(address, count=count)
        if reply.isError():
            raise RuntimeError(f"reading {address:#06x} gave exception {reply.exception_code}")
        return list(reply.registers)

    def register(self, address: int) -> int:
        return self.registers(address)[0]

    def dint(self, address: int) -> object:
        return self.client.convert_from_registers(self.registers(address, 2), _DINT)

    def real(self, address: int) -> object:
        return self.client.convert_from_registers(self.registers(address, 2), _REAL)

    def write_register(self, address: int, value: int) -> Outcome:
        """Function 6."""
        return Outcome(self.client.write_register(address, value).exception_code)

    def write_dint(self, address: int, value: int) -> Outcome:
        """Function 16."""
        words = self.client.convert_to_registers(value, _DINT)
        return Outcome(self.client.write_registers(address, words).exception_code)
