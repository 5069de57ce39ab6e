"""SIGKILL at random moments, while four clients store as fast as they are answered."""

import http.client
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import pairwise

import pytest
from pycomm3 import CIPDriver, CommError

from harness import storing
from harness.endurance import report, size
from harness.explicit import Explicit
from harness.network import NODE_IP
from harness.storing import LOAD, ask
from harness.waiting import PATIENCE_S

SEED = 700
CUT_OFF = (ConnectionError, http.client.HTTPException, CommError)


class Client:
    """Takes numbered steps. `state(n)` is what `observe` must find after step n."""

    def __init__(self, node):
        self.node = node
        self.done = 0
        self.in_flight = False

    def advance(self):
        self.in_flight = True
        self.step(self.done + 1)
        self.in_flight = False
        self.done += 1

    def check(self, found):
        """Only a step that was not answered may be either there or not. Says whether it is."""
        observed = self.observe(found)
        took_effect = self.in_flight and observed == self.state(self.done + 1)
        self.done += took_effect
        self.in_flight = False
        assert observed == self.state(self.done), f"{type(self).__name__}, step {self.done}"
        return took_effect


class Setup(Client):
    """Saves values of three groups in one request."""

    def state(self, n):
        return {"PIN": n % 10_000, "SB": n % 1000, "SP1": n, "AL": -n}

    def step(self, n):
        ask(self.node, "PUT", "parameters", values=self.state(n), save=True)

    def observe(self, found):
        return {letters: found[letters] for letters in self.state(0)}


class Calibration(Client):
    """Saves a protected value and a setpoint, which both follow from the new TAC."""

    def __init__(self, node):
        super().__init__(node)
        self.first_code = node.reading()["access_code"]
        self.owed = []

    def state(self, n):
        return self.first_code + n, {"ZB": 200 - n % 50, "SP2": n}

    def step(self, n):
        (old_code, old), (code, new) = self.state(n - 1), self.state(n)
        answer = ask(self.node, "PUT", "parameters", values=new, save=True, access_code=old_code)
        assert answer["access_code"] == code
        self.owed += [("change", "ZB", old["ZB"], new["ZB"])]
        self.owed += [("save calibration", "TAC", old_code, code)]

    def observe(self, found):
        log = storing.audit(self.node)
        rest = iter(log)
        assert all(entry in rest for entry in self.owed[-100:]), (self.owed, log)
        self.owed.clear()
        # An unanswered save may lack the entry of its value, but never that of its TAC.
        codes = [(old, new) for _, parameter, old, new in log if parameter == "TAC"]
        assert all(one[1] == other[0] for one, other in pairwise(codes)), codes
        assert codes[-1][1] == found["access_code"]
        return found["access_code"], {"ZB": found["ZB"], "SP2": found["SP2"]}


class Operator(Client):
    """Tares, zeroes, undoes both, and records four weighings."""

    # Each with the gross weight and the tare that it leaves.
    ROUND = (
        *[("weighing", LOAD, 0)] * 4,
        ("commands/tare", LOAD, LOAD),
        ("commands/reset-tare", LOAD, 0),
        ("commands/zero", 0, 0),
        ("commands/reset-zero", LOAD, 0),
    )

    def state(self, n):
        """With the count of records."""
        rounds, place = divmod(n - 1, len(self.ROUND))
        return *self.ROUND[place][1:], 4 * rounds + min(place + 1, 4)

    def step(self, n):
        route = self.ROUND[(n - 1) % len(self.ROUND)][0]
        answer = ask(self.node, "POST", route)
        if route == "weighing":
            assert answer["id"] == self.state(n - 1)[2]

    def observe(self, found):
        memory = ask(self.node, "GET", "alibi")
        assert all(record.get("gross") == LOAD for record in memory["entries"]), memory
        return found["gross"], found["tare"], memory["count"]


class Attribute(Client):
    """Sets a stored CIP attribute."""

    def __init__(self, node):
        super().__init__(node)
        self.connect()

    def connect(self):
        self.driver = CIPDriver(NODE_IP)
        self.driver.socket_timeout = PATIENCE_S
        self.driver.open()
        self.cip = Explicit(self.driver, connected=False)

    def close(self):
        # The driver would first try to say goodbye.
        self.driver._sock.close()

    def state(self, n):
        return 120 + n % 3000

    def step(self, n):
        storing.store_attribute(self.cip, self.state(n))

    def observe(self, found):
        self.close()
        self.connect()
        return storing.stored_attribute(self.cip)


def kill_amid(node, writers, answers, delay_s):
    """Lets the clients run until that long after so many answers."""
    killed, answered = threading.Event(), threading.Semaphore(0)

    def run(writer):
        try:
            while not killed.is_set():
                writer.advance()
                answered.release()
        except CUT_OFF:
            if not killed.is_set():
                raise

    with ThreadPoolExecutor(len(writers)) as pool:
        runs = [pool.submit(run, writer) for writer in writers]
        were_answered = all(answered.acquire(timeout=PATIENCE_S) for _ in range(answers))
        time.sleep(delay_s)
        killed.set()
        node.kill()
    for finished in runs:
        finished.result()
    assert were_answered


@pytest.mark.endurance
def test_kills_lose_nothing_acknowledged_and_apply_nothing_by_half(new_node, clients):
    node, dice, tally = new_node(), random.Random(SEED), Counter()
    storing.start_in_trade(node)
    attribute = clients.enter_context(closing(Attribute(node)))
    writers = [Setup(node), Calibration(node), Operator(node), attribute]
    for writer in writers:
        writer.advance()

    kills, began = size(small=8, full=1000), time.monotonic()
    for _ in range(kills):
        kill_amid(node, writers, dice.randrange(30), dice.uniform(0, 0.01))
        tally["in flight"] += any(writer.in_flight for writer in writers)
        tally["unanswered"] += sum(writer.in_flight for writer in writers)
        found = storing.kill_and_restart(node) | storing.parameters(node)
        tally["took effect"] += sum(writer.check(found) for writer in writers)

    setups, calibrations, _, attributes = (writer.done for writer in writers)
    records = node.http("GET", "/api/v1/alibi/export")[1].count(",ok,")
    assert records == writers[2].state(writers[2].done)[2]
    report(
        "kills",
        f"{kills} kills in {time.monotonic() - began:.0f} s, {tally['in flight']} with a request "
        f"in flight; {tally['unanswered']} requests unanswered, of which {tally['took effect']} "
        f"took effect; {setups} setups, {calibrations} calibrations, "
        f"{writers[2].done - records} tares and zeros, {records} alibi records and "
        f"{attributes} CIP attributes stored; none lost or half applied",
    )
