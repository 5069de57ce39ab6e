"""Explicit messages through pycomm3, with its default options."""

import struct
from enum import IntEnum
from typing import Any, NamedTuple

from pycomm3 import CIPDriver

from harness.dad143 import CALIBRATE_ENABLE, Entry, Status


class CipClass(IntEnum):
    IDENTITY = 0x01
    MESSAGE_ROUTER = 0x02
    ASSEMBLY = 0x04
    QOS = 0x48
    COMMAND = 0x64
    TCP_IP = 0xF5
    ETHERNET_LINK = 0xF6


class Service(IntEnum):
    GET_ALL = 0x01
    GET_LIST = 0x03
    RESET = 0x05
    MULTIPLE = 0x0A
    GET = 0x0E
    SET = 0x10
    READ_ENTRY = 0x32
    WRITE_ENTRY = 0x33


class Reply(NamedTuple):
    general_status: int
    data: bytes

    def expect_success(self) -> bytes:
        if self.general_status != 0:
            raise RuntimeError(f"general status {self.general_status:#04x}")
        return self.data


class Explicit:
    """A client that sends everything over class 3, or everything unconnected."""

    def __init__(self, driver: CIPDriver, *, connected: bool = True) -> None:
        self._driver = driver
        self._connected = connected

    def request(
        self,
        service: int,
        class_code: int,
        instance: int,
        attribute: int | None = None,
        data: bytes = b"",
    ) -> Reply:
        response: Any = self._driver.generic_message(
            service=service,
            class_code=class_code,
            instance=instance,
            attribute=b"" if attribute is None else attribute,
            request_data=data,
            connected=self._connected,
            return_response_packet=True,
        ).value
        return Reply(response.service_status, response.data)

    def get(self, class_code: int, instance: int, attribute: int) -> bytes:
        return self.request(Service.GET, class_code, instance, attribute).expect_success()

    def set(self, class_code: int, instance: int, attribute: int, value: bytes) -> int:
        """The general status."""
        return self.request(Service.SET, class_code, instance, attribute, value).general_status

    def reset(self, data: bytes = b"") -> int:
        """The Identity object's Reset: the general status."""
        return self.request(Service.RESET, CipClass.IDENTITY, 1, data=data).general_status

    def try_read(self, entry: Entry) -> tuple[int, Status]:
        """Service 0x32: the value as a DINT, and the outcome."""
        reply = self._command(Service.READ_ENTRY, struct.pack("<HB", *entry))
        value, status = struct.unpack("<iB", reply)
        return value, Status(status)

    def try_write(self, entry: Entry, value: int) -> Status:
        """Service 0x33: the outcome."""
        reply = self._command(Service.WRITE_ENTRY, struct.pack("<HBi", *entry, value))
        return Status(*struct.unpack("<B", reply))

    def read(self, entry: Entry) -> int:
        value, status = self.try_read(entry)
        _expect_ok(entry, status)
        return value

    def write(self, entry: Entry, value: int) -> None:
        _expect_ok(entry, self.try_write(entry, value))

    def write_protected(self, entry: Entry, value: int) -> None:
        """Opens the calibration lock with the current access counter, then writes."""
        self.write(CALIBRATE_ENABLE, self.read(CALIBRATE_ENABLE))
        self.write(entry, value)

    def _command(self, service: Service, data: bytes) -> bytes:
        return self.request(service, CipClass.COMMAND, 1, data=data).expect_success()


def _expect_ok(entry: Entry, status: Status) -> None:
    if status != Status.OK:
        raise RuntimeError(f"{entry.main_index:#06x}/{entry.subindex:#04x} gave {status.name}")
