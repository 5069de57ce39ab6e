"""The metrics, as Prometheus's own parser reads them, and the health check."""

import json

from harness.network import PLC_IP
from harness.waiting import wait_for


def test_an_invalid_weight_is_absent_and_unhealthy(node):
    node.settle(1.0)
    assert node.http("GET", "/metrics")[0] == 200
    metrics = node.metrics()
    assert (metrics["weight", "gross"], metrics["weight", "tare"]) == (5000, 0)
    assert metrics["weight_valid",] == metrics["weight_stable",] == 1
    assert abs(metrics["signal_mv_per_v",] - 1) < 0.001
    wait_for(lambda: node.metrics()["samples_total",] > metrics["samples_total",])
    assert node.http("GET", "/api/v1/health")[0] == 200

    node.simulate(fault="stalled")
    metrics = wait_for(node.metrics, lambda now: now["weight_valid",] == 0)
    assert ("weight", "gross") not in metrics
    status, text = node.http("GET", "/api/v1/health")
    assert (status, json.loads(text)["error"]) == (503, "the converter delivers no samples")


def test_a_connection_shows_with_its_jitter(node, plc):
    jitter = ("enip_worst_jitter_seconds", PLC_IP, "sent")
    metrics = wait_for(node.metrics, lambda now: now.get(jitter, 0) > 0)
    assert metrics["enip_connections", "exclusive owner"] == 1
    assert metrics["enip_connections", "listen only"] == 0
    assert metrics["enip_sessions",] == 1


def test_a_label_keeps_its_quotes_and_backslashes(new_node):
    name = 'Süd "7" \\n'
    node = new_node()
    node.start(config=f"[identity]\nproduct_name = '{name}'")
    assert [key[-1] for key in node.metrics() if key[0] == "build_info"] == [name]
