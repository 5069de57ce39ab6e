"""A ListIdentity that ends with its first answer, where pycomm3 listens for seconds."""

import socket
from contextlib import suppress

from harness.network import PLC_IP
from harness.waiting import wait_for
from harness.wire import ENIP_PORT, Command, encapsulate

BROADCAST = "255.255.255.255"

_ADDRESS = slice(36, 40)
_RETRY_S = 0.5


def advertised_address(destination: str = BROADCAST) -> str:
    """The address in the first answer. The request is repeated until there is one."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as asker:
        asker.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        asker.settimeout(_RETRY_S)
        asker.bind((PLC_IP, 0))

        def ask() -> bytes:
            asker.sendto(encapsulate(Command.LIST_IDENTITY), (destination, ENIP_PORT))
            with suppress(TimeoutError):
                return asker.recv(256)
            return b""

        return socket.inet_ntoa(wait_for(ask)[_ADDRESS])
