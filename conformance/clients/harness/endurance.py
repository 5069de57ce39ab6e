"""The size of a trial: small among the other tests, and full under scripts/endure."""

import os
from typing import TypeVar

T = TypeVar("T")

FULL = os.environ.get("ENDURANCE") == "full"


def size(*, small: T, full: T) -> T:
    return full if FULL else small


def report(trial: str, figures: str) -> None:
    """Prints a trial's one line of results."""
    print(f"\n[{trial}] {figures}")
