"""The terminal commands against the real node, checked with third-party clients."""

import json
import os
import pty
import signal
import socket
import struct
import subprocess
import threading

import pytest

from harness.dad143 import DECIMAL_POINT, FILTER, TARE, ZERO_RANGE, Select, ShortCmd, Status
from harness.network import NODE_IP
from harness.waiting import PATIENCE_S, wait_for

PATIENT = ["--timeout", f"{int(PATIENCE_S)}s"]


@pytest.fixture
def run(binary):
    def run(line, status=0):
        patience = [] if "--timeout" in line or "discover" in line else PATIENT
        command = [binary, *line.replace("HOST", NODE_IP).split(), *patience]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
        assert done.returncode == status, done.stderr
        assert len(done.stderr.splitlines()) == (1 if status else 0), done.stderr
        return done

    return run


@pytest.fixture
def watch(binary, clients):
    def start(*flags, stdout=subprocess.PIPE):
        command = ["timeout", "--foreground", "60", binary, "watch", NODE_IP, *flags]
        process = clients.enter_context(subprocess.Popen(command, stdout=stdout, text=True))
        clients.callback(process.terminate)
        return process

    return start


def objects(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_discover_lists_a_node_once_from_anywhere(node, network, run):
    network.plc.ip("address add 198.51.100.1/24 dev eth0")
    (found,) = objects(run("discover --json --timeout 2s"))
    assert (found["addresses"], found["vendor"], found["profile"]) == ([NODE_IP], 1358, "dad143")
    assert run("discover HOST --timeout 2s").stdout.endswith("DAD 143.x\n")
    with network.node.entered():
        assert [own["addresses"] for own in objects(run("discover --json"))] == [[NODE_IP]]


def test_nobody_there_is_status_3(run):
    assert "no device answered" in run("discover --timeout 100ms", 3).stderr
    assert "check the address" in run("get HOST:5000 gross", 3).stderr
    with socket.create_server(("127.0.0.1", 44818)):
        assert "no answer in time" in run("tare 127.0.0.1 --timeout 100ms", 3).stderr


def test_get_decodes_each_kind_of_name(node, cip, run):
    cip.write_protected(DECIMAL_POINT, 2)
    node.settle(1.001, gross=50.05)
    assert run("get HOST gross fl 2001:01").stdout == "gross=50.05\nFL=3\n2001:01=5005\n"
    values = {row["name"]: row["value"] for row in objects(run("get HOST --all --json"))}
    assert (values["GN"], values["CM1"], values["CI"]) == (50.05, 10009, -10009)
    assert "no such index" in run("get HOST 1234:01", 1).stderr
    assert "no parameter" in run("get HOST XY", 2).stderr


def test_set_unlocks_and_saves_only_when_told(node, new_explicit, run):
    assert "--unlock" in run("set HOST FL=5 ZR=70", 2).stderr
    assert run("get HOST FL").stdout == "FL=3\n"
    (before,) = objects(run("get HOST CE --json"))
    run("set HOST FL=5 ZR=70 DP=1 --unlock --save")
    assert "stopped after 1 of 4" in run("set HOST FL=6 DS=3 --unlock --save", 1).stderr
    node.restart()
    cip = new_explicit()
    assert [cip.read(entry) for entry in (FILTER, ZERO_RANGE, DECIMAL_POINT)] == [5, 70, 1]
    assert run("get HOST CE").stdout == f"CE={before['value'] + 1}\n"
    node.simulate(sealed=True)
    assert "seal" in run("set HOST ZR=1 --unlock", 1).stderr


def test_set_calibrates(node, run):
    run("set HOST CZ --unlock --wait 20s")
    node.settle(1.5, gross=5000)
    run("set HOST CG=2000 --unlock --wait 20s")
    wait_for(node.reading, lambda now: now["gross"] == 2000)


def test_tare_and_zero_beside_an_owner(node, plc, cip, run):
    node.settle(0.01)
    assert run("tare HOST").stdout == "tare done\n"
    assert cip.read(TARE) == 50
    run("tare HOST --reset")
    assert cip.read(TARE) == 0
    assert "ZR=" in run("zero HOST", 1).stderr
    cip.write_protected(ZERO_RANGE, 100)
    run("zero HOST --wait 20s")
    plc.wait_for(lambda image: image.data1 == 0)
    run("zero HOST --reset")
    plc.wait_for(lambda image: image.data1 == 50)


def test_wait_is_bounded_and_outlasts_motion(node, run):
    node.simulate(noise=0.1)
    wait_for(node.reading, lambda now: not now["stable"])
    assert objects(run("tare HOST --wait 300ms --json", 1))[0]["status"] == Status.NOT_STABLE
    node.simulate(noise=0)
    run("tare HOST --wait 20s")
    assert node.reading()["tare"] == pytest.approx(2500, abs=1)


def test_watch_follows_an_owner_and_leaves_it_alone(node, plc, run):
    node.settle(1.0)
    plc.set(select1=Select.TARE, select2=Select.GROSS)
    plc.wait_for(lambda image: image.data1 == 0)
    lines = run("watch HOST --count 3 --rpi 20ms").stdout.splitlines()
    assert [line.split() for line in lines] == [["tare", "0", "gross", "5000", "stable"]] * 3
    assert "leave out --exclusive" in run("watch HOST --exclusive", 1).stderr
    assert "--rpi" in run("watch HOST --rpi 1us", 1).stderr
    assert plc.short_command(ShortCmd.TARE).status == Status.OK


def test_watch_works_on_the_nodes_own_host(node, network, run):
    node.settle(1.0)
    with network.node.entered():
        last = objects(run("watch 127.0.0.1 --exclusive --count 5 --json"))[-1]
        assert "--io-port" in run("watch 127.0.0.1 --io-port 2222", 1).stderr
    assert (last["data1"]["type"], last["data2"]) == ("gross", {"type": "net", "value": 5000})


@pytest.mark.parametrize("how", ["interrupt", "closed pipe"])
def test_watch_closes_its_connection(node, watch, new_scanner, how):
    process = watch("--exclusive", *PATIENT)
    assert "gross" in process.stdout.readline()
    if how == "interrupt":
        process.send_signal(signal.SIGINT)
    else:
        process.stdout.close()
    assert process.wait(PATIENCE_S) == 0
    new_scanner().open()


def test_an_invalid_weight_is_no_number(node, run):
    node.simulate(fault="disconnected")
    wait_for(node.reading, lambda now: not now["valid"])
    assert run("watch HOST --count 1", 1).stdout.split() == ["gross", "-----", "INVALID"]
    assert run("get HOST net", 1).stdout == "net=-----\n"
    node.simulate(fault="none", mv_per_v=2.5)
    wait_for(lambda: objects(run("get HOST 2900:0D --json"))[0]["value"] & 0x02)
    assert objects(run("get HOST gross --json", 1))[0]["value"] is None


def test_a_terminal_shows_one_line_and_then_the_lost_link(node, watch, clients):
    screen, line = pty.openpty()
    clients.callback(os.close, screen)
    process = watch(stdout=line)
    os.close(line)
    shown = os.read(screen, 4096)
    node.kill()
    while not shown.endswith(b"\n"):
        shown += os.read(screen, 4096)
    assert process.wait(PATIENCE_S) == 3
    assert shown.count(b"\n") == 1
    assert b"gross" in shown
    assert shown.endswith(b"NO DATA\r\x1b[K-----  LINK LOST\r\n")


def test_another_identity_needs_a_profile(new_node, run):
    new_node().start(config="[identity]\nvendor_id = 9")
    assert "--profile" in run("get HOST FL", 1).stderr
    assert run("get HOST FL --profile dad143").stdout == "FL=3\n"


def refuse_every_class(server):
    """A fake device that registers a session, and then knows no path."""
    connection, _ = server.accept()
    with connection, connection.makefile("rb") as stream:
        while header := stream.read(24):
            data = stream.read(header[2])
            if header[0] == 0x6F:
                data = data[:14] + bytes([4, 0, data[16] | 0x80, 0, 0x05, 0])
            connection.sendall(header[:2] + struct.pack("<HI", len(data), 1) + header[8:] + data)


def test_a_device_without_the_command_object_is_named(run):
    with socket.create_server(("127.0.0.1", 44818)) as server:
        threading.Thread(target=refuse_every_class, args=[server], daemon=True).start()
        assert "class 0x64" in run("tare 127.0.0.1 --profile dad143", 1).stderr
