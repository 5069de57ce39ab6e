"""The Debian package, made from the binary under test and installed into a scratch root."""

import gzip
import os
import re
import shutil
import subprocess
from contextlib import closing
from pathlib import Path

import pytest
from pycomm3 import CIPDriver

from harness.modbus import Modbus
from harness.network import NODE_IP
from harness.node import Node
from harness.waiting import wait_for

REPOSITORY = Path(__file__).parents[3]
PACKAGING = REPOSITORY / "packaging"
CONFIGURATION = "etc/scalenode/scalenode.toml"
UNITS = ["scalenode.service", "scalenode@silo.service"]


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def dpkg(root, *arguments):
    scratch = [f"--root={root}", f"--log={root}/dpkg.log", "--force-script-chrootless"]
    run("dpkg", *scratch, "--force-depends", *arguments)


@pytest.fixture(scope="module")
def package(binary, tmp_path_factory):
    out = tmp_path_factory.mktemp("package")
    maintainer = {"DEBFULLNAME": "Package test", "DEBEMAIL": "test@example.invalid"}
    script = [REPOSITORY / "scripts/package", "--binary", binary, "--out", out]
    return run(*script, env=os.environ | maintainer).stdout.strip()


@pytest.fixture
def root(package, tmp_path):
    root = tmp_path / "root"
    (root / "var/lib/dpkg").mkdir(parents=True)
    dpkg(root, "--install", package)
    return root


def test_it_serves_a_plc_only_once_it_is_told_to(root, network, tmp_path):
    assert not (root / "etc/systemd").exists()
    shipped = (root / CONFIGURATION).read_text()
    node = Node(root / "usr/bin/scalenode", network.node, tmp_path)
    try:
        node.start(config=shipped)
        with pytest.raises(ConnectionError):
            Modbus(NODE_IP)
        node.start(config=shipped.replace('bind = "127.0.0.1"', 'bind = "0.0.0.0"'))
        assert CIPDriver.list_identity(NODE_IP)["product_code"] == 1430
        with closing(Modbus(NODE_IP)) as modbus:
            wait_for(lambda: modbus.dint(6) == 2500)
    finally:
        node.kill()


def test_it_brings_its_user_and_manual_and_a_purge_keeps_the_calibration(root):
    groups = (root / "etc/group").read_text().splitlines()
    joined = {line.split(":")[0] for line in groups if line.endswith(":scalenode")}
    assert joined == {"dialout", "gpio", "iio"}
    assert "wmem_max" in (root / "usr/lib/sysctl.d/30-scalenode.conf").read_text()
    page = (root / "usr/share/man/man1/scalenode-check.1.gz").read_bytes()
    assert rb"\-\-state\-dir" in gzip.decompress(page)
    for completions in ("bash-completion/*/scalenode", "zsh/*/_scalenode", "fish/*/scalenode.fish"):
        (file,) = (root / "usr/share").glob(completions)
        assert "modbus-port" in file.read_text()

    calibration = root / "var/lib/scalenode/scale.state"
    calibration.parent.mkdir(exist_ok=True)
    calibration.write_text("kept")
    dpkg(root, "--remove", "scalenode")
    assert (root / CONFIGURATION).exists()
    dpkg(root, "--purge", "scalenode")
    assert not (root / CONFIGURATION).exists()
    assert calibration.read_text() == "kept"


def test_systemd_accepts_the_units_and_rates_them_tight(root):
    units = root / "usr/lib/systemd/system"
    for needed in ("sysinit.target", "modprobe@.service"):
        shutil.copy(Path("/lib/systemd/system") / needed, units)

    def analyze(most_exposure):
        verified = run("systemd-analyze", "verify", f"--root={root}", "--man=no", *UNITS)
        assert "scalenode" not in verified.stderr
        threshold = f"--threshold={most_exposure}"
        run("systemd-analyze", "security", "--offline=yes", f"--root={root}", threshold, *UNITS)

    analyze(most_exposure=20)
    drop_ins = root / "etc/systemd/system/scalenode.service.d"
    drop_ins.mkdir(parents=True)
    for name in ("network-manage.conf", "realtime.conf"):
        shutil.copy(root / "usr/share/scalenode" / name, drop_ins)
    analyze(most_exposure=25)


def system_calls(names):
    """With the groups of systemd spelled out."""
    for name in names:
        if name.startswith("@"):
            listing = run("systemd-analyze", "syscall-filter", name).stdout
            yield from system_calls(re.findall(r"^ +([@\w-]+)$", listing, re.MULTILINE))
        else:
            yield name


def test_the_filter_and_the_sysctl_allow_what_the_node_asks_for(binary, new_node, tmp_path):
    unit = (PACKAGING / "scalenode.service").read_text()
    allowed, denied = (
        set(system_calls(names.split()))
        for names in re.findall(r"^SystemCallFilter=~?(.*)", unit, re.MULTILINE)
    )
    output = tmp_path / "calls"
    strace = ["strace", "--follow-forks", "--output-append-mode", f"--output={output}"]
    node = new_node()
    node.launcher = [*strace, "--daemonize"]
    node.start()
    for _ in range(2):
        assert node.http("POST", "/api/v1/commands/save-setup", {})[0] == 200
    assert node.stop() == 0
    wait_for(lambda: re.search(rf"^{node.pid} +\+\+\+ exited", output.read_text(), re.MULTILINE))
    files = ["--config", PACKAGING / "scalenode.toml", "--state-dir", node.state_dir]
    run(*strace, binary, "safe-outputs", *files)

    trace = output.read_text()
    made = set(re.findall(r"^\d+ +(\w+)\(", trace, re.MULTILINE))
    assert {"bind", "fsync", "linkat"} <= made
    # An ARM processor has no alarm(2), and uses setitimer(2).
    after_a_panic = {"alarm", "setitimer", "tgkill"}
    assert (made | after_a_panic) - (allowed - denied) == set()

    largest = max(map(int, re.findall(r"SO_SNDBUF, \[(\d+)\]", trace)))
    sysctl = (PACKAGING / "30-scalenode.conf").read_text()
    assert f"net.core.wmem_max = {largest}" in sysctl.splitlines()
