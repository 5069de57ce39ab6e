"""Services that carry several attributes or requests, and who may use which."""

import struct
import subprocess
import sys

import pytest
from pycomm3 import CIPDriver

from harness import dad143
from harness.explicit import CipClass, Service
from harness.network import NODE_IP
from harness.waiting import PATIENCE_S

DLR = 0x47


def cpppo(*arguments):
    """Whether cpppo's command line succeeded, and the values that it printed."""
    command = [sys.executable, "-m", "cpppo.server.enip.get_attribute", "-a", NODE_IP]
    run = subprocess.run(
        [*command, "--timeout", str(PATIENCE_S), *arguments], stdout=subprocess.PIPE, text=True
    )
    return run.returncode == 0, [line.split(" == ")[1] for line in run.stdout.splitlines()]


@pytest.mark.parametrize("flags", [[], ["--simple"], ["--multiple"], ["--simple", "--multiple"]])
def test_cpppo_gets_and_sets(node, flags):
    outcome = cpppo(*flags, "@1/1/1", "@0x48/1/5=(USINT)46", "@0x48/1/5", "@4/101/4")
    assert outcome == (True, ["[78, 5]", "True", "[46]", "[21, 0]"])


@pytest.mark.parametrize(
    ("route", "outcome"),
    [(True, 0), (False, 0), ("1/0", 0), ("1/3", 0x0312), ("2/192.0.2.99", 0x0311)],
)
def test_pycomm3_sends_along_a_route(node, route, outcome):
    with CIPDriver(NODE_IP) as driver:
        response = driver.generic_message(
            service=Service.GET,
            class_code=CipClass.IDENTITY,
            instance=1,
            attribute=1,
            connected=False,
            unconnected_send=True,
            route_path=route,
            return_response_packet=True,
        ).value
    # pycomm3 counts the extended status as data.
    expected = (0x01, outcome) if outcome else (0, 1358)
    assert (response.service_status, *struct.unpack_from("<H", response.data)) == expected


@pytest.mark.parametrize("connected", [True, False])
def test_lists_and_packets_report_each_part(node, new_explicit, connected):
    cip = new_explicit(connected=connected)
    ids = struct.pack("<4H", 3, 1, 99, 3)
    reply = cip.request(Service.GET_LIST, CipClass.IDENTITY, 1, data=ids)
    assert reply == (0x0A, struct.pack("<9H", 3, 1, 0, 1358, 99, 0x14, 3, 0, 1430))

    write_then_read = "0200 0600 1300  33 02 2064 2401 0021 0b f4010000  32 02 2064 2401 0021 0b"
    packet = bytes.fromhex(write_then_read)
    reply = cip.request(Service.MULTIPLE, CipClass.MESSAGE_ROUTER, 1, data=packet)
    assert reply == (0, bytes.fromhex("0200 0600 0b00  b3000000 00  b2000000 f4010000 00"))


def test_no_ring_protocol_is_claimed(binary, cip):
    for instance in (0, 1):
        assert cip.request(Service.GET, DLR, instance, 1).general_status == 0x05
    assert b"DLR" not in subprocess.check_output([binary, "eds"])


def test_a_member_service_is_refused_before_its_request_is_read(cip):
    for service in range(0x18, 0x1C):
        assert cip.request(service, CipClass.QOS, 1, 99, b"?").general_status == 0x08


@pytest.mark.parametrize("connected", [True, False])
def test_a_peer_that_may_not_write_only_reads(new_node, new_explicit, connected):
    new_node().start(config="[network]\nallow_write = []")
    cip = new_explicit(connected=connected)
    write = struct.pack("<HBi", *dad143.MOTION_TIME, 500)
    assert cip.request(Service.WRITE_ENTRY, CipClass.COMMAND, 1, data=write) == (0x0F, b"")
    assert cip.set(CipClass.ASSEMBLY, 100, 3, bytes(12)) == 0x0F
    assert cip.set(CipClass.QOS, 1, 5, b"\x2e") == 0x0F
    assert cip.reset() == 0x0F
    assert cip.read(dad143.MOTION_TIME) == 1000
    assert cip.get(CipClass.QOS, 1, 5) == bytes([47])
