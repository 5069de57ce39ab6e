"""Too many clients, with bad manners, from one further address of the PLC's host."""

import socket
from contextlib import suppress
from dataclasses import dataclass

from harness.network import NODE_IP
from harness.waiting import PATIENCE_S

CROWD_IP = "192.0.2.66"


@dataclass
class _Member:
    connection: socket.socket
    greeting: bytes
    request: bytes
    sent: int = 0

    def send(self, size: int) -> int:
        """Offers the next bytes of the greeting and of endless requests; returns how many went."""
        start = max(self.sent - len(self.greeting), 0) % len(self.request)
        requests = self.request * (size // len(self.request) + 2)
        taken = 0
        with suppress(BlockingIOError, ConnectionError):
            taken = self.connection.send((self.greeting[self.sent :] + requests[start:])[:size])
        self.sent += taken
        return taken


class Crowd:
    """Its members never read, and keep their sockets whatever the node does."""

    def __init__(self) -> None:
        self._members: list[_Member] = []

    def __len__(self) -> int:
        return len(self._members)

    def join(self, port: int, greeting: bytes, request: bytes, first_bytes: int) -> None:
        """Connects one more, which sends that many bytes at once."""
        connection = socket.socket()
        self._members.append(_Member(connection, greeting, request))
        connection.settimeout(PATIENCE_S)
        connection.bind((CROWD_IP, 0))
        connection.connect((NODE_IP, port))
        connection.setblocking(False)
        self._members[-1].send(first_bytes)

    def send(self, size: int) -> int:
        """Each offers that many more bytes; returns how many went in all."""
        return sum(member.send(size) for member in self._members)

    def close(self) -> None:
        while self._members:
            self._members.pop().connection.close()
