"""The real program with a DAC in a fake sysfs tree, and with a GPIO chip that is not there."""

import signal

from harness.waiting import wait_for

# Every code has four digits, because a plain file keeps the tail of a longer number.
LOOP = "device = 'dac'\nunit = 'mA'\nrange = [0, 20]\ncodes = [1000, 6000]"


def test_the_dac_is_safe_after_an_exit_but_not_after_a_kill(new_node, tmp_path):
    device = tmp_path / "bus/iio/devices/iio:device0"
    device.mkdir(parents=True)
    (device / "name").write_text("dac\n")
    raw = device / "out_voltage0_raw"
    raw.write_text("7777\n")
    node = new_node()
    node.start(config=f"iio.sysfs_root = '{tmp_path}'\n[analog_output]\n{LOOP}")
    for how, left in [(signal.SIGTERM, 1000), (signal.SIGKILL, 3000)]:
        # A quarter of the span is 8 mA.
        wait_for(node.reading, lambda now: now["stable"])
        wait_for(raw.read_text, lambda code: int(code) == 3000)
        node.stop(how)
        assert int(raw.read_text()) == left
        node.restart()


def test_a_line_that_is_missing_stops_the_start(new_node, tmp_path):
    node = new_node()
    assert node.run_to_exit(config=f"gpio.seal.line = '{tmp_path}/chip:3'") == 1
    assert f"gpio.seal ({tmp_path}/chip:3)" in node.stderr
