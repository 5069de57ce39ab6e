"""Well-behaved clients that go on polling, each in a thread, while a trial runs."""

import threading
import time
from collections.abc import Mapping
from contextlib import closing

from harness.node import FACTORY_COUNTS_PER_MV_PER_V, Node
from harness.readers import Reader, Weight
from harness.waiting import wait_for

# Shorter than the 100 ms between events, so that a reader of those catches up after a stall.
_PERIOD_S = 0.08


class Watchers:
    """None of them reconnects: a lost connection or a bad answer fails the test."""

    def __init__(self) -> None:
        self.polls = 0
        self.longest_wait_s = 0.0
        self._latest: dict[str, Weight] = {}
        self._failures: list[tuple[str, Exception]] = []
        self._threads: list[threading.Thread] = []
        self._done = threading.Event()

    def add(self, readers: Mapping[str, Reader]) -> None:
        """Returns once each has had its first answer."""
        for name, reader in readers.items():
            self._latest[name] = next(reader)
            self._threads.append(threading.Thread(target=self._poll, args=(name, reader)))
            self._threads[-1].start()

    def latest(self) -> dict[str, Weight]:
        self._raise_failure()
        return dict(self._latest)

    def wait_for(self, weight: Weight) -> None:
        wait_for(self.latest, lambda now: set(now.values()) == {weight})

    def expect_live(self, node: Node) -> None:
        """Changes the load, and waits until all of them show it."""
        before = node.reading()
        gross = 2000 + (before["gross"] + 1370) % 7000
        node.simulate(mv_per_v=gross / FACTORY_COUNTS_PER_MV_PER_V)
        self.wait_for(Weight(gross, gross - before["tare"]))

    def close(self) -> None:
        self._done.set()
        for thread in self._threads:
            thread.join()
        self._raise_failure()

    def _raise_failure(self) -> None:
        if self._failures:
            name, cause = self._failures.pop(0)
            raise AssertionError(f"the watcher on {name} failed") from cause

    def _poll(self, name: str, reader: Reader) -> None:
        try:
            with closing(reader):
                asked_at = time.monotonic()
                while not self._done.wait(asked_at + _PERIOD_S - time.monotonic()):
                    asked_at = time.monotonic()
                    self._latest[name] = next(reader)
                    self.polls += 1
                    self.longest_wait_s = max(self.longest_wait_s, time.monotonic() - asked_at)
        except Exception as cause:
            self._failures.append((name, cause))
