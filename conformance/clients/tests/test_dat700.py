"""The DAT 700 profiles through pymodbus and `ethernetip`. Addresses are the printed ones."""

import json
import os
import struct
import subprocess
import time
from contextlib import closing

import pytest

from harness.cyclic import Scanner
from harness.modbus import Modbus, Outcome
from harness.network import NODE_IP
from harness.waiting import wait_for

STABLE, TARE, ERROR, NOT_CALIBRATED = 0x02, 0x08, 0x40, 0x80


@pytest.fixture
def start(new_node, clients):
    def start(profile="dat700", config=None):
        node = new_node()
        node.start("--profile", profile, config=config)
        node.settle(0.5)
        return node, clients.enter_context(closing(Modbus(NODE_IP)))

    return start


def write(modbus, printed, *values):
    return Outcome(modbus.client.write_registers(printed - 1, list(values)).exception_code)


def load(node, modbus, mv_per_v):
    """Waits for a stable weight at this signal, whatever the calibration."""

    def signal():
        parameters = json.loads(node.http("GET", "/api/v1/parameters")[1])["parameters"]
        return next(it["value"] for it in parameters if it["letters"] == "GS")

    node.simulate(mv_per_v=mv_per_v)
    wait_for(signal, lambda now: now == round(mv_per_v * 10_000))
    wait_for(lambda: modbus.register(0) & STABLE)


class Plc:
    """Exchanges the areas as lists of registers."""

    def __init__(self, clients, input_bytes, output_bytes):
        self.words = output_bytes // 2
        self.scanner = clients.enter_context(closing(Scanner(NODE_IP, input_bytes)))
        self.put([])

    def put(self, registers):
        registers = [*registers, *[0] * self.words][: self.words]
        self.scanner.set_image(struct.pack(f"<{self.words}H", *registers))

    def get(self):
        image = self.scanner.images[-1]
        return list(struct.unpack(f"<{len(image) // 2}H", image))


def test_the_linearisation_procedure(start):
    node, modbus = start()
    assert modbus.register(0) & NOT_CALIBRATED
    assert write(modbus, 503, 0x0004) == Outcome.OK
    assert modbus.dint(1) == 0
    for mv_per_v, weight in [(0.7, 200), (0.92, 400), (1.16, 600), (1.42, 800), (1.7, 1000)]:
        load(node, modbus, mv_per_v)
        assert write(modbus, 501, 0, weight, 0x0015) == Outcome.OK
        assert modbus.dint(1) == weight
    assert write(modbus, 503, 0x0055) == Outcome.OK
    assert write(modbus, 503, 0x0007) == Outcome.OK
    node.kill()
    node.restart()
    node.settle(1.04, gross=500)
    with closing(Modbus(NODE_IP)) as again:
        assert again.registers(1162, 10) == [0, 200, 0, 400, 0, 600, 0, 800, 0, 1000]
        assert not again.register(0) & NOT_CALIBRATED


def test_a_30_kg_scale_is_calibrated_with_15_kg(start):
    node, modbus = start("dat700-dat11")
    assert write(modbus, 100, 0, 30, 20_000, 7) == Outcome.OK
    load(node, modbus, 0.5)
    assert write(modbus, 53, 0x0010) == Outcome.OK
    load(node, modbus, 1.4)
    assert write(modbus, 51, 0, 0x05DC, 0x0011) == Outcome.OK
    assert modbus.registers(1, 3) == [2, 0, 1500]
    assert node.reading()["gross"] == 15


def test_a_tare_waits_three_seconds_for_a_stable_weight(start):
    node, modbus = start()

    def tare_in_motion():
        node.simulate(noise=0.2)
        wait_for(lambda: not modbus.register(0) & STABLE)
        assert write(modbus, 503, 0x0002) == Outcome.OK

    tare_in_motion()
    time.sleep(3.2)
    node.simulate(noise=0)
    node.settle(0.5)
    assert not modbus.register(0) & TARE
    tare_in_motion()
    node.simulate(noise=0)
    wait_for(lambda: modbus.register(0) & TARE)


def test_the_api_applies_what_follows_from_a_parameter(start):
    node, modbus = start()
    code = json.loads(node.http("GET", "/api/v1/parameters")[1])["access_code"]
    body = {"values": {"LC": 600, "FF": 3}, "access_code": code, "save": True}
    assert node.http("PUT", "/api/v1/parameters", body)[0] == 200
    assert modbus.registers(1200, 3) == [3, 1, 5]
    node.restart()
    node.settle(1.0, gross=300)
    assert '"parameter":"LC","old":0,"new":600' in (node.state_dir / "audit.jsonl").read_text()


def test_replay_takes_the_letters(binary, tmp_path):
    trace = tmp_path / "trace.csv"
    trace.write_text("time_s,mv_per_v\n" + "".join(f"{n / 100},1.0\n" for n in range(200)))
    command = [binary, "replay", trace, "--profile", "dat700", "--set", "LC=30", "--set", "DP=2"]
    assert subprocess.check_output(command, text=True).splitlines()[-1].split(",")[1] == "15.00"


@pytest.mark.parametrize(("inputs", "outputs"), [(32, 64), (64, 32), (96, 96), (128, 128)])
def test_the_areas_have_the_configured_sizes(start, clients, inputs, outputs):
    node, _ = start(config=f"[enip]\ninput_bytes = {inputs}\noutput_bytes = {outputs}\n")
    assert f"assembly 101, {inputs} bytes" in node.stdout
    assert f"assembly 100, {outputs} bytes" in node.stdout
    told = json.loads(node.http("GET", "/api/v1/node")[1])["plc"]
    assert (told["input"]["size"], told["output"]["size"]) == (inputs, outputs)
    plc = Plc(clients, inputs, outputs)
    # A tare that stands in the first packet is only the baseline.
    plc.put([0x0002, 0, 0, 0xBEEF])
    plc.scanner.open()
    assert wait_for(plc.get, lambda now: now[9] == 0xBEEF)[1:5] == [0, 2500, 0, 2500]
    plc.put([0, 0, 0, 1])
    wait_for(plc.get, lambda now: now[9] == 1)
    plc.put([0x0002])
    assert wait_for(plc.get, lambda now: now[0] & TARE)[1:5] == [0, 2500, 0, 0]
    node.simulate(fault="disconnected")
    wait_for(plc.get, lambda now: now[0] & ERROR)


def test_a_plc_copies_the_input_area_and_sends_0x3fff(start, clients):
    start()
    plc = Plc(clients, 128, 128)
    plc.scanner.open()
    before = plc.get()
    output = [0x3FFF, 0, 0, 0, *before[14:44], 100, *before[44:]]
    output[5], output[9] = 200, 1000
    plc.put(output)
    after = wait_for(plc.get, lambda now: now[15] == 200)
    assert (after[2], after[8], after[19], after[20:]) == (250, 1, 1000, before[20:])


def test_dat11_takes_0x7fff_and_loses_its_outputs_with_the_plc(start, clients):
    _, modbus = start("dat700-dat11")
    plc = Plc(clients, 128, 128)
    plc.scanner.open()
    plc.put([0, 0, 0x7FFF, 0, 30, 20_000, 7, 5, 2, 0, 0, 0, 100, 20, 9])
    assert wait_for(plc.get, lambda now: now[8] == 30)[1:3] == [0, 750]
    assert plc.get()[18] == 9
    assert write(modbus, 10, 0b11) == Outcome.OK
    assert modbus.register(9) == 0b11
    plc.scanner.forward_close()
    wait_for(lambda: modbus.register(9) == 0)


@pytest.mark.parametrize("profile", ["dat700", "dat700-dat11"])
def test_the_suite_passes_with_the_eds_of_the_configured_sizes(start, tmp_path, profile):
    node, _ = start(profile, config="[enip]\ninput_bytes = 64\noutput_bytes = 32\n")
    eds = tmp_path / "node.eds"
    eds.write_text(node.http("GET", "/api/v1/eds")[1])
    rules = "identity.,assembly.,class1.,size.,key.,eds.,output."
    command = [os.environ["CONFORMANCE_BIN"], NODE_IP, "--eds", eds, "--allow", "outputs"]
    result = subprocess.run(
        [*command, "--only", rules], capture_output=True, text=True, check=False
    )
    assert result.returncode == 0, result.stdout + result.stderr


def test_other_sizes_and_other_profiles_are_refused(new_node):
    node = new_node()
    assert node.run_to_exit("--profile", "dat700", config="[enip]\ninput_bytes = 48\n") != 0
    assert "expected 32, 64, 96 or 128" in node.stderr
    assert node.run_to_exit(config="[enip]\ninput_bytes = 32\n") != 0
    assert "profile dad143 has images of fixed sizes" in node.stderr
