"""More clients than every listener takes, at once, on a node with little memory."""

import itertools
import resource
import socket
import time
from contextlib import closing, suppress
from typing import NamedTuple

import pytest

from harness import dad143, readers
from harness.crowd import CROWD_IP, Crowd, Manner
from harness.endurance import FULL, report, size
from harness.modbus import MODBUS_PORT
from harness.network import NODE_IP, PLC_IP
from harness.node import HTTP_PORT, SERVICE_PORT
from harness.vitals import Vitals
from harness.waiting import wait_for
from harness.wire import ENIP_PORT, PROTOCOL_VERSION_1, Command, encapsulate, mbap

pytestmark = pytest.mark.endurance

# RLIMIT_DATA counts the heap, and the whole stack of every thread.
MEMORY_CAP_MIB = 40
# What systemd and a login shell give a process.
DESCRIPTOR_CAP = 1024
SPARE_ENIP_SOCKETS, MODBUS_WAITING_ROOM, HTTP_CONNECTIONS, EVENT_STREAMS = 16, 8, 128, 32
MOST_LOG_LINES = 100
SEND_BUFFER = 64 * 1024
MOST_WAIT_S = 2
MOST_QUEUED_KIB_PER_CLIENT = 256


class Limits(NamedTuple):
    sessions: int
    modbus: int
    service: int

    def config(self):
        return (
            f"enip.max_sessions = {self.sessions}\nmodbus.max_clients = {self.modbus}\n"
            f"service.max_clients = {self.service}"
        )

    def sockets(self):
        return {
            ENIP_PORT: self.sessions + SPARE_ENIP_SOCKETS,
            MODBUS_PORT: self.modbus + MODBUS_WAITING_ROOM,
            SERVICE_PORT: self.service,
            HTTP_PORT: HTTP_CONNECTIONS,
        }


SMALL, DEFAULT, LARGEST = Limits(8, 8, 4), Limits(64, 64, 8), Limits(256, 128, 255)


def get(resource):
    return f"GET /api/v1/{resource} HTTP/1.1\r\nHost: {NODE_IP}\r\n\r\n".encode()


def gather(crowd, limits, manners):
    """The listeners take turns, so that all are full together."""
    sockets = limits.sockets()
    register = encapsulate(Command.REGISTER_SESSION, PROTOCOL_VERSION_1)
    kinds = [
        (sockets[ENIP_PORT], ENIP_PORT, register, encapsulate(Command.LIST_IDENTITY)),
        (sockets[MODBUS_PORT], MODBUS_PORT, b"", mbap(bytes.fromhex("03 0000 0012"))),
        (sockets[SERVICE_PORT], SERVICE_PORT, b"", b"GW\r"),
        (sockets[HTTP_PORT], HTTP_PORT, b"", get("reading")),
        (EVENT_STREAMS, HTTP_PORT, b"", get("stream")),
    ]
    turns = range(size(small=HTTP_CONNECTIONS, full=10 * max(sockets.values())))
    for turn, manner in zip(turns, itertools.cycle(manners)):
        for limit, *kind in kinds:
            if turn < 10 * limit:
                crowd.join(manner, *kind)


@pytest.fixture
def crowd(network, clients):
    network.plc.ip(f"address add {CROWD_IP}/24 dev eth0")
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    return clients.enter_context(closing(Crowd()))


@pytest.mark.parametrize(
    "manners",
    size(small=[list(Manner)], full=[[manner] for manner in Manner]),
    ids=lambda manners: "+".join(it.name.lower() for it in manners),
)
@pytest.mark.parametrize(
    "limits", size(small=[SMALL], full=[DEFAULT, LARGEST]), ids=lambda it: f"{it.sessions} sessions"
)
def test_a_crowd_harms_nobody_who_is_connected(
    new_node, new_scanner, new_explicit, watchers, crowd, limits, manners
):
    node = new_node()
    node.launcher = ["prlimit", f"--data={MEMORY_CAP_MIB << 20}", f"--nofile={DESCRIPTOR_CAP}"]
    node.start_open(config=limits.config())
    plc = new_scanner()
    plc.open(rpi_ms=20)
    watchers.add(readers.on_every_listener(plc))
    vitals, sockets = Vitals(node), limits.sockets()
    own_descriptors, log_before = vitals.descriptors(), node.stderr.count("\n")

    # A buffer whose size was not set would grow, outside the cap.
    assert vitals.socket_option(socket.SOL_SOCKET, socket.SO_SNDBUF) == dict.fromkeys(
        sockets, SEND_BUFFER
    )

    gather(crowd, limits, manners)
    crowd_size, gathered_at = len(crowd), time.monotonic()
    wait_for(lambda: all(vitals.clients(port) <= limit for port, limit in sockets.items()))
    refused_after_s = time.monotonic() - gathered_at
    descriptors, queued_kib = vitals.descriptors(), vitals.queued_kib()
    assert descriptors <= own_descriptors + sum(sockets.values())
    # Beyond the 10 s that HTTP waits for a request, and the 30 s for a client to read.
    for _ in range(size(small=0, full=35)):
        crowd.go_on_for_a_second()
        queued_kib = max(queued_kib, vitals.queued_kib())
    watchers.expect_live(node)
    assert plc.send_command(dad143.FILTER, 2).status == dad143.Status.OK
    assert plc.send_command(dad143.SAVE_SETUP, 0).status == dad143.Status.OK
    node.sign_in()
    data_kib, memory_kib = vitals.status("VmData"), vitals.memory_kib()

    crowd.close()
    vitals.wait_for_release()
    watchers.add({f"new {name}": it for name, it in readers.on_every_listener(plc).items()})
    watchers.expect_live(node)
    metrics, log_lines = node.metrics(), node.stderr.count("\n") - log_before
    jitter_s = metrics["enip_worst_jitter_seconds", PLC_IP, "sent"]
    report(
        f"{crowd_size} clients that {', '.join(it.value for it in manners)}",
        f"excess closed {refused_after_s:.2f} s after the last came, {descriptors} descriptors, "
        f"data {data_kib / 1024:.1f} of {MEMORY_CAP_MIB} MiB, {memory_kib / 1024:.1f} MiB "
        f"resident, {queued_kib / 1024:.1f} MiB in socket buffers, {log_lines} log lines, "
        f"longest poll {watchers.longest_wait_s:.2f} s, class 1 jitter {jitter_s * 1000:.1f} ms",
    )
    assert metrics["enip_timeouts_total",] == 0
    assert log_lines <= MOST_LOG_LINES
    if FULL:
        assert queued_kib <= MOST_QUEUED_KIB_PER_CLIENT * sum(sockets.values())
        assert refused_after_s < MOST_WAIT_S
    watchers.close()
    node.restart()
    assert new_explicit().read(dad143.FILTER) == 2


def test_a_host_that_holds_every_session_keeps_no_plc_out(new_node, new_explicit, crowd):
    node = new_node()
    node.start(config=SMALL.config())
    register = encapsulate(Command.REGISTER_SESSION, PROTOCOL_VERSION_1)
    for _ in range(SMALL.sessions):
        crowd.join(Manner.STAYS, ENIP_PORT, register, encapsulate(Command.LIST_IDENTITY))
    wait_for(lambda: node.metrics()["enip_sessions",] == SMALL.sessions)
    assert new_explicit().read(dad143.FILTER) == 3
    wait_for(lambda: Vitals(node).clients(ENIP_PORT) == SMALL.sessions)
    wait_for(lambda: f"loses one to {PLC_IP}" in node.stderr)


def test_the_memory_cap_is_real(new_node, crowd):
    """The same kind of limit, set to what a quiet node uses, lets the same crowd end it."""
    node = new_node()
    node.start_open()
    in_use = Vitals(node).status("VmData") << 10
    resource.prlimit(node.pid, resource.RLIMIT_DATA, (in_use, in_use))
    with suppress(ConnectionError):
        gather(crowd, DEFAULT, [Manner.STAYS])
    wait_for(lambda: not node.is_running())
    assert "memory allocation" in node.stderr
    report("memory cap", f"a node that is capped at its quiet {in_use / 2**20:.1f} MiB aborts")


def test_the_largest_limits_fit_the_usual_descriptors(new_node):
    node = new_node()
    node.start(config=LARGEST.config())
    # Hardware, files and serial lines need a few more.
    assert Vitals(node).descriptors() + sum(LARGEST.sockets().values()) < DESCRIPTOR_CAP - 100
