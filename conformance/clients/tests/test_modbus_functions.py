"""The Modbus functions beyond plain registers, through pymodbus and mbpoll."""

import re
import subprocess
from contextlib import closing

from harness.dad143 import Entry, Status
from harness.modbus import COMMAND_REGISTER, LAST_STATUS_REGISTER, Modbus, Outcome, address_of
from harness.network import NODE_IP
from harness.waiting import PATIENCE_S, wait_for

IO_STATUS_REGISTER = 13
OUTPUT_MASK = address_of(Entry(0x2100, 0x0C))
SETPOINT_0 = address_of(Entry(0x2600, 0x01))
TARE = 0x08


def coils(modbus):
    return modbus.client.read_coils(0, count=3).bits[:3]


def mbpoll(options, *values):
    command = ["mbpoll", "-1", "-0", "-o", "10", *options.split(), NODE_IP, *values]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S, check=False)


def polled(options):
    return re.findall(r"(?m)^\[\d+\]:\s+(\S+)", mbpoll(options).stdout)


def test_bits_and_io_status_show_the_logic_lines(node, modbus):
    node.simulate(inputs=0b10)
    node.settle(1.2)  # Above setpoints 0 and 1.
    assert coils(modbus) == [True, True, False]
    assert modbus.client.read_discrete_inputs(0, count=2).bits[:2] == [False, True]
    assert modbus.register(IO_STATUS_REGISTER) == 0x32
    assert modbus.client.read_coils(0, count=4).exception_code == Outcome.ILLEGAL_ADDRESS
    assert modbus.client.read_discrete_inputs(2).exception_code == Outcome.ILLEGAL_ADDRESS


def test_coils_switch_the_hosts_outputs_whole_or_not_at_all(node, modbus):
    node.settle(0.1)
    assert modbus.write_dint(OUTPUT_MASK, 0b110) == Outcome.OK
    assert modbus.client.write_coils(0, [True] * 3).exception_code == Outcome.DEVICE_FAILURE
    assert modbus.register(LAST_STATUS_REGISTER) == Status.NOT_ALLOWED
    assert coils(modbus) == [False] * 3
    assert not modbus.client.write_coils(1, [True, True]).isError()
    assert not modbus.client.write_coil(1, False).isError()
    assert coils(modbus) == [False, False, True]


def test_a_coil_outlasts_its_client_but_not_a_valid_weight(node, modbus):
    node.settle(0.1)
    assert modbus.write_dint(OUTPUT_MASK, 0b001) == Outcome.OK
    assert mbpoll("-t 0 -r 0", "1").returncode == 0
    wait_for(lambda: "disconnected" in node.stderr)
    assert coils(modbus) == [True, False, False]
    node.simulate(mv_per_v=9.0)
    wait_for(lambda: not node.reading()["valid"])
    assert not coils(modbus)[0]


def test_a_mask_write_runs_a_command_but_cannot_half_write_a_value(node, modbus):
    node.settle(1.0)
    write = modbus.client.mask_write_register
    assert not write(address=COMMAND_REGISTER, and_mask=0xFFFF ^ TARE, or_mask=TARE).isError()
    assert modbus.dint(10) == 5000
    half = write(address=SETPOINT_0 + 1, and_mask=0xFFFE, or_mask=1)
    assert (half.exception_code, modbus.dint(SETPOINT_0)) == (Outcome.ILLEGAL_ADDRESS, 1000)


def test_read_write_tares_and_shows_it_unless_its_read_range_is_bad(node, modbus):
    def tare_and_read(address):
        return modbus.client.readwrite_registers(
            read_address=address, read_count=6, write_address=COMMAND_REGISTER, values=[TARE]
        )

    node.settle(1.0)
    assert tare_and_read(14).exception_code == Outcome.ILLEGAL_ADDRESS
    assert modbus.dint(10) == 0
    assert tare_and_read(6).registers == [0, 5000, 0, 0, 0, 5000]


def test_identification_shows_the_configured_identity(new_node):
    new_node().start(
        config="[identity]\nvendor_id = 77\nproduct_code = 9\nmajor_revision = 3\n"
        "minor_revision = 12\nproduct_name = 'Silo 4'\nserial_number = 123456"
    )
    basic = {0: b"CIP vendor 77", 1: b"9", 2: b"3.12"}
    with closing(Modbus(NODE_IP)) as master:
        read = master.client.read_device_information
        assert read(read_code=1).information == basic
        assert read(read_code=2).information == {**basic, 4: b"Silo 4"}
        assert read(read_code=3).information == {**basic, 4: b"Silo 4", 0x80: b"123456"}
        one = read(read_code=4, object_id=4)
        assert (one.information, one.conformity) == ({4: b"Silo 4"}, 0x83)
        assert read(read_code=4, object_id=5).exception_code == Outcome.ILLEGAL_ADDRESS


def test_mbpoll_reads_every_table_tares_and_is_told_of_a_bad_address(node):
    node.simulate(inputs=0b01)
    node.settle(0.6)
    assert polled("-t 0 -r 0 -c 3") == ["1", "0", "0"]
    assert polled("-t 1 -r 0 -c 2") == ["1", "0"]
    assert mbpoll("-r 0x2061", "8").returncode == 0
    assert polled("-B -t 4:float -r 0 -c 3") == ["3000", "0", "3000"]
    assert mbpoll(f"-B -t 4:int -r {SETPOINT_0}", "100000").returncode == 0
    assert polled(f"-B -t 3:int -r {SETPOINT_0}") == ["100000"]
    assert "Illegal data address" in mbpoll("-r 9999").stderr
