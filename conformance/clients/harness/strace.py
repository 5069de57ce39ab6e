"""Watches the system calls of a running node, and makes chosen ones fail."""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from harness.node import Node
from harness.waiting import PATIENCE_S, wait_for


@contextmanager
def traced(node: Node, *options: str) -> Iterator[Path]:
    """Attaches strace(1) to every thread. The file is whole after the block."""
    output, notes = node.state_dir.with_name("strace.out"), node.state_dir.with_name("strace.err")
    command = ["strace", "--follow-forks", f"--attach={node.pid}", f"--output={output}", *options]
    with notes.open("wb") as stderr:
        tracer = subprocess.Popen(command, stderr=stderr)
    try:
        wait_for(notes.read_text, lambda text: "attached" in text)
        yield output
    finally:
        tracer.terminate()
        tracer.wait(PATIENCE_S)
