"""The state directory on a disk that is full, or that the kernel has made read-only."""

import errno
import os
from contextlib import closing, suppress
from pathlib import Path

import pytest

from harness import storing
from harness.cyclic import Scanner
from harness.disk import Disk
from harness.network import NODE_IP
from harness.storing import LOAD, RefusedError, ask
from harness.waiting import wait_for

SCALE_1 = (Path(__file__).parents[3] / "adapter-bin/tests/fixtures/scale-1.state").read_bytes()
NOT_STORED = "409 the settings could not be stored.*writable, free some room"
AREA_SIZE = 128
PAGE = os.sysconf("SC_PAGE_SIZE")

pytestmark = pytest.mark.parametrize("how", [errno.ENOSPC, errno.EROFS], ids=errno.errorcode.get)


@pytest.fixture
def disk(tmp_path):
    with closing(Disk(tmp_path)) as disk:
        yield disk


@pytest.fixture
def node(disk, new_node):
    """Not started yet."""
    node = new_node()
    node.state_dir = disk.path / "state"
    return node


def wait_for_error(node, what, how):
    def names_both(line):
        return what in line and os.strerror(how) in line

    wait_for(lambda: any(map(names_both, node.stderr.splitlines())))


def test_storing_is_refused_while_weighing_and_class_1_go_on(
    node, disk, how, new_explicit, clients
):
    storing.start_in_trade(node)
    cip = new_explicit()
    storing.store_attribute(cip, 60)
    ids = [storing.weigh(node)]
    plc = clients.enter_context(closing(Scanner(NODE_IP, AREA_SIZE)))
    plc.set_image(bytes(AREA_SIZE))
    plc.open()
    saved = {path: path.read_bytes() for path in node.state_dir.glob("*.state")}

    disk.spoil(how)
    # On a full disk, the record that crosses the end of the page is written in part.
    with suppress(RefusedError):
        while len(ids) < PAGE:
            ids.append(storing.weigh(node))
    for _ in range(20):
        for command in ["save-setup", "save-calibration", "tare", "zero"]:
            with pytest.raises(RefusedError, match=NOT_STORED):
                ask(node, "POST", f"commands/{command}", access_code=2)
        with pytest.raises(RefusedError, match="could not be stored in the alibi memory"):
            storing.weigh(node)
    with pytest.raises(RefusedError, match="0x19"):
        storing.store_attribute(cip, 90)
    for what in ["scale.state", "alibi memory", "cip.state"]:
        wait_for_error(node, what, how)
    assert node.stderr.count("ERROR") == 3

    node.settle(0.6, gross=LOAD + 500)
    plc.run_for(packets=3)
    assert (LOAD + 500).to_bytes(2, "little") in plc.images[-1]
    assert {path: path.read_bytes() for path in saved} == saved
    assert not [*node.state_dir.glob("*.new"), *node.state_dir.glob("*.old")]
    assert storing.kill_and_restart(node)["gross"] == LOAD
    assert node.http("GET", "/api/v1/alibi/export")[1].count(",ok,") == len(ids)

    disk.mend()
    assert storing.weigh(node) == len(ids)
    storing.store_attribute(new_explicit(), 90)
    storing.save(node, ZB=150)
    ask(node, "POST", "commands/tare")
    reading = storing.kill_and_restart(node)
    assert (reading["access_code"], reading["tare"]) == (3, LOAD)


def test_audit_entries_wait_for_the_disk(node, disk, how):
    node.start()
    disk.spoil(how)
    for zero_range in (1, 2, 3):
        storing.change(node, ZR=zero_range)
    wait_for_error(node, "audit log", how)
    assert (storing.audit(node), node.stderr.count("ERROR")) == ([], 1)

    disk.mend()
    expected = [("change", "ZR", old, old + 1) for old in (0, 1, 2)]
    wait_for(lambda: storing.audit(node), lambda log: log == expected)


def test_the_logger_counts_what_it_loses_and_goes_on(node, disk, how):
    def wait_for_status(accept):
        return wait_for(lambda: ask(node, "GET", "logger"), accept)

    def log_until(accept):
        # A series may end before the disk's last page does.
        return wait_for_status(lambda now: ask(node, "POST", "commands/log") and accept(now))

    node.start("--profile", "dat700")
    storing.save(node, LM=2, LF=9, FF=1)
    log_until(lambda now: now["records"] > 0)
    disk.spoil(how)
    spoiled = log_until(lambda now: now["lost"] > 20)
    wait_for_error(node, "data logger", how)
    assert (spoiled["damaged"], node.stderr.count("ERROR")) == (0, 1)

    disk.mend()
    assert log_until(lambda now: now["records"] > spoiled["records"])["damaged"] == 0


def test_a_start_needs_no_write_but_for_a_new_directory(node, disk, how):
    def expect_the_fixture(access_code):
        """0.4 mV/V above zero is 4000 counts, less a zero of 20; the tare is 150."""
        expected = {"gross": 39.8, "net": 38.3, "valid": True, "access_code": access_code}
        wait_for(node.reading, lambda now: expected.items() <= now.items())

    if how == errno.EROFS:  # A directory takes no room on a tmpfs.
        disk.spoil(how)
        assert node.run_to_exit() == 1
        wait_for_error(node, "cannot open the state directory", how)
        disk.mend()

    node.state_dir.mkdir()
    (node.state_dir / "scale.state").write_bytes(SCALE_1)
    disk.spoil(how)
    node.start()
    for command in ["save-calibration", "save-setup", "factory-defaults", "reset-tare"]:
        with pytest.raises(RefusedError, match=NOT_STORED):
            ask(node, "POST", f"commands/{command}", access_code=17)
    expect_the_fixture(17)
    assert (node.state_dir / "scale.state").read_bytes() == SCALE_1

    disk.mend()
    ask(node, "POST", "commands/save-calibration", access_code=17)
    storing.kill_and_restart(node)
    expect_the_fixture(18)
