"""Fake IIO converters: the sysfs files of the kernel's drivers, and a FIFO as each buffer."""

import os
import shutil
import threading
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

MID_SCALE = 0x800000
_PERIOD_S = 0.02


class Driver(NamedTuple):
    """What a driver shows, and the codes of 1 mV/V at gain 128 from the chip's data sheet."""

    name: str
    input: str
    byte_order: Literal["little", "big"]
    codes_per_mv_per_v: float
    attributes: dict[str, str]


HX711 = Driver(
    "hx711",
    "voltage0",
    "little",
    2**24 * 128 / 1000,
    {"in_voltage_scale": "0.000002327", "in_voltage0_scale_available": "0.000002327 0.000004655"},
)
AD7124 = Driver(
    "ad7124-4",
    "voltage0-voltage1",
    "big",
    2**23 * 128 / 1000,
    {
        "in_voltage0-voltage1_scale": "0.000298023",
        "in_voltage0-voltage1_offset": "-8388608",
        "in_voltage0-voltage1_sampling_frequency": "10",
    },
)


class Converter:
    """While it is plugged in and its buffer is enabled, it sends `word` 50 times a second."""

    def __init__(self, root: Path, number: int, driver: Driver) -> None:
        self.word: int | None = None
        # Sent once each, ahead of `word`.
        self.spikes: list[int] = []
        self._driver = driver
        self._directory = root / f"bus/iio/devices/iio:device{number}"
        self._node = root / f"iio:device{number}"
        self._unplugged = threading.Event()
        self._thread: threading.Thread | None = None

    def load(self, mv_per_v: float) -> None:
        self.word = MID_SCALE + round(mv_per_v * self._driver.codes_per_mv_per_v)

    def is_enabled(self) -> bool:
        return (self._directory / "buffer/enable").read_text().strip() == "1"

    def plug_in(self) -> None:
        driver, element = self._driver, f"scan_elements/in_{self._driver.input}"
        attributes = driver.attributes | {
            f"in_{driver.input}_raw": "0",
            f"{element}_en": "0",
            f"{element}_index": "0",
            f"{element}_type": f"{driver.byte_order[0]}e:u24/32>>0",
            "buffer/enable": "0",
            "buffer/length": "2",
            "trigger/current_trigger": "trigger0",
            # Last, so that the node finds no half-made device.
            "name": driver.name,
        }
        os.mkfifo(self._node)
        fifo = os.open(self._node, os.O_RDWR | os.O_NONBLOCK)
        for name, value in attributes.items():
            path = self._directory / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{value}\n")
        self._unplugged.clear()
        self._thread = threading.Thread(target=self._convert, args=(fifo,))
        self._thread.start()

    def unplug(self) -> None:
        if self._thread is not None:
            self._unplugged.set()
            self._thread.join()
            self._thread = None
            shutil.rmtree(self._directory)
            self._node.unlink()

    def _convert(self, fifo: int) -> None:
        while not self._unplugged.wait(_PERIOD_S):
            word = self.spikes.pop() if self.spikes else self.word
            if word is not None and self.is_enabled():
                with suppress(BlockingIOError):
                    os.write(fifo, word.to_bytes(4, self._driver.byte_order))
        os.close(fifo)
