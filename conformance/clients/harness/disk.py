"""A small file system that a test may fill or make read-only."""

import errno
import subprocess
from pathlib import Path

from harness.waiting import wait_for

_SIZE = 256 * 1024
_MOUNT = f'mount -t tmpfs -o size={_SIZE} tmpfs "$0" && echo mounted && exec cat'


class Disk:
    """A tmpfs in a mount namespace of its own, which every process reaches through `path`."""

    def __init__(self, mount_point: Path) -> None:
        self._mount_point = mount_point
        # It keeps the namespace alive until its input closes.
        self._holder = subprocess.Popen(
            ["unshare", "--mount", "sh", "-c", _MOUNT, mount_point],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        if not (self._holder.stdout and self._holder.stdout.readline()):
            raise RuntimeError("cannot mount a tmpfs; run through scripts/test")
        self.path = Path(f"/proc/{self._holder.pid}/root{mount_point}")

    def close(self) -> None:
        self._holder.communicate()

    def spoil(self, how: int) -> None:
        """Makes writes fail with ENOSPC or EROFS. A full disk still lets a file end its page."""
        if how == errno.EROFS:
            self._remount("ro")
            return
        try:
            (self.path / "filler").write_bytes(bytes(_SIZE + 1))
        except OSError as error:
            if error.errno != how:
                raise

    def mend(self) -> None:
        self._remount("rw")
        (self.path / "filler").unlink(missing_ok=True)

    def _remount(self, mode: str) -> None:
        enter = ["nsenter", "--mount", "--target", str(self._holder.pid)]
        mount = ["mount", "--options-mode=ignore", "-o", f"remount,{mode}", str(self._mount_point)]
        # The kernel refuses while a file is open for writing.
        wait_for(lambda: subprocess.call([*enter, *mount]) == 0)
