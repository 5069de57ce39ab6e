"""Pseudo-terminals that stand in for serial lines."""

import os
import select
import threading
import tty
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path


@contextmanager
def terminals(
    paths: Sequence[Path], on_bytes: Callable[[Sequence[int], int, bytes], object]
) -> Iterator[None]:
    """Makes a pseudo-terminal at each path. `on_bytes(masters, number, data)` gets what is sent."""
    masters, slaves = zip(*(os.openpty() for _ in paths), strict=True)
    for path, master, slave in zip(paths, masters, slaves, strict=True):
        tty.setraw(slave)
        os.set_blocking(master, False)
        path.symlink_to(os.ttyname(slave))
    done = threading.Event()

    def serve() -> None:
        while not done.is_set():
            for master in select.select(masters, [], [], 0.05)[0]:
                try:
                    on_bytes(masters, masters.index(master), os.read(master, 4096))
                except BlockingIOError:
                    continue  # A wire loses what nobody reads.

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        for path in paths:
            path.unlink()
        for descriptor in masters + slaves:
            os.close(descriptor)


def cable(*ends: Path) -> AbstractContextManager[None]:
    """Two pseudo-terminals, each of which receives what the other sends."""
    return terminals(ends, lambda masters, end, data: os.write(masters[1 - end], data))
