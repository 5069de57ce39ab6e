"""Hand-made frames, for the faulty requests that no client library will send."""

import socket
import struct
from enum import IntEnum
from typing import NamedTuple

from harness.waiting import PATIENCE_S

ENIP_PORT = 44818
IO_PORT = 2222
SENDER_CONTEXT = b"context!"
PROTOCOL_VERSION_1 = bytes.fromhex("0100 0000")

_ENCAP_HEADER = struct.Struct("<HHII8sI")
_MBAP_HEADER = struct.Struct(">HHHB")


class Command(IntEnum):
    NOP = 0x00
    LIST_IDENTITY = 0x63
    REGISTER_SESSION = 0x65
    SEND_RR_DATA = 0x6F
    SEND_UNIT_DATA = 0x70


class EncapReply(NamedTuple):
    command: int
    session: int
    status: int
    context: bytes
    data: bytes


def encapsulate(command: int, data: bytes = b"", session: int = 0) -> bytes:
    return _ENCAP_HEADER.pack(command, len(data), session, 0, SENDER_CONTEXT, 0) + data


def unconnected(message: bytes) -> bytes:
    """The data of a SendRRData: interface, timeout, a null address item and `message`."""
    return bytes.fromhex("00000000 0000 0200 0000 0000 b200") + (
        struct.pack("<H", len(message)) + message
    )


def mbap(pdu: bytes, transaction: int = 1, unit: int = 1) -> bytes:
    return _MBAP_HEADER.pack(transaction, 0, len(pdu) + 1, unit) + pdu


class Wire:
    """A bare TCP connection."""

    def __init__(self, address: str, port: int, source: tuple[str, int] | None = None) -> None:
        self._socket = socket.create_connection((address, port), PATIENCE_S, source)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def close(self) -> None:
        self._socket.close()

    def abort(self) -> None:
        """Closes with a reset and no FIN."""
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        self.close()

    def send(self, data: bytes) -> None:
        self._socket.sendall(data)

    def receive(self, size: int) -> bytes:
        data = b""
        while len(data) < size:
            if not (more := self._socket.recv(size - len(data))):
                raise ConnectionError(f"closed after {len(data)} of {size} bytes")
            data += more
        return data

    def line(self) -> bytes:
        """Up to the next CR LF, without it."""
        data = b""
        while not data.endswith(b"\r\n"):
            data += self.receive(1)
        return data[:-2]

    def encap_request(self, command: int, data: bytes = b"", session: int = 0) -> EncapReply:
        self.send(encapsulate(command, data, session))
        header = self.receive(_ENCAP_HEADER.size)
        command, length, session, status, context, _ = _ENCAP_HEADER.unpack(header)
        return EncapReply(command, session, status, context, self.receive(length))

    def register_session(self) -> int:
        return self.encap_request(Command.REGISTER_SESSION, PROTOCOL_VERSION_1).session

    def modbus_reply(self) -> bytes:
        """One whole frame, header included."""
        header = self.receive(_MBAP_HEADER.size)
        _, _, length, _ = _MBAP_HEADER.unpack(header)
        return header + self.receive(length - 1)
