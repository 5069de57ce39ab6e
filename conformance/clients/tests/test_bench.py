"""The benchmark tool against the real node. It asserts no timing."""

import json
import os
import subprocess
from xml.etree import ElementTree

import pytest

from harness.network import NODE_IP

CYCLIC = "cyclic --input 101:21 --output 100:12 --run --rpi 5ms --timeout 2s"
LOAD = "--explicit-load 1 --modbus-load 1 --write-load 0x42C2=0,7 --write-load 0x2066=0x10"


def bench(arguments, *more):
    command = [os.environ["BENCH_BIN"], *arguments.split(), NODE_IP, "--rounds", "1", *more]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    ("arguments", "series_count"),
    [
        (f"{CYCLIC} --effect toggle:9:0x04:0:0x80 --connections 2 --input-only 198", 3),
        (f"{CYCLIC} --effect follow:10:1:19:1 {LOAD}", 6),
        ("explicit --turn 100ms", 2),
        ("modbus --turn 100ms --clients 2 --depth 4", 2),
    ],
    ids=["connections", "load", "explicit", "modbus"],
)
def test_every_series_gets_samples_and_a_histogram(node, tmp_path, arguments, series_count):
    report, picture = tmp_path / "report.json", tmp_path / "report.svg"
    result = bench(arguments, "--json", report, "--svg", picture)
    assert result.returncode == 0, result.stderr
    series = json.loads(report.read_text())["series"]
    assert [one["samples"] > 0 for one in series] == [True] * series_count, result.stdout
    assert len(ElementTree.parse(picture).findall("{*}g")) == series_count


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("modbus --register 0x1000", "83, 02] does not start with"),
        ("cyclic --input 101:20 --output 100:12", "cannot open connection 1: status 0x01"),
    ],
)
def test_a_refusal_is_an_error_and_no_figure(node, arguments, cause):
    result = bench(arguments)
    assert (result.returncode, result.stdout) == (1, "")
    assert cause in result.stderr
