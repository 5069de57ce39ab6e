"""Waiting for conditions, so that a busy machine makes a test slow but not wrong."""

import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

PATIENCE_S = 20.0
_POLL_S = 0.01


def wait_for(probe: Callable[[], T], accept: Callable[[T], object] = bool) -> T:
    """Polls `probe` and returns the first value that `accept` takes."""
    __tracebackhide__ = True
    deadline = time.monotonic() + PATIENCE_S
    while not accept(value := probe()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"still {value!r} after {PATIENCE_S:.0f} s")
        time.sleep(_POLL_S)
    return value
