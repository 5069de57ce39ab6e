"""What holds for every profile that `--profile` offers."""

import logging
import os
import re
import subprocess
from contextlib import closing

import pytest
from pycomm3 import CIPDriver

from harness.cyclic import Scanner
from harness.eds import Sheet
from harness.explicit import CipClass
from harness.modbus import Modbus
from harness.network import NODE_IP

# The counter, and in the outputs also the run/idle header.
INPUT_OVERHEAD, OUTPUT_OVERHEAD = 2, 6
VENDOR, PRODUCT_CODE = 1, 3


def offered():
    command = [os.environ["SCALENODE_BIN"], "eds", "--profile", "?"]
    refusal = subprocess.run(command, capture_output=True, text=True, check=False).stderr
    return re.search(r"choose from: ([\w, -]*\w)", refusal)[1].split(", ")


PROFILES = offered()


@pytest.fixture(params=PROFILES)
def profile(request):
    return request.param


@pytest.fixture
def eds(binary, profile):
    return subprocess.check_output([binary, "eds", "--profile", profile])


@pytest.fixture
def node(new_node, profile):
    node = new_node()
    node.start("--profile", profile)
    return node


def test_eds_pie_has_no_complaint(eds, caplog):
    Sheet(eds)
    assert [it.message for it in caplog.records if it.levelno >= logging.WARNING] == []


@pytest.mark.timeout(300)
def test_the_conformance_suite_passes(node, eds, tmp_path):
    path = tmp_path / "node.eds"
    path.write_bytes(eds)
    flags = ["--eds", path, "--broadcast", "192.0.2.255", "--allow", "outputs,settings,slots,reset"]
    command = [os.environ["CONFORMANCE_BIN"], NODE_IP, *flags]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
    assert re.match(r"[1-9]\d* passed, 0 failed", result.stdout.splitlines()[-1])


def test_pycomm3_reads_the_identity_of_the_eds(cip, eds):
    sheet = Sheet(eds)
    for attribute, key in [(VENDOR, "VendCode"), (PRODUCT_CODE, "ProdCode")]:
        value = cip.get(CipClass.IDENTITY, 1, attribute)
        assert int.from_bytes(value, "little") == sheet.number("Device", key)
    assert CIPDriver.list_identity(NODE_IP)["product_name"] == sheet.text("Device", "ProdName")


def test_a_scanner_holds_class_1_with_the_sizes_of_the_eds(node, eds):
    target = Sheet(eds).connection(1).target
    input_size = target.input_size - INPUT_OVERHEAD
    with closing(Scanner(NODE_IP, input_size)) as plc:
        plc.set_image(bytes(target.output_size - OUTPUT_OVERHEAD))
        plc.open()
        plc.run_for(packets=50)
        assert {len(image) for image in plc.images} == {input_size}


def test_pymodbus_reads_register_0(node):
    with closing(Modbus(NODE_IP).client) as client:
        assert len(client.read_holding_registers(0).registers) == 1


def test_its_state_directory_is_refused_untouched_by_the_others(node, profile):
    def files():
        return {path: path.is_file() and path.read_bytes() for path in node.state_dir.rglob("*")}

    assert node.http("POST", "/api/v1/commands/save-setup", {})[0] == 200
    node.stop()
    before = files()
    for other in set(PROFILES) - {profile}:
        assert node.run_to_exit("--profile", other) != 0
        assert f'holds the settings of profile "{profile}"' in node.stderr
        assert files() == before
