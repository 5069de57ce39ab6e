"""Profile `dgt`: the worked examples of its manual, over pymodbus and the `ethernetip` scanner."""

import json
import struct
from contextlib import closing

import pytest
from pymodbus import ModbusException

from harness import storing
from harness.cyclic import Scanner
from harness.modbus import Modbus
from harness.network import NODE_IP
from harness.strace import traced
from harness.waiting import wait_for

AREA_SIZE = 32
STABLE, RELAY_1, ERROR = 0x0004, 0x0001, 0x1000


class Master:
    """Sends commands as the manual's chapter on the output area says."""

    def send(self, start, data=b""):
        """Sends an area that begins with `start`, clears its command, and returns the result."""
        count = self.word(10) & 0xF
        area = start.ljust(16, b"\0") + data.ljust(16, b"\0")
        self.write(area)
        status = wait_for(lambda: self.word(10), lambda now: now & 0xF != count)
        self.write(b"\0\0" + area[2:])
        assert (status >> 8, status & 0xF) == (start[1], (count + 1) % 16)
        return status >> 4 & 0xF

    def command(self, code, first=0, second=0, data=b""):
        return self.send(struct.pack(">HII", code, first, second), data)

    def word(self, offset):
        return struct.unpack_from(">H", self.read(), offset)[0]

    def weights(self):
        return struct.unpack_from(">II", self.read())

    def page(self, number):
        assert self.command(29, number) == 0
        return self.read()[16:]

    def settle(self, gross):
        wait_for(
            lambda: struct.unpack_from(">I4xH", self.read()),
            lambda now: now[0] == gross and now[1] & STABLE,
        )


class ModbusMaster(Master):
    def __init__(self, clients):
        self.client = clients.enter_context(closing(Modbus(NODE_IP))).client

    def read(self):
        return struct.pack(">16H", *self.client.read_input_registers(0, count=16).registers)

    def write(self, area):
        assert not self.client.write_registers(0, list(struct.unpack(">16H", area))).isError()


class CyclicMaster(Master):
    def __init__(self, clients):
        self.scanner = clients.enter_context(closing(Scanner(NODE_IP, AREA_SIZE)))
        self.scanner.set_image(bytes(AREA_SIZE))
        self.scanner.open()

    def read(self):
        return self.scanner.images[-1]

    def write(self, area):
        self.scanner.set_image(area)
        self.scanner.run_for(packets=2)


@pytest.fixture
def node(new_node):
    node = new_node()
    node.start("--profile", "dgt")
    return node


@pytest.fixture(params=[ModbusMaster, CyclicMaster])
def plc(request, node, clients):
    master = request.param(clients)
    master.settle(2500)
    return master


def load_cells(node, *signals):
    for channel, signal in enumerate(signals):
        node.simulate(channel=channel, mv_per_v=signal)


def set_parameters(node, **values):
    status, text = node.http("PUT", "/api/v1/parameters", {"values": values, "save": True})
    assert status == 200, text


def test_calibrating_50_kg_on_four_cells(node, plc):
    node.simulate(noise=0)
    assert plc.send(bytes.fromhex("0023 00000000")) == 0
    # The example writes 3 for four channels and 1 for kg; its tables win.
    assert plc.command(36, 5003, data=bytes.fromhex("0001 0004")) == 0
    assert plc.command(35) == 0
    assert plc.command(36, 5006, data=bytes.fromhex("0000 0002 0003 0000C350 00004E20")) == 0

    load_cells(node, 0.1, 0.2, 0.1, 0.2)
    plc.settle(3000)
    assert plc.send(bytes.fromhex("0025 00000000")) == 0
    plc.page(5001)
    wait_for(lambda: plc.word(30) == 2)

    load_cells(node, 0.3, 0.4, 0.3, 0.4)
    plc.settle(7000)
    assert plc.send(bytes.fromhex("0025 00000001")) == 0
    wait_for(lambda: plc.word(30) == 2)
    assert plc.command(36, 0) == 0
    assert plc.word(30) == 4
    plc.settle(20000)

    # The weights in the manual's chapter on the input area: 12.345 is 0x3039, here in steps of 2.
    load_cells(node, 0.1 + 0.8 * 12346 / 20000, 0.2, 0.1, 0.2)
    plc.settle(0x303A)
    node.restart()
    node.settle(0.5, gross=35.0)


def test_storing_and_reading_the_alibi_memory(node, plc):
    assert plc.command(3, 500) == 0
    assert plc.command(31) == 0
    node.simulate(mv_per_v=1.0)
    plc.settle(5000)
    assert plc.command(31) == 0
    assert plc.page(1000) == struct.pack(">IIIH2x", 5000, 500, 1, 0x0900)
    assert plc.command(30, 0, 0) == 0
    assert plc.read()[16:] == struct.pack(">IIIH2x", 2500, 500, 0, 0x0900)
    # The manual's request is for the very last id, which a new memory has not given out.
    assert plc.send(bytes.fromhex("001E 000000FF 0001FFFF")) == 2
    assert plc.read()[16:] == bytes(16)


def test_the_output_and_input_setups(node, plc):
    output, inputs = bytes.fromhex("0001 0000 0000 0000 0000 0000 0064"), bytes.fromhex("0007 0002")
    assert plc.command(10, 3000) == 0
    for page, data in [(5101, output), (5100, inputs)]:
        assert plc.command(56, page, data=data) == 0
        assert plc.command(28) == 0
    assert plc.command(34) == 0
    assert (plc.page(5101)[:14], plc.page(5100)[:4]) == (output, inputs)

    plc.settle(2500)
    assert not plc.word(12) & RELAY_1
    node.simulate(inputs=0b10)
    wait_for(lambda: plc.weights() == (2500, 0))
    node.simulate(mv_per_v=0.7)
    wait_for(lambda: plc.word(12) & RELAY_1)


def test_zeroing_mechanical_tare_filter_and_gravity(node, plc):
    plc.page(5001)
    assert [plc.command(35), plc.command(39)] == [0, 0]
    wait_for(lambda: plc.word(30) == 4)
    assert plc.command(36, 0) == 0
    node.simulate(mv_per_v=0.52)
    plc.settle(100)
    assert plc.command(1) == 0
    assert plc.weights() == (0, 0)

    assert plc.command(36, 5004, data=b"\x00\x13" + plc.page(5004)[2:]) == 0
    assert plc.command(36, 0) == 0
    assert plc.command(34) == 0
    assert plc.page(5004)[:2] == b"\x00\x13"
    assert plc.page(5005)[4:8] == bytes.fromhex("2896 2896")
    plc.settle(100)


def test_negative_microvolts_and_an_invalid_weight(node, plc):
    node.simulate(noise=0, mv_per_v=-2.469)
    plc.settle(0x3039)
    assert (plc.word(8) & 0b11, plc.word(16)) == (0b11, 0xCFC7)
    node.simulate(fault="disconnected")
    wait_for(lambda: plc.word(12) & ERROR)
    assert plc.weights() == (0, 0)


def test_separate_scales_are_backed_up_and_restored(node, plc):
    assert plc.command(36, 5003, data=bytes.fromhex("0002 0003")) == 0
    pages = []
    for page in range(64):
        assert plc.command(26, page) == 0
        pages.append(plc.read()[16:])
    assert plc.command(36, 5003, data=bytes.fromhex("0000 0001")) == 0
    assert [plc.command(27, page, data=data) for page, data in enumerate(pages)] == [0] * 64

    load_cells(node, 0.02, 0.4, 0.6)
    plc.page(2000)
    settled = (2, 2, 2, 0, 100, 2000, 3000, 0)
    wait_for(lambda: struct.unpack(">4H8x4I", plc.read()), lambda now: now == settled)
    assert [plc.command(45), plc.command(54, 0b100)] == [0, 0]
    assert plc.page(2001) == struct.pack(">4I", 0, 2000, 0, 0)


def test_a_dgt_restore_that_is_killed_between_two_scales_does_not_look_done(node, clients):
    plc, pages = ModbusMaster(clients), []
    for page in range(64):
        assert plc.command(26, page) == 0
        pages.append(plc.read()[16:])
    assert [plc.command(27, page, data=pages[page]) for page in range(63)] == [0] * 63

    third = f"--trace-path={node.state_dir}/scale-3/scale.new"
    with traced(node, "--inject=fsync:signal=KILL", third):
        with pytest.raises((ModbusException, ConnectionError)):
            plc.command(27, 63, data=pages[63])
        wait_for(lambda: not node.is_running())
    node.restart()

    plc = ModbusMaster(clients)
    assert plc.word(10) == 0
    assert plc.command(27, 63, data=pages[63]) == 2
    logs = [storing.audit(node, f"audit?scale={scale}") for scale in (1, 2, 3, 4)]
    assert [("restore backup", "TAC", 0, 1) in log for log in logs] == [True, True, False, False]
    assert [plc.command(27, page, data=data) for page, data in enumerate(pages)] == [0] * 64


def test_little_endian_areas_and_their_fields(node, plc):
    set_parameters(node, EN=1)
    plc.write(bytes.fromhex("0003 E8030000").ljust(AREA_SIZE, b"\0"))
    wait_for(lambda: plc.read()[:12] == bytes.fromhex("C4090000 DC050000 1064 0103"))
    images = json.loads(node.http("GET", "/api/v1/connections")[1])["images"]
    values = {field["name"]: field["value"] for field in images["input"]["fields"]}
    assert (values["Gross"], values["Net"], values["Page"]) == (2500, 1500, 3001)


def test_the_relays_of_an_idle_plc_go_off(node, clients):
    plc = CyclicMaster(clients)
    plc.settle(2500)
    assert plc.command(25, 0b01) == 0
    assert plc.word(12) & RELAY_1
    plc.scanner.set_idle(True)
    wait_for(lambda: not plc.word(12) & RELAY_1)


def test_a_serial_line_is_refused(new_node, tmp_path):
    node = new_node()
    assert node.run_to_exit("--profile", "dgt", "--serial", str(tmp_path / "tty")) != 0
    assert "profile dgt has no serial protocol" in node.stderr
