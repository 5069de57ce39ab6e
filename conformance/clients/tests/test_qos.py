"""The DSCP of the packets that the node really sends."""

import socket
from collections import defaultdict
from contextlib import closing

import dpkt
import pytest
from pycomm3 import CIPDriver

from harness.cyclic import Scanner
from harness.explicit import CipClass
from harness.network import NODE_IP
from harness.waiting import PATIENCE_S, wait_for
from harness.wire import ENIP_PORT, encapsulate

LIST_IDENTITY = 0x63
MAX_PACKETS = 1000
SCHEDULED, EXPLICIT = 5, 8


def kind_of(packet):
    if isinstance(packet, dpkt.udp.UDP):
        return "discovery" if packet.sport == ENIP_PORT else "cyclic"
    if isinstance(packet, dpkt.tcp.TCP):
        return "handshake" if packet.flags & dpkt.tcp.TH_SYN else packet.data and "reply"
    return None


def marks():
    """The TOS bytes seen on each kind of traffic, on new connections."""
    ip_packets = socket.htons(dpkt.ethernet.ETH_TYPE_IP)
    seen = defaultdict(set)
    with (
        socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM, ip_packets) as capture,
        socket.socket(type=socket.SOCK_DGRAM) as browser,
    ):
        capture.settimeout(PATIENCE_S)
        CIPDriver.list_identity(NODE_IP)
        with closing(Scanner(NODE_IP)) as plc:
            plc.open()
            plc.forward_close()
        # Its answer is the last packet, and ends the capture.
        browser.sendto(encapsulate(LIST_IDENTITY), (NODE_IP, ENIP_PORT))
        for _ in range(MAX_PACKETS):
            ip = dpkt.ip.IP(capture.recv(2048))
            if socket.inet_ntoa(ip.src) == NODE_IP and (kind := kind_of(ip.data)):
                seen[kind].add(ip.tos)
            if "discovery" in seen:
                break
    return seen


def marked(explicit, cyclic):
    return {kind: {explicit} for kind in ("handshake", "reply", "discovery")} | {"cyclic": {cyclic}}


@pytest.mark.parametrize("restart", ["reset", "kill"])
def test_a_written_dscp_marks_packets_after_a_restart(node, cip, restart):
    assert cip.set(CipClass.QOS, 1, SCHEDULED, bytes([64])) == 0x09
    assert cip.set(CipClass.QOS, 1, SCHEDULED, bytes([46])) == 0
    assert cip.set(CipClass.QOS, 1, EXPLICIT, bytes([10])) == 0
    assert marks() == marked(explicit=0x6C, cyclic=0xBC)
    if restart == "reset":
        assert cip.reset() == 0
    else:
        node.kill()
        node.restart()
    # A reset takes effect a moment after its reply.
    wait_for(marks, lambda now: now == marked(explicit=10 << 2, cyclic=46 << 2))
