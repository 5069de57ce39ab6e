"""Class 1 I/O through the `ethernetip` scanner."""

import errno
import time
from collections.abc import Callable
from typing import Any

from ethernetip import ethernetip

from harness.dad143 import (
    INPUT_ASSEMBLY,
    INPUT_LAYOUT,
    OUTPUT_ASSEMBLY,
    Entry,
    Input,
    Output,
)
from harness.waiting import wait_for

# Code 7 is 512 intervals: at 10 ms, the test process may stall for five seconds.
LONGEST_TIMEOUT_MULTIPLIER = 7
_CONFIG_INSTANCE = 1
_RUN_IDLE_HEADER_SIZE = 4
_STOP_POLL_S = 0.05

ethernetip.config.IO_SOCKET_SELECT_TIMEOUT = _STOP_POLL_S


class _InputBits(list[bool]):
    """The scanner fills this bit by bit; an image is kept only once it is whole."""

    def __init__(self, images: list[bytes], size: int) -> None:
        super().__init__([False] * 8 * size)
        self._images = images

    def __setitem__(self, index: Any, value: Any) -> None:
        super().__setitem__(index, value)
        if index == len(self) - 1:
            number = sum(bit << place for place, bit in enumerate(self))
            self._images.append(number.to_bytes(len(self) // 8, "little"))


class _OutputSocket:
    """Clears the run/idle header on request, since the scanner itself can only say run."""

    def __init__(self, socket: Any) -> None:
        self.idle = False
        self.last_sent_at = 0.0
        self._socket = socket

    def sendto(self, packet: bytes, address: tuple[str, int]) -> None:
        if self.idle:
            start = ethernetip.UdpSendDataPacket.__hdr_len__
            end = start + _RUN_IDLE_HEADER_SIZE
            packet = packet[:start] + bytes(_RUN_IDLE_HEADER_SIZE) + packet[end:]
        self.last_sent_at = time.monotonic()
        try:
            self._socket.sendto(packet, address)
        except OSError as error:
            # A PLC goes on sending while its link is down.
            if error.errno != errno.ENETUNREACH:
                raise

    def close(self) -> None:
        self._socket.close()


class Scanner:
    """A PLC with one exclusive-owner connection. `images` holds every input image received."""

    def __init__(self, address: str, input_size: int = INPUT_LAYOUT.size) -> None:
        self._input_size = input_size
        self.images: list[bytes] = []
        self._output = Output()
        self._stack = ethernetip.EtherNetIP(address)
        self.connection = self._stack.explicit_conn()
        self._socket = self.connection.prodsock = _OutputSocket(self.connection.prodsock)
        self._stack.assembly[INPUT_ASSEMBLY, self.connection] = (
            self.connection,
            self._stack.ENIP_IO_TYPE_INPUT,
            _InputBits(self.images, input_size),
        )
        self.set_image(self._output.pack())
        if self.connection.registerSession() != 0:
            raise RuntimeError("no session")

    def forward_open(self, rpi_ms: int = 10, **options: object) -> int | None:
        """Asks for a connection; returns 0 or the extended status. Options are the scanner's."""
        defaults = {
            "inputinst": INPUT_ASSEMBLY,
            "outputinst": OUTPUT_ASSEMBLY,
            "configinst": _CONFIG_INSTANCE,
            "inputsz": self._input_size,
            "multiplier": LONGEST_TIMEOUT_MULTIPLIER,
            "torpi": rpi_ms,
            "otrpi": rpi_ms,
        }
        status: int | None = self.connection.sendFwdOpenReq(**(defaults | options))
        return status

    def open(self, rpi_ms: int = 10, **options: object) -> None:
        """Connects, and waits until data flows both ways."""
        self._stack.startIO()
        if (status := self.forward_open(rpi_ms, **options)) != 0:
            raise RuntimeError(f"Forward_Open gave extended status {status}")
        self.connection.produce()
        self.run_for(packets=3)

    def fall_silent(self) -> float:
        """Stops sending, as a PLC that lost power; returns when the last packet left."""
        self.connection.stopProduce()
        if self.connection.prod_thread is not None:
            self.connection.prod_thread.join()
        return self._socket.last_sent_at

    def forward_close(self) -> None:
        self.fall_silent()
        self.connection.sendFwdCloseReq(INPUT_ASSEMBLY, OUTPUT_ASSEMBLY, _CONFIG_INSTANCE)

    def close(self) -> None:
        """Frees the threads and sockets, without a Forward_Close."""
        self.fall_silent()
        if self._stack.udpthread is not None:
            # `stopIO` would close the socket under its listening thread.
            self._stack.io_state = 0
            self._stack.udpthread.join()
            self._stack.udpsock.close()
        self._socket.close()
        self.connection.sock.close()

    @property
    def input(self) -> Input:
        return Input.unpack(self.images[-1])

    def wait_for(self, accept: Callable[[Input], object]) -> Input:
        return wait_for(lambda: self.input, accept)

    def run_for(self, packets: int) -> None:
        """Waits until that many more packets have gone out, and then as many have come in."""
        sent = self.connection.seqnum + packets
        wait_for(lambda: self.connection.seqnum, lambda count: count > sent)
        received = len(self.images) + packets
        wait_for(lambda: len(self.images), lambda count: count >= received)

    def set_image(self, image: bytes) -> None:
        # A new list each time, so that no packet is half old and half new.
        self.connection.mapOut([bool(byte >> place & 1) for byte in image for place in range(8)])

    def set(self, **fields: Any) -> None:
        """Changes fields of `Output` from the next packet on."""
        self._output = self._output._replace(**fields)
        self.set_image(self._output.pack())

    def set_idle(self, idle: bool) -> None:
        self._socket.idle = idle

    def acknowledged(self, **fields: Any) -> Input:
        """Changes the output, and returns the first input with the ACK bit toggled."""
        ack, seen = self.input.ack, len(self.images)
        self.set(**fields)
        self.wait_for(lambda now: now.ack != ack)
        return next(i for i in map(Input.unpack, self.images[seen:]) if i.ack != ack)

    def short_command(self, command: int) -> Input:
        """Pulses a ShortCmd bit and returns the answer."""
        return self._pulse(short_cmd=command)

    def send_command(self, entry: Entry, value: int | None = None) -> Input:
        """Writes `value`, or reads without one, by the SendCmd handshake; returns the answer."""
        self.set(write_data=value or 0, read=value is None, **entry._asdict())
        return self._pulse(send_cmd=True)

    def _pulse(self, **fields: Any) -> Input:
        answer = self.acknowledged(**fields)
        self.set(**dict.fromkeys(fields, 0))
        self.run_for(packets=2)
        return answer
