"""What a node holds, as /proc and its API show it, to tell whether a trial left anything behind."""

import ctypes
import os
import socket
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from harness.endurance import FULL
from harness.node import Node
from harness.waiting import PATIENCE_S, wait_for

_libc = ctypes.CDLL(None)
_PIDFD_GETFD = 438
_ESTABLISHED = "01"
# The allocator keeps some of what was freed.
_MEMORY_SLACK_KIB = 384


class Holdings(NamedTuple):
    descriptors: int
    threads: int
    sessions: int
    connections: int
    modbus_clients: int


class Vitals:
    """Compares a node with what it held when this was made."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._proc = Path(f"/proc/{node.pid}")
        self._before = self.holdings()
        self._memory_before = self.memory_kib()

    def mark_warm(self) -> None:
        """Counts memory from now, when the node has had every place in use once."""
        self._memory_before = self.memory_kib()

    def status(self, field: str) -> int:
        """A number of /proc/PID/status."""
        lines = (self._proc / "status").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith(f"{field}:"))

    def memory_kib(self) -> int:
        """Resident heap and stacks. The program's own pages come and go with the page cache."""
        return self.status("RssAnon")

    def descriptors(self) -> int:
        return len(list((self._proc / "fd").iterdir()))

    def threads(self) -> int:
        """Without Tokio's pool, whose threads come with work and go ten seconds after it."""
        count = 0
        for task in (self._proc / "task").iterdir():
            with suppress(FileNotFoundError, ProcessLookupError):
                count += not (task / "comm").read_text().startswith("tokio-")
        return count

    def holdings(self) -> Holdings:
        shown = self._node.get("connections")
        # The node closes the connection of that request a moment after it has answered.
        wait_for(lambda: not any(self._is_own_request(row) for row in self._tcp_sockets()))
        return Holdings(
            self.descriptors(),
            self.threads(),
            shown["enip"]["sessions"],
            len(shown["enip"]["connections"]),
            len(shown["modbus"]["clients"]),
        )

    def clients(self, port: int) -> int:
        """How many TCP connections to a port are established."""
        rows = self._tcp_sockets()
        return sum(row[1].endswith(f":{port:04X}") and row[3] == _ESTABLISHED for row in rows)

    def queued_kib(self) -> int:
        """The data in the kernel's TCP buffers, which no limit on the process counts."""
        return sum(int(it, 16) for row in self._tcp_sockets() for it in row[4].split(":")) // 1024

    def socket_option(self, level: int, option: int) -> dict[int, int]:
        """Its value by local port, read from copies of the node's connected sockets."""
        values = {}
        process = os.pidfd_open(self._node.pid)
        for entry in (self._proc / "fd").iterdir():
            if (copy := _libc.syscall(_PIDFD_GETFD, process, int(entry.name), 0)) < 0:
                continue
            # Most descriptors are no connected TCP socket.
            with suppress(OSError), socket.fromfd(copy, socket.AF_INET, socket.SOCK_STREAM) as it:
                it.getpeername()
                if it.getsockopt(socket.SOL_SOCKET, socket.SO_PROTOCOL) == socket.IPPROTO_TCP:
                    values[it.getsockname()[1]] = it.getsockopt(level, option)
            os.close(copy)
        os.close(process)
        return values

    def wait_for_release(self, patience_s: float = PATIENCE_S) -> None:
        wait_for(
            lambda: (self.holdings(), self._before), lambda pair: pair[0] == pair[1], patience_s
        )

    def expect_no_leak(self, patience_s: float = PATIENCE_S) -> str:
        """Waits until the node holds what it did. Memory is judged at full size only."""
        self.wait_for_release(patience_s)
        before, after = self._memory_before, self.memory_kib()
        if FULL and after > before + _MEMORY_SLACK_KIB:
            raise AssertionError(f"memory grew from {before} to {after} KiB")
        return (
            f"{self._before.descriptors} descriptors and {self._before.threads} threads "
            f"before and after, memory {before} -> {after} KiB"
        )

    def _tcp_sockets(self) -> list[list[str]]:
        return [line.split() for line in (self._proc / "net/tcp").read_text().splitlines()[1:]]

    def _is_own_request(self, row: list[str]) -> bool:
        has_descriptor = row[9] != "0"
        return has_descriptor and row[2].startswith("0100007F")
