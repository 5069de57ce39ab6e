"""The HTTP server as another host sees it: passwords, other sites, and slow clients."""

import socket
import subprocess

import pytest
import requests

from harness.network import NODE_IP, NODE_NAME, PLC_IP
from harness.waiting import PATIENCE_S

ADDRESS = (NODE_IP, 8080)
OPEN = ("--http", "0.0.0.0:8080")
PASSWORD = "Waage Süd 7"
HOLD = "commands/hold"


def ask(method, resource, **options):
    with requests.Session() as client:
        client.trust_env = False
        url = f"http://{NODE_IP}:8080/api/v1/{resource}"
        return client.request(method, url, timeout=PATIENCE_S, **options)


def hash_password(binary, text):
    return subprocess.run([binary, "password"], input=text, capture_output=True, encoding="utf-8")


@pytest.fixture
def with_password(binary):
    return "[http]\nhosts = ['silo.example']\n" + hash_password(binary, PASSWORD + "\n").stdout


@pytest.fixture
def guarded(new_node, with_password):
    node = new_node()
    node.start(*OPEN, config=with_password)
    return node


def test_without_a_password_the_network_only_reads(new_node):
    node = new_node()
    node.start(*OPEN)
    assert ask("GET", "reading").status_code == 200
    session = ask("GET", "session").json()
    assert (session["may_change"], session["needs_password"]) == (False, False)
    for method, resource in [("POST", HOLD), ("PUT", "simulator"), ("PATCH", "unknown")]:
        answer = ask(method, resource)
        assert (answer.status_code, answer.json()) == (403, {"error": session["reason"]})
    assert ask("POST", "session", json={"password": PASSWORD}).status_code == 403
    assert node.http("PUT", "/api/v1/simulator", {})[0] == 403


def test_loopback_needs_a_password_only_once_it_is_set(node, with_password):
    assert node.http("PUT", "/api/v1/simulator", {})[0] == 200
    node.start(config=with_password)
    assert node.http("PUT", "/api/v1/simulator", {})[0] == 401


def test_a_cookie_gives_the_right_until_signing_out(guarded):
    refused = ask("PUT", "simulator", json={"mv_per_v": 1})
    assert refused.status_code == 401
    assert "Basic" not in refused.headers["WWW-Authenticate"]
    assert ask("GET", "simulator").json()["mv_per_v"] == 0.5
    answer = ask("POST", "session", json={"password": PASSWORD})
    assert "HttpOnly; SameSite=Strict" in answer.headers["Set-Cookie"]
    cookies = answer.cookies.get_dict()
    session = ask("GET", "session", cookies=cookies).json()
    assert session == {"may_change": True, "needs_password": True, "reason": None}
    assert ask("PUT", "simulator", cookies=cookies).status_code == 200
    assert not ask("DELETE", "session", cookies=cookies).json()["may_change"]
    assert ask("PUT", "simulator", cookies=cookies).status_code == 401


def test_only_wrong_passwords_are_limited_and_sessions_outlast_that(guarded):
    cookies = ask("POST", "session", json={"password": PASSWORD}).cookies
    for _ in range(6):
        assert ask("PUT", "simulator", auth=("", PASSWORD)).status_code == 200
    for _ in range(5):
        assert ask("PUT", "simulator", auth=("", "wrong")).status_code == 401
    limited = ask("POST", "session", json={"password": PASSWORD})
    assert limited.status_code == 429
    assert 0 < int(limited.headers["Retry-After"]) <= 30
    assert ask("PUT", "simulator", cookies=cookies).status_code == 200


def test_other_sites_and_names_are_refused(guarded):
    link = {"Sec-Fetch-Mode": "navigate", "Sec-Fetch-Dest": "document"}
    for headers, status in [
        ({"Host": f"{NODE_NAME}.local:8080"}, 200),
        ({"Host": "silo.example"}, 200),
        ({"Host": "other.example"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "cross-site", **link}, 200),
    ]:
        answer = ask("GET", "session", headers=headers)
        assert answer.status_code == status, headers
        policy = answer.headers["Content-Security-Policy"]
        assert policy == "default-src 'self'; frame-ancestors 'none'"
        assert answer.headers["X-Content-Type-Options"] == "nosniff"
        assert answer.headers["Cache-Control"] == "no-store"
        assert "Access-Control-Allow-Origin" not in answer.headers


def test_the_allow_lists_bind_every_peer_but_loopback(new_node, with_password):
    node = new_node()
    lists = f"[network]\nallow = ['{PLC_IP}']\nallow_write = []"
    node.start(*OPEN, config=with_password + lists)
    answer = ask("POST", HOLD, auth=("", PASSWORD))
    assert (answer.status_code, "allow_write" in answer.text) == (403, True)
    node.start(*OPEN, config=with_password + "[network]\nallow = []")
    with pytest.raises(requests.ConnectionError):
        ask("GET", "reading")
    assert node.http("POST", "/api/v1/session", {"password": PASSWORD})[0] == 200


def test_silent_and_slow_clients_lock_nobody_out_and_are_closed(guarded, clients):
    def connect():
        return clients.enter_context(socket.create_connection(ADDRESS, PATIENCE_S))

    silent = [connect() for _ in range(140)]
    assert ask("GET", "reading").status_code == 200
    silent[0].setblocking(False)
    assert silent[0].recv(1) == b""
    silent[-1].setblocking(False)
    with pytest.raises(BlockingIOError):
        silent[-1].recv(1)
    silent[-1].settimeout(PATIENCE_S)
    assert ask("GET", "reading", headers={"Padding": "x" * 17_000}).status_code == 431
    slow = connect()
    slow.sendall(b"POST /api/v1/session HTTP/1.1\r\nContent-Length: 9\r\n\r\n{")
    assert slow.makefile("rb").read().startswith(b"HTTP/1.1 400")
    assert silent[-1].recv(1) == b""


def test_a_bad_password_or_hash_is_explained_and_not_repeated(binary, new_node):
    short = hash_password(binary, "short\n")
    assert (short.returncode, short.stdout) == (1, "")
    assert "8 to 128 characters" in short.stderr
    node = new_node()
    assert node.run_to_exit(config="[http]\npassword_hash = 'my secret'") == 1
    assert "scalenode password" in node.stderr
    assert "my secret" not in node.stderr
