"""Records the cable of a test, for tshark to judge."""

import socket
import subprocess
import threading
from pathlib import Path

import dpkt

from harness.network import INTERFACE, NODE_IP

_ETH_P_ALL = 3
_LONGEST_FRAME = 1 << 17
_QUIET_S = 0.05
# tshark goes by the lower port of a packet, and knows other protocols for some below 44818.
_CLIENT_PORTS = "45000 60999"
# A connection that a failed test left open never pauses.
_MOST_FRAMES_AFTER_STOP = 1000


class Capture:
    """Records from the moment that it is made. Unlike dumpcap, it needs no group membership."""

    def __init__(self, path: Path) -> None:
        Path("/proc/sys/net/ipv4/ip_local_port_range").write_text(_CLIENT_PORTS)
        self.frames: list[bytes] = []
        self._path = path
        self._socket = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        self._socket.bind((INTERFACE, _ETH_P_ALL))
        self._socket.settimeout(_QUIET_S)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._record)
        self._thread.start()

    def close(self) -> None:
        """Waits for a pause in the traffic, and completes the file."""
        self._stopping.set()
        self._thread.join()
        self._socket.close()

    def from_node(self, *fields: str) -> list[dict[str, list[str]]]:
        """For each packet that the node sent, the values that tshark finds for these fields."""
        command = ["tshark", "-n", "-2", "-r", str(self._path), "-T", "fields"]
        command += ["-Y", f"ip.src == {NODE_IP} && !icmp", "-E", "aggregator=|"]
        command += [f"-e{field}" for field in fields]
        return [
            {
                field: cell.split("|") if cell else []
                for field, cell in zip(fields, line.split("\t"), strict=True)
            }
            for line in subprocess.check_output(command, text=True).splitlines()
        ]

    def _record(self) -> None:
        with self._path.open("wb") as file:
            writer = dpkt.pcap.Writer(file, snaplen=_LONGEST_FRAME)
            last_frames = _MOST_FRAMES_AFTER_STOP
            while last_frames:
                stopping = self._stopping.is_set()
                try:
                    self.frames.append(self._socket.recv(_LONGEST_FRAME))
                except TimeoutError:
                    if stopping:
                        return
                else:
                    writer.writepkt(self.frames[-1])
                    last_frames -= stopping
