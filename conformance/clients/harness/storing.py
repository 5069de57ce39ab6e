"""A node that stores all that can be stored, and short ways to make it do so."""

import json
import struct
from http import HTTPStatus
from typing import Any

from harness.explicit import CipClass, Explicit
from harness.node import Node
from harness.waiting import wait_for

LOAD = 100
"""What the simulator weighs after each start: light enough to zero, and heavy enough to record."""

_INACTIVITY_TIMEOUT = (CipClass.TCP_IP, 1, 13)


class RefusedError(Exception):
    """The node has answered, and said no."""


def start_in_trade(node: Node) -> None:
    """A DAT 700 keeps its zero and tare. This one is always stable, and records any weighing."""
    node.start("--profile", "dat700")
    save(node, USE=1, MO=0, FF=1, DW=0, ZB=200)
    sheet = {"load": 10_000, "span_mv_per_v": 2.0, "zero_mv_per_v": 0.48}
    ask(node, "POST", "calibration/data-sheet", access_code=1, **sheet)
    ask(node, "POST", "commands/save-calibration", access_code=1)
    wait_for(node.reading, lambda now: now["valid"] and now["gross"] == LOAD)


def kill_and_restart(node: Node) -> dict[str, Any]:
    """Returns the first valid reading."""
    node.kill()
    node.restart()
    return wait_for(node.reading, lambda now: now["valid"] and now["stable"])


def ask(node: Node, method: str, route: str, **body: object) -> Any:
    status, text = node.http(method, f"/api/v1/{route}", body or None)
    if status != HTTPStatus.OK:
        raise RefusedError(f"{status} {json.loads(text)['error']}")
    return json.loads(text)


def change(node: Node, *, saving: bool = False, **values: int) -> None:
    code = node.reading()["access_code"]
    ask(node, "PUT", "parameters", values=values, save=saving, access_code=code)


def save(node: Node, **values: int) -> None:
    change(node, saving=True, **values)


def parameters(node: Node) -> dict[str, int]:
    return {it["letters"]: it["value"] for it in ask(node, "GET", "parameters")["parameters"]}


def audit(node: Node, route: str = "audit") -> list[tuple[str, str, int, int]]:
    """The newest 200 entries, oldest first: action, parameter, old and new."""
    entries = reversed(ask(node, "GET", route)["entries"])
    return [(it["action"], it["parameter"], it["old"], it["new"]) for it in entries]


def weigh(node: Node) -> int:
    """Returns the alibi id."""
    return int(ask(node, "POST", "weighing")["id"])


def stored_attribute(cip: Explicit) -> int:
    return int.from_bytes(cip.get(*_INACTIVITY_TIMEOUT), "little")


def store_attribute(cip: Explicit, seconds: int) -> None:
    if status := cip.set(*_INACTIVITY_TIMEOUT, struct.pack("<H", seconds)):
        raise RefusedError(f"general status {status:#04x}")
