"""The CIP objects of chapter 15 of the DAD 143.x manual."""

import socket
import struct

import pytest

from harness import dad143
from harness.explicit import CipClass
from harness.network import NODE_IP, NODE_MAC, NODE_NAME, PLC_IP

LINK_ACTIVE = 0x01


@pytest.fixture(params=[True, False], ids=["connected", "unconnected"])
def client(request, node, new_explicit):
    return new_explicit(connected=request.param)


def test_fixed_attributes(client):
    expected = {
        (CipClass.IDENTITY, 0, 1): 1,
        (CipClass.IDENTITY, 1, 1): 1358,
        (CipClass.IDENTITY, 1, 2): 12,
        (CipClass.IDENTITY, 1, 3): 1430,
        (CipClass.ASSEMBLY, 0, 1): 2,
        (CipClass.ASSEMBLY, 0, 2): 101,
        (CipClass.ASSEMBLY, 0, 3): 2,
        (CipClass.ASSEMBLY, 100, 4): 12,
        (CipClass.ASSEMBLY, 101, 4): 21,
        (CipClass.COMMAND, 0, 1): 1,
        (CipClass.TCP_IP, 0, 1): 4,
        (CipClass.ETHERNET_LINK, 0, 1): 4,
    }
    assert {path: struct.unpack("<H", client.get(*path))[0] for path in expected} == expected


def test_service_0x33_writes_what_0x32_reads(client):
    assert client.read(dad143.MOTION_TIME) == 1000
    client.write(dad143.MOTION_TIME, 500)
    assert client.read(dad143.MOTION_TIME) == 500


def test_tcp_ip_shows_the_real_interface(network, new_node, new_explicit):
    network.node.ip(f"route add default via {PLC_IP}")
    new_node().start()
    cip = new_explicit()

    configuration = cip.get(CipClass.TCP_IP, 1, 5)
    addresses = [socket.inet_ntoa(configuration[at : at + 4][::-1]) for at in (0, 4, 8)]
    assert addresses == [NODE_IP, "255.255.255.0", PLC_IP]
    assert cip.get(CipClass.TCP_IP, 1, 4) == bytes.fromhex("0200 20f6 2401")
    assert cip.get(CipClass.TCP_IP, 1, 6) == b"\x07\x00" + NODE_NAME.encode() + b"\x00"


def test_ethernet_link_shows_the_real_interface(cip):
    assert cip.get(CipClass.ETHERNET_LINK, 1, 3).hex(":") == NODE_MAC
    assert cip.get(CipClass.ETHERNET_LINK, 1, 2)[0] & LINK_ACTIVE
    # Linux gives every veth 10 Gbit/s.
    assert cip.get(CipClass.ETHERNET_LINK, 1, 1) == struct.pack("<I", 10_000)


def test_the_serial_number_belongs_to_the_installation(new_node, new_explicit):
    def serial_number():
        return new_explicit(connected=False).get(CipClass.IDENTITY, 1, 6)

    node = new_node()
    node.start()
    first = serial_number()
    node.kill()
    node.restart()
    assert serial_number() == first
    node.stop()
    new_node().start()
    assert serial_number() != first
