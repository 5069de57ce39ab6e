"""The EDS: valid for eds-pie, true to the running node, and uploadable from it."""

import itertools
import logging
import socket
import struct
import subprocess
from contextlib import closing

import pytest
from pycomm3 import STRINGI, CIPDriver

from harness.eds import Sheet
from harness.network import NODE_IP
from harness.originator import CHANGE_OF_STATE, CYCLIC, MULTICAST, SCHEDULED, UNICAST, Originator
from harness.waiting import PATIENCE_S
from harness.wire import ENIP_PORT, IO_PORT, Wire

FILE, EDS_INSTANCE, INITIATE_UPLOAD, UPLOAD_TRANSFER = 0x37, 0xC8, 0x4B, 0x4F
AWKWARD_NAME = 'Süd "1"; $x, [File] \\'
CUSTOM = f"""
[identity]
vendor_id = 65535
device_type = 43
product_code = 7
major_revision = 3
minor_revision = 14
product_name = '{AWKWARD_NAME}'
"""


@pytest.fixture
def print_eds(binary, tmp_path):
    def run(config=""):
        path = tmp_path / "eds.toml"
        path.write_text(config, encoding="utf-8")
        # Without a home there is no state directory.
        return subprocess.check_output([binary, "eds", "--config", path], env={})

    return run


@pytest.fixture
def originator(clients):
    return lambda: clients.enter_context(closing(Originator()))


def complaints(caplog, content):
    caplog.clear()
    Sheet(content)
    return [record.message for record in caplog.records if record.levelno >= logging.WARNING]


@pytest.mark.parametrize("config", ["", CUSTOM], ids=["factory", "custom"])
def test_eds_pie_has_no_complaint(print_eds, caplog, config):
    content = print_eds(config)
    assert complaints(caplog, content) == []
    assert complaints(caplog, content.replace(b"Param3 =", b"Param99 ="))


@pytest.mark.parametrize(
    ("config", "vendor", "device_type", "name"),
    [("", 1358, 12, "DAD 143.x"), (CUSTOM, 65535, 43, AWKWARD_NAME)],
    ids=["factory", "custom"],
)
def test_it_agrees_with_list_identity(new_node, print_eds, config, vendor, device_type, name):
    new_node().start(config=config)
    sheet = Sheet(print_eds(config))
    with closing(Wire(NODE_IP, ENIP_PORT)) as wire:
        # pycomm3 gives these two as names only.
        codes = struct.unpack_from("<HH", wire.encap_request(0x63).data, 24)
    declared = sheet.number("Device", "VendCode"), sheet.number("Device", "ProdType")
    assert declared == codes == (vendor, device_type)

    identity = CIPDriver.list_identity(NODE_IP)
    assert sheet.text("Device", "ProdName") == identity["product_name"] == name
    assert sheet.number("Device", "ProdCode") == identity["product_code"]
    assert sheet.number("Device", "MajRev") == identity["revision"]["major"]
    assert sheet.number("Device", "MinRev") == identity["revision"]["minor"]


def test_the_members_are_those_of_the_manual(print_eds):
    sheet = Sheet(print_eds())
    dint, usint, uint, real, byte, word, dword = 0xC4, 0xC6, 0xC7, 0xCA, 0xD1, 0xD2, 0xD3
    assert sheet.members(101) == [
        *[("CmdStatus", dword, 32), ("CmdRdData", dint, 32)],
        *[("Data1", real, 32), ("Data2", real, 32), ("Qualifier", word, 16)],
        *[("IoStatus", byte, 8), ("DataType1", usint, 8), ("DataType2", usint, 8)],
    ]
    assert sheet.members(100) == [
        *[("CmdWrData", dint, 32), ("Index", uint, 16), ("Subindex", usint, 8), ("RW", usint, 8)],
        *[("SendCmd", usint, 8), ("ShortCmd", byte, 8)],
        *[("Select1", usint, 8), ("Select2", usint, 8)],
    ]


def test_every_declared_connection_opens_and_produces(node, print_eds, originator, clients):
    sheet, plc = Sheet(print_eds()), originator()
    declared = [sheet.connection(number) for number in (1, 2, 3)]
    assert [each.name for each in declared] == ["Exclusive Owner", "Input Only", "Listen Only"]
    for each in declared:
        assert (each.triggers, each.input_types) == (
            [CYCLIC, CHANGE_OF_STATE],
            [MULTICAST, UNICAST],
        )

    serials = itertools.count(1)
    for trigger, kind in itertools.product(declared[0].triggers, declared[0].input_types):
        opened = [(next(serials), each.target) for each in declared]
        for each in opened:
            assert plc.forward_open(*each, kind | SCHEDULED, trigger).status == (0,)
        for serial, target in reversed(opened):
            assert plc.forward_close(serial, target.path) == 0

    inputs = clients.enter_context(socket.socket(type=socket.SOCK_DGRAM))
    inputs.settimeout(PATIENCE_S)
    inputs.bind(("", IO_PORT))
    assert plc.forward_open(next(serials), declared[1].target).status == (0,)
    assert struct.unpack_from("<H", inputs.recv(100), 16) == (declared[1].target.input_size,)


def test_the_declared_limits_are_the_nodes(new_node, print_eds, originator):
    config = "[enip]\nmax_io_connections = 5\nmin_rpi_us = 4000\nmax_rpi_us = 900_000"
    new_node().start(config=config)
    sheet, plc = Sheet(print_eds(config)), originator()
    shortest, longest, _ = map(int, sheet.fields("Params", "Param1")[9:12])
    assert (shortest, longest) == (4000, 900_000)
    input_only = sheet.connection(2).target
    assert plc.forward_open(1, input_only, rpi_us=shortest - 1).status != (0,)
    assert plc.forward_open(1, input_only, rpi_us=longest + 1).status != (0,)
    assert plc.forward_open(1, input_only, rpi_us=shortest).status == (0,)
    plc.forward_close(1)

    most = sheet.number("Capacity", "MaxIOConnections")
    statuses = [plc.forward_open(2 + n, input_only, rpi_us=longest).status for n in range(most + 1)]
    assert statuses == [(0,)] * most + [(1, 0x113)]


def upload(client, chunk_size):
    """Yields the packets without their number and kind."""
    reply = client.request(INITIATE_UPLOAD, FILE, EDS_INSTANCE, data=bytes([chunk_size]))
    size, granted = struct.unpack("<IB", reply.expect_success())
    assert granted == chunk_size
    for index, kind in enumerate([0, *[1] * (-(-size // granted) - 2), 2]):
        number = bytes([index % 256])
        packet = client.request(UPLOAD_TRANSFER, FILE, EDS_INSTANCE, data=number).expect_success()
        assert packet[:2] == number + bytes([kind])
        yield packet[2:]


def test_two_uploads_at_once_equal_the_subcommands_output(new_node, new_explicit, print_eds):
    new_node().start(config=CUSTOM + "[network]\nallow_write = []")
    content = print_eds(CUSTOM)
    checksum = struct.pack("<H", -sum(content) % 65536)
    first, second = new_explicit(), new_explicit(connected=False)
    assert len(content) > 256 * 31, "the second upload's transfer number must wrap"

    in_turns = itertools.zip_longest(upload(first, 255), upload(second, 31), fillvalue=b"")
    assert [b"".join(packets) for packets in zip(*in_turns, strict=True)] == [
        content + checksum
    ] * 2

    def get(attribute):
        return first.get(FILE, EDS_INSTANCE, attribute)

    assert STRINGI.decode(get(4))[0] == ["EDS.txt"]
    assert "{}.{}".format(*get(5)) == Sheet(content).text("File", "Revision")
    assert (get(6), get(7)) == (struct.pack("<I", len(content)), checksum)
