"""The DAT 700's serial protocols, weighings and data logger on the real program."""

import json
import os
import select
import socket
import subprocess
import time
import tty

import pytest

from harness.terminals import cable
from harness.waiting import PATIENCE_S, wait_for


def put(node, **values):
    body = {"values": values, "save": True, "access_code": node.reading()["access_code"]}
    status, text = node.http("PUT", "/api/v1/parameters", body)
    assert status == 200, text


def call(node, method, route):
    status, text = node.http(method, f"/api/v1/{route}")
    assert status == 200, text
    return json.loads(text)


def frame(descriptor):
    data = b""
    while not data.endswith(b"\x04"):
        assert select.select([descriptor], [], [], PATIENCE_S)[0], data
        byte = os.read(descriptor, 1)
        assert byte, data
        data += byte
    return data


def ask(descriptor, request):
    os.write(descriptor, request)
    return frame(descriptor)


def connect(node):
    with node.host.entered():
        return socket.create_connection(("127.0.0.1", 2323))


@pytest.fixture
def far_end(tmp_path):
    with cable(tmp_path / "near", tmp_path / "far"):
        yield tmp_path / "far"


@pytest.fixture
def line(far_end):
    descriptor = os.open(far_end, os.O_RDWR | os.O_NOCTTY)
    tty.setraw(descriptor)
    yield descriptor
    os.close(descriptor)


@pytest.fixture
def dat(new_node, far_end, request):
    node = new_node()
    profile = getattr(request, "param", "dat700")
    node.start("--profile", profile, "--serial", str(far_end.with_name("near")))
    node.settle(0.5)
    return node


def test_slave_weighs_in_trade_and_its_ids_outlast_a_kill(dat, line):
    put(dat, PR=4, AD=3, EP=4, USE=1)
    dat.settle(0.5)
    assert ask(line, b"\x81N\x04\x83N\x04") == b"\x83N2    2500\x03F8\x04"
    assert ask(line, b"\x83P\x04") == b"\x83P2    2500      0\x03D6\x04"
    assert ask(line, b"\x83P\x04") == b"\x83\x15\x04"
    dat.kill()
    dat.restart()
    dat.settle(0.5)
    with connect(dat) as client:
        assert ask(client.fileno(), b"\xffP\x04") == b"\xffP2    2500      1\x03AB\x04"
        assert ask(client.fileno(), b"\xffA\x04") == b"\xffA\x06\x04"
    assert dat.reading()["tare"] == 2500
    assert call(dat, "GET", "weighing")["id"] == 1
    assert call(dat, "GET", "alibi/0")["net"] == 2500


def test_a_weighing_that_cannot_be_stored_is_refused_and_can_be_repeated(dat, line):
    put(dat, PR=4, USE=1)
    dat.settle(0.5)
    folder = dat.state_dir / "alibi-dat700"
    aside = folder.with_name("aside")
    folder.mkdir(exist_ok=True)
    folder.rename(aside)
    folder.touch()
    assert ask(line, b"\x81P\x04") == b"\x81\x15\x04"
    assert dat.http("GET", "/api/v1/weighing")[0] == 404
    folder.unlink()
    aside.rename(folder)
    assert ask(line, b"\x81P\x04").startswith(b"\x81P2    2500")


def test_continuous_is_limited_over_tcp_and_reports_a_fault(dat, line):
    put(dat, PR=1, EP=1)
    assert frame(line) == b"\x022    2500\x0337\x04"
    start = time.monotonic()
    with connect(dat) as client:
        assert {frame(client.fileno()) for _ in range(14)} == {b"\x022    2500\x0337\x04"}
        assert time.monotonic() - start > 0.9
        dat.simulate(fault="stalled")
        wait_for(lambda: b"  O-L   " in frame(client.fileno()))
        assert all(b"  O-L   " in frame(client.fileno()) for _ in range(3))


def test_an_input_sends_on_demand_and_automatic_needs_none(dat, line):
    put(dat, PR=2, IF1=5)
    time.sleep(0.5)  # Nothing shows when a silent line has followed its settings.
    dat.simulate(inputs=1)
    assert frame(line) == b"\x022    2500\x0337\x04"
    put(dat, PR=3)
    dat.settle(1.0)
    assert frame(line) == b"\x022    5000\x0335\x04"


def mbpoll(far_end, *arguments, values=()):
    command = ["mbpoll", "-m", "rtu", "-b", "9600", "-P", "none", "-a", "7", "-o", "10", "-1"]
    run = subprocess.run(
        [*command, *arguments, str(far_end), *values], capture_output=True, text=True, check=True
    )
    return [int(row.split()[1]) for row in run.stdout.splitlines() if row.startswith("[")]


@pytest.mark.parametrize(
    ("dat", "gross", "command"), [("dat700", 2, 503), ("dat700-dat11", 3, 53)], indirect=["dat"]
)
def test_mbpoll_reads_and_tares_over_rtu(dat, far_end, gross, command):
    put(dat, PR=6, AD=7)
    mbpoll(far_end, "-r", str(command), values=["2"])
    assert mbpoll(far_end, "-r", str(gross), "-c", "4") == [0, 2500, 0, 0]


def test_a_weighing_over_rtu_shows_its_weight_and_id_next(dat, far_end):
    put(dat, PR=6, AD=7, USE=1)
    assert call(dat, "POST", "weighing")["id"] == 0
    assert dat.http("POST", "/api/v1/weighing")[0] == 409
    dat.settle(1.0)
    assert mbpoll(far_end, "-r", "1")[0] & 0x4000
    mbpoll(far_end, "-r", "503", values=["10"])
    assert mbpoll(far_end, "-r", "101", "-c", "4") == [0, 5000, 0, 1]
    assert not mbpoll(far_end, "-r", "1")[0] & 0x4000


def test_the_logger_records_stops_outlasts_a_restart_and_is_erased(dat):
    put(dat, LM=2, LF=9)
    call(dat, "POST", "commands/reset-peak")
    call(dat, "POST", "commands/log")
    assert wait_for(lambda: call(dat, "GET", "logger"), lambda it: it["records"] > 5)["running"]
    status = call(dat, "POST", "logger/stop")
    assert (status["running"], status["damaged"], status["lost"]) == (False, 0, 0)
    dat.restart()
    _, text = dat.http("GET", "/api/v1/logger/records")
    assert text.startswith("     0;    2500;    2500;    2500;00;00\r\n")
    assert text.count("\r\n") == status["records"]
    assert call(dat, "DELETE", "logger/records")["records"] == 0
