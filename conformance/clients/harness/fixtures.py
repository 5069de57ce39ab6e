"""The pytest plugin: every test gets a network of its own, and a node and clients on request."""

import os
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import pytest
from pycomm3 import CIPDriver, CommError

from harness.browser import Browser, launch
from harness.cyclic import Scanner
from harness.explicit import Explicit
from harness.modbus import Modbus
from harness.network import NODE_IP, Network, private_network
from harness.node import Node
from harness.waiting import PATIENCE_S
from harness.watchers import Watchers

_NODES = pytest.StashKey[list[Node]]()


@pytest.fixture(scope="session")
def binary() -> Path:
    if "SCALENODE_BIN" not in os.environ:
        pytest.fail("SCALENODE_BIN does not name the program; run through scripts/test")
    return Path(os.environ["SCALENODE_BIN"]).resolve(strict=True)


@pytest.fixture(autouse=True)
def network() -> Iterator[Network]:
    """Automatic, so that no test can send anything on the machine's real network."""
    with private_network() as network:
        yield network


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(
    item: pytest.Item,
) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    """Adds the output of its nodes to the report of a test that failed."""
    report = yield
    if report.failed:
        report.sections += [("node", node.transcript()) for node in item.stash.get(_NODES, [])]
    return report


@pytest.fixture
def new_node(
    binary: Path,
    network: Network,
    tmp_path_factory: pytest.TempPathFactory,
    request: pytest.FixtureRequest,
) -> Iterator[Callable[[], Node]]:
    """Makes nodes that are not started yet."""
    nodes: list[Node] = request.node.stash.setdefault(_NODES, [])

    def make() -> Node:
        nodes.append(Node(binary, network.node, tmp_path_factory.mktemp("node")))
        return nodes[-1]

    yield make
    for node in nodes:
        node.kill()
    if any("panicked" in node.transcript() for node in nodes):
        pytest.fail("the node panicked")


@pytest.fixture
def node(new_node: Callable[[], Node]) -> Node:
    """A running node at factory settings."""
    node = new_node()
    node.start()
    return node


@pytest.fixture
def clients(new_node: Callable[[], Node]) -> Iterator[ExitStack]:
    """Closes what is put on it before the nodes end."""
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def new_explicit(clients: ExitStack) -> Callable[..., Explicit]:
    def hang_up(driver: CIPDriver) -> None:
        # The test may have stopped the node.
        with suppress(CommError):
            driver.close()

    def make(*, connected: bool = True) -> Explicit:
        driver = CIPDriver(NODE_IP)
        driver.socket_timeout = PATIENCE_S
        driver.open()
        clients.callback(hang_up, driver)
        return Explicit(driver, connected=connected)

    return make


@pytest.fixture
def new_scanner(clients: ExitStack) -> Callable[[], Scanner]:
    """Makes scanners with a session but no connection. Only one at a time can `open`."""
    return lambda: clients.enter_context(closing(Scanner(NODE_IP)))


@pytest.fixture
def cip(node: Node, new_explicit: Callable[..., Explicit]) -> Explicit:
    """pycomm3 over class 3."""
    return new_explicit()


@pytest.fixture
def plc(node: Node, new_scanner: Callable[[], Scanner]) -> Scanner:
    """A running class 1 connection at 10 ms, with an output image of zeros."""
    scanner = new_scanner()
    scanner.open()
    return scanner


@pytest.fixture
def modbus(node: Node, clients: ExitStack) -> Modbus:
    return clients.enter_context(closing(Modbus(NODE_IP)))


@pytest.fixture
def watchers(clients: ExitStack) -> Watchers:
    return clients.enter_context(closing(Watchers()))


@pytest.fixture
def browser(new_node: Callable[[], Node], network: Network) -> Iterator[Browser]:
    """Closes before the nodes end, and fails the test on an error in its console."""
    with launch(network.node) as browser:
        yield browser
        if browser.errors:
            pytest.fail(f"errors in the browser's console: {browser.errors}")
