"""Too many clients, with bad manners, from one further address of the PLC's host."""

import socket
import time
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum

from harness.network import NODE_IP
from harness.waiting import PATIENCE_S

CROWD_IP = "192.0.2.66"

_FIRST_BURST = 1024
_FLOOD = 1 << 20


class Manner(Enum):
    STAYS = "ask once and stay"
    FLOODS = "ask on and never read"
    TRICKLES = "send a byte a second"


@dataclass
class _Member:
    connection: socket.socket
    manner: Manner
    greeting: bytes
    request: bytes
    sent: int = 0
    is_closed: bool = False

    def begin(self) -> None:
        whole = len(self.greeting + self.request)
        sizes = {Manner.STAYS: whole, Manner.FLOODS: _FIRST_BURST, Manner.TRICKLES: 1}
        self._send(sizes[self.manner])

    def go_on(self) -> None:
        if self.manner != Manner.STAYS and not self.is_closed:
            self._send(_FLOOD if self.manner == Manner.FLOODS else 1)

    def _send(self, size: int) -> None:
        """Offers the next bytes of the greeting, and then of the request over and over."""
        start = max(self.sent - len(self.greeting), 0) % len(self.request)
        requests = self.request * (size // len(self.request) + 2)
        data = (self.greeting[self.sent :] + requests[start:])[:size]
        try:
            with suppress(BlockingIOError):
                self.sent += self.connection.send(data)
        except ConnectionError:
            self.is_closed = True


class Crowd:
    """Its members never read, and keep their sockets whatever the node does."""

    def __init__(self) -> None:
        self._members: list[_Member] = []

    def __len__(self) -> int:
        return len(self._members)

    def join(self, manner: Manner, port: int, greeting: bytes, request: bytes) -> None:
        connection = socket.create_connection((NODE_IP, port), PATIENCE_S, (CROWD_IP, 0))
        connection.setblocking(False)
        self._members.append(_Member(connection, manner, greeting, request))
        self._members[-1].begin()

    def go_on_for_a_second(self) -> None:
        end = time.monotonic() + 1
        for member in self._members:
            member.go_on()
        time.sleep(max(end - time.monotonic(), 0))

    def close(self) -> None:
        while self._members:
            self._members.pop().connection.close()
