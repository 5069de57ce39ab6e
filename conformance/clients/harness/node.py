"""The scalenode process and its HTTP API."""

import http.client
import json
import signal
import subprocess
from contextlib import closing
from pathlib import Path
from typing import Any

from prometheus_client.parser import text_string_to_metric_families

from harness.network import Host
from harness.waiting import PATIENCE_S, wait_for

FACTORY_COUNTS_PER_MV_PER_V = 5000
HTTP_PORT = 8080
SERVICE_PORT = 2323
_PASSWORD = "only for tests"

# A node must not outlive a test run that was killed.
_DIE_WITH_PARENT = ["setpriv", "--pdeathsig", "KILL"]
# /sys shows the interfaces of whoever mounted it, so the node gets one of its own.
_OWN_SYSFS = ["unshare", "--mount", "sh", "-c", 'mount -t sysfs sysfs /sys && exec "$@"', "sh"]


class Node:
    """One installation. Its state directory lasts over stops, kills and restarts."""

    def __init__(self, binary: Path, host: Host, directory: Path) -> None:
        self.host = host
        self.state_dir = directory / "state"
        self.http_port = HTTP_PORT
        # A command, such as prlimit(1), that ends by executing the node.
        self.launcher: list[str] = []
        self._cookie: dict[str, str] = {}
        self._binary = binary
        self._directory = directory
        self._arguments: list[str] = []
        self._runs: list[subprocess.Popen[bytes]] = []

    def start(self, *flags: str, config: str | None = None) -> None:
        """Starts the node with flags and the text of a TOML file, and waits until it is ready."""
        self._set_arguments(flags, config)
        self.restart()

    def start_open(self, *flags: str, config: str = "") -> None:
        """Starts it with every listener on the network. That takes a password, and signing in."""
        command = [str(self._binary), "password"]
        line = subprocess.check_output(command, input=_PASSWORD, text=True)
        listeners = ("--service", f"0.0.0.0:{SERVICE_PORT}", "--http", f"0.0.0.0:{HTTP_PORT}")
        self.start(*listeners, *flags, config=f"{config}\n[http]\n{line}")
        self.sign_in()

    def sign_in(self) -> None:
        self._api("POST", "session", {"password": _PASSWORD})

    def restart(self) -> None:
        """Starts the node as it was last started, first stopping it if it runs."""
        if self.is_running():
            self.stop()
        self._spawn()
        wait_for(lambda: self._is_ready() or not self.is_running())
        if not self.is_running():
            raise RuntimeError(f"the node ended while starting: {self.stderr}")

    def run_to_exit(self, *flags: str, config: str | None = None) -> int:
        """Runs a node that should end by itself, and returns its exit code."""
        self._set_arguments(flags, config)
        return self._spawn().wait(PATIENCE_S)

    def stop(self, how: signal.Signals = signal.SIGTERM) -> int:
        """Signals the node and returns its exit code."""
        self.send(how)
        return self._runs[-1].wait(PATIENCE_S)

    def send(self, what: signal.Signals) -> None:
        self._runs[-1].send_signal(what)

    def kill(self) -> None:
        """Ends the node with no chance to tidy up."""
        for process in self._runs:
            process.kill()
            process.wait()

    def is_running(self) -> bool:
        return bool(self._runs) and self._runs[-1].poll() is None

    @property
    def pid(self) -> int:
        return self._runs[-1].pid

    @property
    def stdout(self) -> str:
        """What the latest run has printed."""
        return self._output(len(self._runs), "stdout").read_text(errors="replace")

    @property
    def stderr(self) -> str:
        """What the latest run has logged."""
        return self._output(len(self._runs), "stderr").read_text(errors="replace")

    def transcript(self) -> str:
        """The output of every run."""
        return "".join(
            f"[{path.name}]\n{path.read_text(errors='replace')}"
            for path in sorted(self._directory.glob("run-*"))
        )

    def http(self, method: str, path: str, body: object = None) -> tuple[int, str]:
        """Asks the web server from the node's own host; returns the status and the body."""
        client = http.client.HTTPConnection("127.0.0.1", self.http_port, timeout=PATIENCE_S)
        with self.host.entered(), closing(client):
            if body is None:
                client.request(method, path, headers=self._cookie)
            else:
                headers = self._cookie | {"Content-Type": "application/json"}
                client.request(method, path, json.dumps(body), headers)
            response = client.getresponse()
            if cookie := response.getheader("Set-Cookie"):
                self._cookie = {"Cookie": cookie.partition(";")[0]}
            return response.status, response.read().decode()

    def reading(self) -> dict[str, Any]:
        reading: dict[str, Any] = self.get("reading")
        return reading

    def metrics(self) -> dict[tuple[str, ...], float]:
        """Values by the name without its prefix, followed by the labels' values."""
        families = text_string_to_metric_families(self.http("GET", "/metrics")[1])
        samples = [sample for family in families for sample in family.samples]
        values = {
            (it.name.removeprefix("scalenode_"), *it.labels.values()): it.value for it in samples
        }
        if len(values) != len(samples):
            raise RuntimeError(f"a series is there twice: {samples}")
        return values

    def get(self, resource: str) -> Any:
        """The JSON of a resource of the API."""
        return json.loads(self._api("GET", resource))

    def simulate(self, **settings: object) -> None:
        self._api("PUT", "simulator", settings)

    def settle(self, mv_per_v: float, gross: float | None = None) -> None:
        """Sets the signal and waits for a stable `gross`, by default the factory calibration's."""
        expected = round(mv_per_v * FACTORY_COUNTS_PER_MV_PER_V) if gross is None else gross
        self.simulate(mv_per_v=mv_per_v)
        wait_for(self.reading, lambda now: now["stable"] and now["gross"] == expected)

    def _api(self, method: str, resource: str, body: object = None) -> str:
        status, text = self.http(method, f"/api/v1/{resource}", body)
        if status >= http.HTTPStatus.MULTIPLE_CHOICES:
            raise RuntimeError(f"{method} {resource} gave {status}: {text}")
        return text

    def _set_arguments(self, flags: tuple[str, ...], config: str | None) -> None:
        self._arguments = ["--state-dir", str(self.state_dir), *flags]
        if config is not None:
            path = self._directory / "scalenode.toml"
            path.write_text(config)
            self._arguments += ["--config", str(path)]

    def _spawn(self) -> "subprocess.Popen[bytes]":
        run = len(self._runs) + 1
        with (
            self._output(run, "stdout").open("wb") as stdout,
            self._output(run, "stderr").open("wb") as stderr,
            self.host.entered(),
        ):
            command = [*_DIE_WITH_PARENT, *_OWN_SYSFS, *self.launcher]
            command += [str(self._binary), *self._arguments]
            process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr
            )
        self._runs.append(process)
        return process

    def _output(self, run: int, stream: str) -> Path:
        return self._directory / f"run-{run:03}.{stream}"

    def _is_ready(self) -> bool:
        return any(line.startswith("Ready") for line in self.stdout.splitlines())
