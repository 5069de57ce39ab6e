"""What a kill cannot show, since it spares the page cache: the syncs, and what if one fails."""

import re

import pytest

from harness import storing
from harness.storing import LOAD, RefusedError, ask
from harness.strace import traced
from harness.waiting import wait_for

RECORDS = "alibi-dat700/000000000000.v1"
STEPS = {
    "write": "write|pwrite64|writev|sendto",
    "sync": "fsync|fdatasync",
    "rename": "rename|renameat|renameat2",
}


@pytest.fixture
def node(new_node):
    node = new_node()
    storing.start_in_trade(node)
    return node


def steps(node, trace):
    """What was done to the state directory, and each answer, in the order in which they ended."""
    for line in trace.read_text().splitlines():
        for step, calls in STEPS.items():
            if re.match(rf"\d+ +({calls})\(\d+<TCP", line):
                yield "answer"
            elif found := re.match(rf'\d+ +({calls})\(.*?{node.state_dir}/?(.*?)[>"]', line):
                yield f"{step} {found[2] or '.'}"


def replacing(name):
    return [f"write {name}.new", f"sync {name}.new", f"rename {name}.new", "sync ."]


def test_each_answer_follows_its_write_and_syncs(node, new_explicit):
    cip = new_explicit(connected=False)
    # An answer that did not wait for a sync would overtake it.
    slow_syncs = "--inject=fsync,fdatasync:delay_enter=20ms"
    with traced(node, "--successful-only", "-yy", "--trace=%desc,%file,%net", slow_syncs) as trace:
        storing.weigh(node)
        storing.weigh(node)
        ask(node, "POST", "commands/tare")
        ask(node, "POST", "commands/save-calibration", access_code=2)
        storing.store_attribute(cip, 60)
        wait_for(lambda: list(steps(node, trace)).count("answer") >= 5)
    record = [f"write {RECORDS}", f"sync {RECORDS}"]
    marked = ["rename tac-2", "sync ."]
    assert list(steps(node, trace)) == [
        *["sync alibi-dat700", "sync .", *record, "answer"],
        *[*record, "rename alibi-dat700/next-000000000001", "answer"],
        *[*replacing("scale"), "answer"],
        *[*replacing("scale"), *marked, "write audit.jsonl", "sync audit.jsonl", "answer"],
        *[*replacing("cip"), "answer"],
    ]


def failing_syncs(node, error, *names):
    paths = [f"--trace-path={node.state_dir / name}" for name in names]
    return traced(node, f"--inject=fsync,fdatasync:error={error}", *paths)


@pytest.mark.parametrize(
    ("error", "cause", "names"),
    [
        ("ENOSPC", "No space left", ["scale.new", "cip.new", RECORDS]),
        ("EIO", "Input/output error", ["", RECORDS]),
    ],
    ids=["of the file", "of the directory"],
)
def test_what_a_failed_sync_refused_is_not_there_after_a_restart(
    node, new_explicit, error, cause, names
):
    assert storing.weigh(node) == 0
    with failing_syncs(node, error, *names):
        with pytest.raises(RefusedError, match="could not be stored"):
            storing.save(node, ZB=150)
        with pytest.raises(RefusedError, match="could not be stored"):
            ask(node, "POST", "commands/tare")
        with pytest.raises(RefusedError, match="alibi memory"):
            storing.weigh(node)
        with pytest.raises(RefusedError, match="0x19"):
            storing.store_attribute(new_explicit(), 60)
    wait_for(lambda: re.search(f"scale.state: {cause}", node.stderr))

    reading = storing.kill_and_restart(node)
    assert (reading["access_code"], reading["gross"], reading["tare"]) == (2, LOAD, 0)
    assert storing.parameters(node)["ZB"] == 200
    assert storing.stored_attribute(new_explicit()) == 120
    assert storing.weigh(node) == 1


def test_an_audit_entry_whose_sync_failed_is_written_again_and_once(node):
    before = storing.audit(node)
    with failing_syncs(node, "EIO", "audit.jsonl"):
        storing.change(node, ZB=150)
        with pytest.raises(RefusedError, match="could not be stored"):
            ask(node, "POST", "commands/save-calibration", access_code=2)
    ask(node, "POST", "commands/save-calibration", access_code=2)
    added = [("change", "ZB", 200, 150), ("save calibration", "TAC", 2, 3)]
    assert storing.audit(node) == before + added
