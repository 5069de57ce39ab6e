"""nmap's enip-info, aimed at the node in the test's own network."""

import subprocess
from xml.etree import ElementTree

import pytest

from harness.network import NODE_IP


@pytest.mark.parametrize("scan", ["-sT", "-sU"], ids=["tcp", "udp"])
def test_enip_info_reads_the_identity(new_node, scan):
    new_node().start(config="[identity]\nserial_number = 0x12345678")
    command = ["nmap", "-n", "-Pn", scan, "-p44818", "--script=enip-info", "-oX", "-", NODE_IP]
    report = ElementTree.fromstring(subprocess.check_output(command))

    assert report.find(".//port/state").get("state") == "open"
    found = {item.get("key"): item.text for item in report.find(".//script[@id='enip-info']")}
    assert found["vendor"].endswith("(1358)")
    assert found["type"] == "Communications Adapter (12)"
    assert found["productName"] == "DAD 143.x"
    assert found["productCode"] == "1430"
    assert found["revision"] == "1.1"
    assert found["serialNumber"] == "0x12345678"
    assert found["deviceIp"] == NODE_IP
