"""Our own black-box suite, enip-conformance, against the real node."""

import os
import subprocess
from xml.etree import ElementTree

import pytest

from harness.network import NODE_IP

EVERY_CHANGE = ["--allow", "outputs,settings,slots,reset"]
ASSEMBLIES = ["--input", "101:21", "--output", "100:12", "--input-only", "198"]
# The node's EDS has no class sections.
NOT_APPLICABLE = {"eds.classes"}
# Parts that run side by side, each on a node of its own.
PARTS = [
    "encapsulation.,framing.,discovery.,session.,router.,path.,identity.,tcp-ip.,ethernet-link.,"
    "objects.,assembly.,services.,qos.,class3.,class1.,size.,open.,key.,eds.",
    "owner.,output.,multicast.,listen-only.,slots.,set.",
    "watchdog.",
]


@pytest.fixture
def suite():
    def run(*arguments):
        command = [os.environ["CONFORMANCE_BIN"], *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    return run


@pytest.mark.parametrize("part", PARTS, ids=["messages", "outputs", "watchdog"])
def test_the_node_passes_every_rule_that_applies(node, binary, suite, tmp_path, part):
    eds, junit = tmp_path / "node.eds", tmp_path / "results.xml"
    eds.write_bytes(subprocess.check_output([binary, "eds"]))
    flags = ["--eds", eds, "--broadcast", "192.0.2.255", "--junit", junit, "--only", part]
    result = suite(NODE_IP, *flags, *EVERY_CHANGE)
    assert result.returncode == 0, result.stdout + result.stderr
    cases = list(ElementTree.parse(junit).getroot())
    assert {case.get("name") for case in cases if len(case)} <= NOT_APPLICABLE, result.stdout
    listed = [line.split()[0] for line in suite("--list", "--only", part).stdout.splitlines()]
    assert [case.get("name") for case in cases] == listed


def test_the_parts_cover_every_rule(suite):
    assert suite("--list", "--only", ",".join(PARTS)).stdout == suite("--list").stdout != ""


def test_a_wrong_size_fails_with_expected_and_actual(node, suite):
    result = suite(NODE_IP, "--input", "101:20", "--input-only", "198", "--only", "assembly.")
    assert result.returncode == 1
    assert "expected: assembly 101 to have the size 20\n        actual:   21" in result.stdout


def test_nothing_is_changed_without_a_flag(node, suite):
    result = suite(NODE_IP, *ASSEMBLIES, "--only", "owner.,output.,slots.,set.")
    assert result.returncode == 0
    assert all("needs --allow" in line for line in result.stdout.splitlines()[:-2])
    assert result.stdout.splitlines()[-1].startswith("0 passed, 0 failed")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (ASSEMBLIES, "<ADDRESS>"),
        ([NODE_IP, *ASSEMBLIES], "cannot connect"),
        ([NODE_IP, *ASSEMBLIES, "--only", "nothing"], "no rule's name"),
    ],
)
def test_a_run_that_cannot_start_says_why(suite, arguments, message):
    result = suite(*arguments)
    assert result.returncode == 2
    assert message in result.stderr
