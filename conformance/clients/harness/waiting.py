"""Waiting for conditions, so that a busy machine makes a test slow but not wrong."""

import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

PATIENCE_S = 20.0
_POLLS = 2000


def wait_for(
    probe: Callable[[], T], accept: Callable[[T], object] = bool, patience_s: float = PATIENCE_S
) -> T:
    """Polls `probe` and returns the first value that `accept` takes."""
    __tracebackhide__ = True
    deadline = time.monotonic() + patience_s
    while not accept(value := probe()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"still {value!r} after {patience_s:.0f} s")
        time.sleep(patience_s / _POLLS)
    return value
