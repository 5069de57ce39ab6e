"""A hand-made originator and a view of the IP headers, for what `ethernetip` cannot ask or see."""

import socket
import struct
import time
from collections.abc import Callable
from typing import NamedTuple

from harness.cyclic import LONGEST_TIMEOUT_MULTIPLIER
from harness.network import INTERFACE, NODE_IP, PLC_IP
from harness.waiting import PATIENCE_S
from harness.wire import ENIP_PORT, IO_PORT, Command, Wire, unconnected

UNICAST, MULTICAST = 0x4000, 0x2000
LOW, HIGH, SCHEDULED, URGENT = 0x0000, 0x0400, 0x0800, 0x0C00
CYCLIC, CHANGE_OF_STATE, CLASS_3 = 0x01, 0x11, 0xA3

_TO_CONNECTION_MANAGER = bytes.fromhex("02 2006 2401 0a05")
_GROUP_ITEM = bytes.fromhex("0180 1000 0002 08ae")
_MESSAGE_AT = 16
_GRANT_SIZE = 30
_ETH_P_IP = 0x0800
_UDP_HEADER_SIZE = 8
_DATAGRAM_LIMIT = 2048


class Target(NamedTuple):
    """What a connection asks for. The sizes include the headers."""

    path: bytes
    output_size: int
    input_size: int


OWNER = Target(bytes.fromhex("2004 2401 2c64 2c65"), 18, 23)
INPUT_ONLY = Target(bytes.fromhex("2004 2401 2cc6 2c65"), 2, 23)
LISTEN_ONLY = Target(bytes.fromhex("2004 2401 2cc7 2c65"), 2, 23)
MESSAGE_ROUTER = Target(bytes.fromhex("2002 2401"), 500, 500)


class Opened(NamedTuple):
    """The reply to a Forward_Open. The ids and the group count only where `status` is (0,)."""

    status: tuple[int, ...]
    o_to_t_id: int = 0
    t_to_o_id: int = 0
    group: str | None = None


class Originator:
    """A session. It sends no cyclic data unless told to, so its connections last ten seconds."""

    def __init__(self, address: str = NODE_IP, source: tuple[str, int] | None = None) -> None:
        self.wire = Wire(address, ENIP_PORT, source)
        self.session = self.wire.register_session()
        self._address = address

    def close(self) -> None:
        self.wire.close()

    def forward_open(
        self,
        serial: int,
        target: Target = OWNER,
        input_flags: int = UNICAST | SCHEDULED,
        transport: int = CYCLIC,
        rpi_us: int = 100_000,
        multiplier: int = LONGEST_TIMEOUT_MULTIPLIER,
    ) -> Opened:
        """`serial` is also the id of unicast input."""
        reply = self._ask(
            0x54,
            struct.pack("<II", 0, serial),
            _triad(serial),
            struct.pack("<B3xIH", multiplier, rpi_us, UNICAST | SCHEDULED | target.output_size),
            struct.pack("<IHB", rpi_us, input_flags | target.input_size, transport),
            bytes([len(target.path) // 2]) + target.path,
        )
        if reply[2] != 0:
            return Opened((reply[2], *struct.unpack_from(f"<{reply[3]}H", reply, 4)))
        _, found, address = reply[_GRANT_SIZE:].partition(_GROUP_ITEM)
        o_to_t_id, t_to_o_id = struct.unpack_from("<II", reply, 4)
        return Opened((0,), o_to_t_id, t_to_o_id, socket.inet_ntoa(address[:4]) if found else None)

    def forward_close(self, serial: int, path: bytes = b"") -> int:
        """The general status."""
        return self._ask(0x4E, _triad(serial), bytes([len(path) // 2, 0]), path)[2]

    def send_output(self, opened: Opened, target: Target = OWNER) -> None:
        """The first packet of a class 1 connection, all zeros. From it on the timeout counts."""
        items = struct.pack("<HHHIIHH", 2, 0x8002, 8, opened.o_to_t_id, 1, 0xB1, target.output_size)
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as output:
            output.sendto(items + bytes(target.output_size), (self._address, IO_PORT))

    def send_message(self, opened: Opened, message: bytes) -> int:
        """The first request of a class 3 connection: the encapsulation status."""
        items = struct.pack("<6xHHHIHHH", 2, 0xA1, 4, opened.o_to_t_id, 0xB1, len(message) + 2, 1)
        return self.wire.encap_request(Command.SEND_UNIT_DATA, items + message, self.session).status

    def _ask(self, service: int, *data: bytes) -> bytes:
        message = unconnected(bytes([service]) + _TO_CONNECTION_MANAGER + b"".join(data))
        reply = self.wire.encap_request(Command.SEND_RR_DATA, message, self.session)
        return reply.data[_MESSAGE_AT:]


def _triad(serial: int) -> bytes:
    return struct.pack("<HHI", serial, 1, 0x12345678)


def join(group: str) -> socket.socket:
    """A socket that receives this group's cyclic data, as a PLC's would."""
    member = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    member.settimeout(PATIENCE_S)
    member.bind((group, IO_PORT))
    membership = socket.inet_aton(group) + socket.inet_aton(PLC_IP)
    member.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
    return member


class Seen(NamedTuple):
    """An IP packet from the node. `segment` starts with its TCP or UDP header."""

    tos: int
    ttl: int
    protocol: int
    destination: str
    segment: bytes

    def is_from(self, protocol: int, port: int) -> bool:
        return (self.protocol, int.from_bytes(self.segment[:2], "big")) == (protocol, port)

    def carries(self, t_to_o_id: int) -> bool:
        found = self.segment[_UDP_HEADER_SIZE:][6:10] == struct.pack("<I", t_to_o_id)
        return found and self.is_from(socket.IPPROTO_UDP, IO_PORT)


class Tap:
    """Sees what the node sends down the test's own cable."""

    def __init__(self) -> None:
        self._socket = socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM)
        self._socket.bind((INTERFACE, _ETH_P_IP))
        self._socket.settimeout(PATIENCE_S)

    def close(self) -> None:
        self._socket.close()

    def next(self, accept: Callable[[Seen], object]) -> Seen:
        deadline = time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline:
            packet = self._socket.recv(_DATAGRAM_LIMIT)
            source, destination = socket.inet_ntoa(packet[12:16]), socket.inet_ntoa(packet[16:20])
            segment = packet[(packet[0] & 0x0F) * 4 :]
            seen = Seen(packet[1], packet[8], packet[9], destination, segment)
            if source == NODE_IP and accept(seen):
                return seen
        raise TimeoutError("no such packet")
