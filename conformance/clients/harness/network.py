"""Two hosts on one cable: network namespaces joined by a veth pair, with no way out."""

import ctypes
import os
import socket
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from harness.waiting import wait_for

NODE_IP = "192.0.2.10"
NODE_MAC = "02:5c:a1:e0:00:0a"
NODE_NAME = "scale-7"
PLC_IP = "192.0.2.1"
PLC_MAC = "02:5c:a1:e0:00:01"
PREFIX_LENGTH = 24
INTERFACE = "eth0"

_NO_IPV6_ON_NEW_LINKS = Path("/proc/sys/net/ipv6/conf/default/disable_ipv6")
_CLONE_NEWNET = 0x40000000
_CLONE_NEWUTS = 0x04000000
_ANY_NAMESPACE_TYPE = 0

# `os.unshare` and `os.setns` came with Python 3.12.
_libc = ctypes.CDLL(None, use_errno=True)


def _check(result: int) -> None:
    if result != 0:
        errno = ctypes.get_errno()
        raise OSError(errno, f"{os.strerror(errno)}: no namespaces; run through scripts/test")


@dataclass(frozen=True)
class _Namespaces:
    """Open handles, which keep the namespaces alive."""

    net: int
    uts: int

    @classmethod
    def current(cls) -> "_Namespaces":
        return cls(*(os.open(f"/proc/thread-self/ns/{n}", os.O_RDONLY) for n in ("net", "uts")))

    def join(self) -> None:
        _check(_libc.setns(self.net, _ANY_NAMESPACE_TYPE))
        _check(_libc.setns(self.uts, _ANY_NAMESPACE_TYPE))

    def close(self) -> None:
        os.close(self.net)
        os.close(self.uts)


@contextmanager
def _returning() -> Iterator[None]:
    """Puts the calling thread back into its present namespaces at the end."""
    home = _Namespaces.current()
    try:
        yield
    finally:
        home.join()
        home.close()


class Host:
    """A machine with its own interfaces and host name."""

    def __init__(self, name: str) -> None:
        with _returning():
            _check(_libc.unshare(_CLONE_NEWNET | _CLONE_NEWUTS))
            socket.sethostname(name)
            self._namespaces = _Namespaces.current()
            # A link-local address comes up seconds after its link. Chromium takes that for a
            # change of network, and drops the requests that are under way.
            if _NO_IPV6_ON_NEW_LINKS.exists():
                _NO_IPV6_ON_NEW_LINKS.write_text("1")
        self.ip("link set lo up")

    @contextmanager
    def entered(self) -> Iterator[None]:
        """Sockets, threads and processes made in this block belong to this host for good."""
        with _returning():
            self._namespaces.join()
            yield

    def run(self, command: str) -> str:
        """Runs a command on this host, without a shell, and returns what it prints."""
        with self.entered():
            return subprocess.check_output(command.split(), text=True)

    def ip(self, arguments: str) -> str:
        return self.run(f"ip {arguments}")

    def filter(self, hook: str, *rules: str) -> None:
        """Adds nft(8) rules for the IP packets at a hook such as `input`."""
        chain = f"chain {hook} {{ type filter hook {hook} priority 0; {'; '.join(rules)}; }}"
        self.run(f"nft table ip faults {{ {chain}; }}")

    def connect(self, other: "Host") -> None:
        """Lays a cable, whose ends are `INTERFACE` on both hosts."""
        peer = f"/proc/{os.getpid()}/fd/{other._namespaces.net}"
        self.ip(f"link add name {INTERFACE} type veth peer name {INTERFACE} netns {peer}")

    def configure(self, address: str, mac: str) -> None:
        self.ip(f"address add {address}/{PREFIX_LENGTH} broadcast + dev {INTERFACE}")
        self.ip(f"link set {INTERFACE} address {mac} up")

    def is_linked(self) -> bool:
        return "state UP" in self.ip(f"link show {INTERFACE}")

    def close(self) -> None:
        self._namespaces.close()


@dataclass(frozen=True)
class Network:
    node: Host
    plc: Host

    def lay_cable(self) -> None:
        self.node.connect(self.plc)
        self.node.configure(NODE_IP, NODE_MAC)
        self.plc.configure(PLC_IP, PLC_MAC)
        wait_for(self.is_linked)

    def is_linked(self) -> bool:
        return self.node.is_linked() and self.plc.is_linked()


@contextmanager
def private_network() -> Iterator[Network]:
    """Builds a fresh network and moves the calling thread onto its PLC host."""
    with ExitStack() as stack:
        node = stack.enter_context(closing(Host(NODE_NAME)))
        # pycomm3 resolves the host name to choose where to broadcast; an address needs no DNS.
        plc = stack.enter_context(closing(Host(PLC_IP)))
        network = Network(node, plc)
        network.lay_cable()
        stack.enter_context(plc.entered())
        yield network
