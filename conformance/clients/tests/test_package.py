"""The Debian package, made from the binary under test and installed into a scratch root."""

import gzip
import os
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
