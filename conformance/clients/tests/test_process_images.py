"""The cyclic data of chapter 14 of the DAD 143.x manual."""

from itertools import pairwise, permutations

import pytest

from harness import dad143
from harness.dad143 import Input, Qualifier, Select, ShortCmd, Status
from harness.explicit import CipClass
from harness.waiting import wait_for


def ack_toggles(plc):
    acks = [Input.unpack(image).ack for image in plc.images]
    return sum(before != after for before, after in pairwise(acks))


def test_both_images_byte_for_byte(node, plc, cip):
    # 500 d is below every factory setpoint, so the logic outputs are off.
    node.settle(0.1)

    # CmdWrData 123, Index 0x2100, Subindex 0x17 (preset tare), write, SendCmd; net and tare.
    plc.set_image(bytes.fromhex("7b000000 0021 17 00 01 00 01 02"))
    plc.wait_for(lambda now: now.ack)
    assert cip.read(dad143.TARE) == 123
    plc.set_image(bytes.fromhex("00000000 0000 00 00 00 04 00 00"))  # reset tare
    plc.wait_for(lambda now: not now.ack)
    plc.set_image(bytes.fromhex("00000000 0000 00 00 00 08 00 00"))  # tare
    plc.wait_for(lambda now: now.ack)
    node.settle(0.15)

    # Read Index 0x2100, Subindex 0x0B (no-motion time); net and tare.
    output = bytes.fromhex("00000000 0021 0b 01 01 00 01 02")
    # OK, 1000, 250.0, 500.0; outside zero range, no motion and tare set; no I/O; net and tare.
    expected = bytes.fromhex("00000000 e8030000 00007a43 0000fa43 3400 00 01 02")
    plc.set_image(output)
    wait_for(lambda: plc.images[-1].hex(" "), lambda image: image == expected.hex(" "))
    assert cip.get(CipClass.ASSEMBLY, 101, 3) == expected
    assert cip.get(CipClass.ASSEMBLY, 100, 3) == output


def test_send_cmd_toggles_ack_once_for_each_rising_edge(plc, cip):
    first = plc.send_command(dad143.FILTER)
    assert (first.cmd_status, first.read_data) == (0x80, 3)
    assert plc.send_command(dad143.FILTER, 5).cmd_status == 0x00
    second = plc.send_command(dad143.FILTER)
    assert (second.cmd_status, second.read_data) == (0x80, 5)
    assert plc.send_command(dad143.Entry(0x1234, 1)).cmd_status == 0x01
    assert ack_toggles(plc) == 4
    assert cip.read(dad143.FILTER) == 5


def test_a_real_travels_in_cmd_rd_data_as_its_bits(node, plc):
    node.settle(1.0)
    assert plc.send_command(dad143.GROSS_REAL).read_data == 0x459C4000


def test_the_acknowledging_image_already_shows_the_effect(node, plc):
    node.settle(1.0)
    plc.set(select1=Select.NET, select2=Select.TARE)
    answer = plc.short_command(ShortCmd.TARE)
    assert (answer.data1, answer.data2) == (0.0, 5000.0)
    assert answer.qualifier & Qualifier.TARE_SET


def test_select_chooses_data1_and_data2(node, plc):
    node.settle(0.4)
    assert plc.short_command(ShortCmd.TARE).status == Status.OK
    node.settle(1.0)
    plc.wait_for(lambda now: now.data1 == 5000.0)

    weights = {Select.NET: 3000.0, Select.TARE: 2000.0, Select.GROSS: 5000.0}
    for first, second in permutations(weights, 2):
        plc.set(select1=first, select2=second)
        shown = plc.wait_for(lambda now, to=(first, second): (now.data_type1, now.data_type2) == to)
        assert (shown.data1, shown.data2) == (weights[first], weights[second])

    plc.set(select1=9, select2=255)
    plc.wait_for(lambda now: (now.data1, now.data2) == (0.0, 0.0))


def test_peak_valley_and_hold(node, plc):
    node.settle(0.4)
    assert plc.short_command(ShortCmd.CLEAR_MAX).status == Status.OK
    node.settle(1.8)
    node.settle(1.2)
    assert plc.short_command(ShortCmd.HOLD).status == Status.OK
    node.settle(1.0)

    expected = {
        Select.PEAK: 9000.0,
        Select.HOLD: 6000.0,
        Select.VALLEY: 2000.0,
        Select.PEAK_TO_PEAK: 7000.0,
    }
    for select, weight in expected.items():
        plc.set(select1=select)
        assert plc.wait_for(lambda now, select=select: now.data_type1 == select).data1 == weight


@pytest.mark.parametrize(
    ("mv_per_v", "bit"),
    [(0.0, Qualifier.CENTER_ZERO), (2.1, Qualifier.OVER_RANGE), (-2.1, Qualifier.UNDER_RANGE)],
)
def test_the_qualifier_follows_the_load(node, plc, mv_per_v, bit):
    node.settle(1.0)
    plc.wait_for(lambda now: now.qualifier == Qualifier.NO_MOTION | Qualifier.OUTSIDE_ZERO_RANGE)
    node.simulate(mv_per_v=mv_per_v)
    plc.wait_for(lambda now: now.qualifier & bit)


TARE_REQUESTS = pytest.mark.parametrize(
    "tare",
    [
        {"short_cmd": ShortCmd.TARE},
        {"send_cmd": True, "write_data": ShortCmd.TARE, **dad143.COMMAND_BYTE._asdict()},
    ],
    ids=["ShortCmd", "SendCmd"],
)


@TARE_REQUESTS
def test_a_held_command_runs_once(node, plc, tare):
    node.settle(1.0)
    assert plc.acknowledged(**tare).status == Status.OK
    node.settle(1.2)
    plc.run_for(packets=30)
    assert node.reading()["tare"] == 5000
    assert ack_toggles(plc) == 1


def assert_only_a_new_edge_tares(node, plc, tare):
    plc.run_for(packets=20)
    assert node.reading()["tare"] == 0
    assert ack_toggles(plc) == 0

    plc.set(short_cmd=0, send_cmd=False)
    plc.run_for(packets=3)
    assert plc.acknowledged(**tare).status == Status.OK
    assert node.reading()["tare"] == 5000


@TARE_REQUESTS
def test_a_command_in_the_first_packet_is_only_the_baseline(node, new_scanner, tare):
    node.settle(1.0)
    plc = new_scanner()
    plc.set(**tare)
    plc.open()
    assert_only_a_new_edge_tares(node, plc, tare)


@TARE_REQUESTS
def test_a_new_connection_has_a_new_baseline(node, plc, tare):
    node.settle(1.0)
    plc.forward_close()
    plc.set(**tare)
    plc.open()
    assert_only_a_new_edge_tares(node, plc, tare)


@TARE_REQUESTS
def test_an_idle_plc_gets_weights_but_runs_no_command(node, plc, tare):
    plc.set_idle(True)
    node.settle(1.0)
    plc.wait_for(lambda now: now.data1 == 5000.0)
    plc.set(**tare)
    plc.run_for(packets=20)
    plc.set_idle(False)
    assert_only_a_new_edge_tares(node, plc, tare)
