"""Wireshark's dissectors judge the node's side of a conversation that touches everything."""

import socket
import subprocess
from contextlib import closing

from pycomm3 import CIPDriver

from harness.capture import Capture
from harness.dad143 import FILTER, GROSS, ShortCmd
from harness.eds import Sheet
from harness.explicit import Service
from harness.modbus import address_of
from harness.network import NODE_IP, NODE_MAC, PLC_IP
from harness.originator import CHANGE_OF_STATE, MULTICAST, SCHEDULED, Originator
from harness.waiting import PATIENCE_S, wait_for
from harness.wire import ENIP_PORT, Wire, encapsulate, mbap

EXPERT_ERROR = 0x800000
LIST_COMMANDS = {0x04, 0x63, 0x64}
INSTANCES = {
    0x01: [1],
    0x02: [1],
    0x04: [100, 101],
    0x06: [1],
    0x37: [0xC8],
    0x48: [1],
    0x64: [1],
    0xF5: [1],
    0xF6: [1],
}
ATTRIBUTES = range(1, 21)
IP_DESTINATION = slice(30, 34)

NULL_OPEN = f"0a0e {'00' * 8} 6300 0100 01000000 {'00' * 16} 01 02 2001 2401"
# Service, class, instance, attribute, data.
SERVICES = [
    (0x10, 0x04, 100, 3, "00" * 12),
    (0x03, 0x01, 1, None, "0200 0100 0700"),
    (0x0A, 0x02, 1, None, "0200 0600 0e00  0e 03 2001 2401 3001  01 02 20f5 2401"),
    (0x10, 0x48, 1, 5, "2e"),
    (0x10, 0xF5, 1, 13, "6400"),
    (0x54, 0x06, 1, None, NULL_OPEN),
    (0x4C, 0xF6, 1, 4, ""),
    (0x4C, 0xF6, 1, 5, ""),
    (0x4B, 0x37, 0xC8, None, "ff"),
    (0x4F, 0x37, 0xC8, None, "00"),
]
MODBUS_REQUESTS = [
    "01 0000 0003",
    "02 0000 0002",
    "03 0000 0012",
    "04 0000 0012",
    "05 0000 0000",
    "06 2061 0004",
    "0f 0000 0003 01 00",
    f"10 {address_of(FILTER):04x} 0002 04 00000003",
    "16 2061 0000 0004",
    "17 0000 0002 2061 0001 02 0004",
    "2b 0e 01 00",
    "03 1000 0001",
]


def discover():
    assert CIPDriver.list_identity(NODE_IP)
    assert wait_for(CIPDriver.discover)
    with closing(Wire(NODE_IP, ENIP_PORT)) as tcp, socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.settimeout(PATIENCE_S)
        for command in LIST_COMMANDS:
            tcp.encap_request(command)
            udp.sendto(encapsulate(command), (NODE_IP, ENIP_PORT))
            udp.recv(600)


def use_objects(client):
    """Returns how many attributes were there."""
    found = 0
    for class_code, instances in INSTANCES.items():
        for instance in [0, *instances]:
            client.request(Service.GET_ALL, class_code, instance)
            for attribute in ATTRIBUTES:
                reply = client.request(Service.GET, class_code, instance, attribute)
                found += reply.general_status == 0
    for *address, data in SERVICES:
        client.request(*address, bytes.fromhex(data)).expect_success()
    client.request(Service.GET_LIST, 0x01, 1, data=bytes.fromhex("0200 0100 6300"))
    client.read(GROSS)
    client.write(FILTER, 3)
    return found


def send_along_routes():
    with CIPDriver(NODE_IP) as driver:
        for route in ("1/0", "1/3"):
            driver.generic_message(
                Service.GET_ALL, 0x01, 1, connected=False, unconnected_send=True, route_path=route
            )


def open_connections(sheet, capture):
    owner, input_only, listen_only = (sheet.connection(n).target for n in (1, 2, 3))
    with closing(Originator()) as plc:
        plc.forward_open(1, listen_only)
        plc.forward_open(1, owner._replace(output_size=22))
        plc.forward_open(1, owner._replace(input_size=22))
        plc.forward_open(1, owner, rpi_us=1)
        plc.forward_close(1, owner.path)

        opened = list(enumerate([owner, input_only, listen_only], start=2))
        for each in opened:
            assert plc.forward_open(*each, MULTICAST | SCHEDULED, CHANGE_OF_STATE).status == (0,)
        plc.forward_open(9, owner)
        wait_for(lambda: any(frame[IP_DESTINATION][:2] == b"\xef\xc0" for frame in capture.frames))
        for each in reversed(opened):
            assert plc.forward_close(each[0], each[1].path) == 0


def use_modbus():
    with closing(Wire(NODE_IP, 502)) as wire:
        for request in MODBUS_REQUESTS:
            wire.send(mbap(bytes.fromhex(request)))
            wire.modbus_reply()


def faults(packets):
    return [
        packet
        for packet in packets
        if packet["_ws.malformed"] or str(EXPERT_ERROR) in packet["_ws.expert.severity"]
    ]


def judge(capture, *fields):
    capture.close()
    verdict = ["frame.number", "_ws.malformed", "_ws.expert.severity", "_ws.expert.message"]
    return capture.from_node(*verdict, *fields)


def test_no_reply_is_malformed(node, binary, new_explicit, new_scanner, clients, tmp_path):
    capture = clients.enter_context(closing(Capture(tmp_path / "node.pcap")))
    discover()
    attributes = use_objects(new_explicit()) + use_objects(new_explicit(connected=False))
    send_along_routes()
    open_connections(Sheet(subprocess.check_output([binary, "eds"])), capture)
    plc = new_scanner()
    plc.open()
    plc.short_command(ShortCmd.RESET_TARE)
    plc.forward_close()
    use_modbus()
    assert new_explicit(connected=False).reset() == 0

    packets = judge(
        capture,
        *["ip.dst", "udp.srcport", "enip.command", "enip.lir.name", "cipio.data"],
        *["cip.class", "cip.sc", "cip.genstat", "cip.cm.ext_status", "cip.id.product_name"],
        *["cip.tcpip.ip_addr", "cip.elink.physical_address"],
        *["modbus.func_code", "modbus.exception_code"],
    )
    assert faults(packets) == []

    # Silence from tshark counts only if it has seen and decoded all of it.
    def texts(field, among=packets):
        return {value for packet in among for value in packet[field]}

    def numbers(field, among=packets):
        return {int(value, 0) for value in texts(field, among)}

    granted = [packet for packet in packets if numbers("cip.genstat", [packet]) == {0}]
    datagrams = [packet for packet in packets if packet["udp.srcport"]]
    cyclic = [packet for packet in packets if packet["cipio.data"]]
    assert numbers("enip.command") == LIST_COMMANDS | {0x65, 0x6F, 0x70}
    assert numbers("enip.command", datagrams) == LIST_COMMANDS
    assert texts("enip.lir.name") == texts("cip.id.product_name") == {"DAD 143.x"}
    assert texts("cip.tcpip.ip_addr") == {NODE_IP}
    assert texts("cip.elink.physical_address") == {NODE_MAC}
    assert numbers("cip.class", granted) == set(INSTANCES)
    assert sum(numbers("cip.sc", [packet]) == {Service.GET} for packet in granted) == attributes
    services = {0x01, 0x05, 0x32, 0x33, 0x4E, 0x54, 0x5B} | {service for service, *_ in SERVICES}
    assert numbers("cip.sc", granted) >= services
    assert numbers("cip.cm.ext_status") >= {0x106, 0x107, 0x119, 0x127, 0x128, 0x312}
    assert texts("ip.dst", cyclic) == {PLC_IP, "239.192.2.32"}
    assert numbers("modbus.func_code") == {int(request[:2], 16) for request in MODBUS_REQUESTS}
    assert numbers("modbus.exception_code") == {2}


def test_the_check_notices_a_short_reply(network, clients, tmp_path):
    capture = clients.enter_context(closing(Capture(tmp_path / "short.pcap")))
    with network.node.entered(), socket.socket(type=socket.SOCK_DGRAM) as fake:
        fake.bind((NODE_IP, ENIP_PORT))
        cut_identity = bytes.fromhex("0100 0c00 3000 0100")
        fake.sendto(encapsulate(0x63, cut_identity), (PLC_IP, 50000))
    wait_for(lambda: any(cut_identity in frame for frame in capture.frames))
    assert len(faults(judge(capture))) == 1


def test_the_conversation_leaves_out_no_class(cip):
    statuses = {
        code: cip.request(Service.GET, code, 0, 1).general_status for code in range(1, 0x120)
    }
    assert {code for code, status in statuses.items() if status == 0} == set(INSTANCES)
