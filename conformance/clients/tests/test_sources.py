"""The real node on fake IIO converters."""

import pytest

from harness.dad143 import Input, Qualifier
from harness.iio import AD7124, HX711, Converter
from harness.waiting import wait_for

CONFIG = """
[[channel]]
source = "iio:hx711"
rate_hz = 50

[[channel]]
source = "iio:ad7124"
factor = 0.5

[signal]
settling_ms = 100
spike_window = 5

[iio]
sysfs_root = "{root}"
dev_root = "{root}"
"""
# (0.3 + 0.5 * 0.8) mV/V at the factory calibration.
GROSS = 3500
MINUS_EIO = 0xFFFFFFFB


@pytest.fixture
def converters(tmp_path):
    pair = Converter(tmp_path, 0, HX711), Converter(tmp_path, 1, AD7124)
    pair[0].load(0.3)
    pair[1].load(0.8)
    yield pair
    for converter in pair:
        converter.unplug()


def is_valid(image):
    return not image.qualifier & Qualifier.ADC_ERROR


def test_a_plc_sees_each_fault_and_each_recovery(converters, new_node, new_scanner, tmp_path):
    node = new_node()
    node.start(config=CONFIG.format(root=tmp_path))
    plc = new_scanner()
    plc.open()

    def fails(reason):
        wait_for(node.reading, lambda now: reason in (now["fault"] or ""))
        plc.wait_for(lambda now: not is_valid(now))

    def recovers():
        wait_for(node.reading, lambda now: now["valid"] and now["gross"] == GROSS)
        plc.wait_for(is_valid)

    fails("not connected")
    for converter in converters:
        converter.plug_in()
    recovers()
    assert node.stderr.count("iio:hx711: there is no IIO device") == 1

    converters[0].spikes = [0xFFFFFF, 0x3FFFFF]
    wait_for(node.reading, lambda now: now["rejected_samples"] > 0)

    for converter in converters:
        good = converter.word
        faults = {None: "no samples", 0xFFFFFF: "input range", MINUS_EIO: "not connected"}
        for word, reason in faults.items():
            converter.word = word
            fails(reason)
            converter.word = good
            recovers()
        converter.unplug()
        fails("not connected")
        converter.plug_in()
        recovers()

    assert "iio:hx711: the driver stored an error in place of a sample: EIO" in node.stderr
    # The one connection carried all of it, and never a wrong weight as valid.
    assert {image.data1 for image in map(Input.unpack, plc.images) if is_valid(image)} == {GROSS}


def test_a_killed_node_restarts_unaided_and_a_stopped_one_disables_the_buffers(
    converters, new_node, tmp_path
):
    for converter in converters:
        converter.plug_in()
    node = new_node()
    node.start(config=CONFIG.format(root=tmp_path))
    wait_for(node.reading, lambda now: now["valid"])
    node.kill()
    assert all(converter.is_enabled() for converter in converters)

    node.restart()
    wait_for(node.reading, lambda now: now["stable"] and now["gross"] == GROSS)
    assert node.stop() == 0
    assert not any(converter.is_enabled() for converter in converters)
