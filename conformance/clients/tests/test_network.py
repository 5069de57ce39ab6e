"""The TCP/IP Interface and Ethernet Link objects, managed and not, on a real interface."""

import json
import socket
import struct
import subprocess
from contextlib import closing, suppress

import pytest
from pycomm3 import CIPDriver, CommError

from harness.cyclic import Scanner
from harness.dad143 import CALIBRATE_ENABLE
from harness.explicit import CipClass, Explicit, Service
from harness.modbus import Modbus
from harness.network import INTERFACE, NODE_IP, NODE_MAC, NODE_NAME, PLC_IP, PLC_MAC
from harness.waiting import PATIENCE_S, wait_for

MANAGED = f'[network]\nmanage = true\ninterface = "{INTERFACE}"\n'
NEW_IP = "192.0.2.20"
MASK = "255.255.255.0"
NONE = "0.0.0.0"
STATUS, CAPABILITY, CONTROL, CONFIGURATION, HOST_NAME = 1, 2, 3, 5, 6
TTL, GROUPS, DETECTION, LAST_CONFLICT = 8, 9, 10, 11
CONFIGURED, MULTICAST_PENDING, CONFLICT_SEEN, CONFLICT_FAULT = 0x01, 0x10, 0x40, 0x80
RESET, GET_AND_CLEAR = 0x05, 0x4C
STORE_FAILURE = 0x19
IPV4, ARP, VLAN = 0x0800, 0x0806, 0x8100


class Client:
    """pycomm3 with a session for each request, since the node moves and restarts."""

    def __init__(self, address=NODE_IP):
        self.address = address

    def request(self, *request):
        driver = CIPDriver(self.address)
        driver.socket_timeout = PATIENCE_S
        driver.open()
        try:
            return Explicit(driver, connected=False).request(*request)
        finally:
            with suppress(CommError):
                driver.close()

    def get(self, *path):
        return self.request(Service.GET, *path).expect_success()


def ip(text):
    return socket.inet_aton(text)[::-1]


def string(text):
    return struct.pack("<H", len(text)) + text + bytes(len(text) % 2)


def configuration(address=NEW_IP, mask=MASK, gateway=NONE, name_server=NONE, domain=b""):
    return b"".join(map(ip, (address, mask, gateway, name_server, NONE))) + string(domain)


def get(cip, attribute):
    return cip.get(CipClass.TCP_IP, 1, attribute)


def put(cip, attribute, value):
    return cip.request(Service.SET, CipClass.TCP_IP, 1, attribute, value).general_status


def wait_for_status(cip, expected):
    wait_for(lambda: get(cip, STATUS), struct.pack("<I", expected).__eq__)


def addresses(network):
    shown = json.loads(network.node.ip(f"-json -4 address show dev {INTERFACE}"))
    return sorted(f"{a['local']}/{a['prefixlen']}" for link in shown for a in link["addr_info"])


def wait_for_address(network, *expected):
    wait_for(lambda: addresses(network), sorted(expected).__eq__)


def gateways(network):
    return [route["gateway"] for route in json.loads(network.node.ip("-json route show default"))]


def announcement(mac, address):
    mac, address = bytes.fromhex(mac.replace(":", "")), socket.inet_aton(address)
    packet = bytes.fromhex("0001 0800 06 04 0001") + mac + address + bytes(6) + address
    return b"\xff" * 6 + mac + struct.pack(">H", ARP) + packet


@pytest.fixture
def managed(new_node):
    node = new_node()
    node.start(config=MANAGED)
    return node


@pytest.fixture
def moved(managed, network):
    """A client of a node that has been moved to `NEW_IP`."""
    assert put(Client(), CONFIGURATION, configuration(gateway=PLC_IP)) == 0
    wait_for_address(network, f"{NEW_IP}/24")
    wait_for_status(Client(NEW_IP), CONFIGURED)
    return Client(NEW_IP)


def test_by_default_the_hosts_settings_are_refused(cip, network):
    assert get(cip, CAPABILITY) == bytes(4)
    assert put(cip, CONFIGURATION, configuration()) == 0x0E
    assert put(cip, CONTROL, bytes(4)) == 0x0E
    assert put(cip, HOST_NAME, string(b"hopper")) == 0x0E
    assert put(cip, DETECTION, b"\x01") == 0x14
    assert addresses(network) == [f"{NODE_IP}/24"]


def test_every_protocol_serves_on_the_new_address(moved, network):
    assert get(moved, CONFIGURATION)[:12] == ip(NEW_IP) + ip(MASK) + ip(PLC_IP)
    assert gateways(network) == [PLC_IP]
    with closing(Modbus(NEW_IP)) as modbus:
        assert modbus.dint(16) == 0x12345678
    with closing(Scanner(NEW_IP)) as scanner:
        scanner.open()
        assert put(moved, CONFIGURATION, configuration("192.0.2.30")) == 0x10


def test_settings_survive_a_power_cut_and_not_a_factory_reset(managed, moved, network):
    assert put(moved, HOST_NAME, string(b"hopper3")) == 0
    assert put(moved, DETECTION, b"\x00") == 0
    managed.kill()
    network.node.ip(f"address flush dev {INTERFACE}")
    network.node.ip(f"link set {INTERFACE} down")
    managed.restart()
    wait_for_address(network, f"{NEW_IP}/24")
    wait_for_status(moved, CONFIGURED)
    assert gateways(network) == [PLC_IP]
    assert (get(moved, HOST_NAME), get(moved, DETECTION)) == (string(b"hopper3"), b"\x00")

    with closing(CIPDriver(NEW_IP)) as driver:
        driver.open()
        cip = Explicit(driver, connected=False)
        cip.write(CALIBRATE_ENABLE, cip.read(CALIBRATE_ENABLE))
    moved.request(RESET, CipClass.IDENTITY, 1, None, b"\x01").expect_success()
    wait_for_address(network, f"{NODE_IP}/24")
    wait_for_status(Client(), CONFIGURED)
    assert gateways(network) == []
    assert get(Client(), HOST_NAME) == string(NODE_NAME.encode())


def test_a_move_to_another_subnet_replaces_only_this_interfaces_gateway(moved, network):
    network.node.ip("link add name eth1 up type veth peer name far")
    network.node.ip("link set far up")
    network.node.ip("address add 203.0.113.2/24 dev eth1")
    network.node.ip("route prepend default via 203.0.113.1")
    network.plc.ip(f"address add 198.51.100.1/24 dev {INTERFACE}")
    assert put(moved, CONFIGURATION, configuration("198.51.100.7", gateway="198.51.100.1")) == 0
    wait_for_address(network, "198.51.100.7/24")
    wait_for_status(Client("198.51.100.7"), CONFIGURED)
    assert gateways(network) == ["203.0.113.1", "198.51.100.1"]


def test_a_new_mask_leaves_other_addresses_alone(managed, network):
    network.node.ip(f"address add 192.0.2.99/24 dev {INTERFACE}")
    assert put(Client(), CONFIGURATION, configuration(NODE_IP, "255.255.255.128")) == 0
    wait_for_address(network, f"{NODE_IP}/25", "192.0.2.99/24")


def test_choosing_static_stores_the_present_address(managed, network):
    assert put(Client(), CONTROL, bytes(4)) == 0
    managed.kill()
    network.node.ip(f"address flush dev {INTERFACE}")
    managed.restart()
    wait_for_address(network, f"{NODE_IP}/24")


def test_refusals_change_nothing(managed, network, new_explicit):
    cip = new_explicit()
    assert get(cip, CAPABILITY) == struct.pack("<I", 0x90)
    before = cip.request(Service.GET_ALL, CipClass.TCP_IP, 1).expect_success()
    not_hosts = [NONE, "0.1.2.3", "127.0.0.1", "224.0.0.5", "240.0.0.1", "255.255.255.255"]
    not_hosts += ["192.0.2.0", "192.0.2.255"]
    masks = [NONE, "255.0.255.0", "255.255.255.1", "255.255.255.254", "255.255.255.255"]
    invalid = [configuration(address) for address in not_hosts]
    invalid += [configuration(mask=mask) for mask in masks]
    invalid += [configuration(gateway=it) for it in ("198.51.100.1", NEW_IP, "192.0.2.255")]
    invalid += [configuration(name_server="192.0.2.53"), configuration(domain=b"plant.invalid")]
    for attribute, value, status in [
        *((CONFIGURATION, value, 0x09) for value in invalid),
        *((CONFIGURATION, configuration()[:length], 0x13) for length in range(22)),
        (CONFIGURATION, configuration()[:20] + b"\xff\xff", 0x13),
        (CONFIGURATION, configuration() + b"\x00", 0x15),
        *((CONTROL, struct.pack("<I", method), 0x09) for method in (1, 2, 3, 0x10)),
        (HOST_NAME, string(b"x" * 65), 0x09),
        (HOST_NAME, string(b"a\nb"), 0x09),
        (DETECTION, b"\x02", 0x09),
        (LAST_CONFLICT, b"\x01" + bytes(34), 0x09),
        (LAST_CONFLICT, bytes(34), 0x13),
    ]:
        assert put(cip, attribute, value) == status, (attribute, value.hex())
    assert cip.request(Service.GET_ALL, CipClass.TCP_IP, 1).data == before
    assert addresses(network) == [f"{NODE_IP}/24"]
    assert not (managed.state_dir / "network.state").exists()


def test_a_set_that_keeps_failing_is_logged_once(managed):
    (managed.state_dir / "network.state").mkdir()
    for _ in range(5):
        assert put(Client(), HOST_NAME, string(b"silo")) == STORE_FAILURE
    wait_for(lambda: "network.state" in managed.stderr)
    managed.stop()
    assert managed.stderr.count("network.state") == 1


def test_an_address_that_another_host_has_is_not_taken(managed, network):
    cip = Client()
    network.plc.ip(f"address add {NEW_IP}/24 dev {INTERFACE}")
    assert put(cip, CONFIGURATION, configuration()) == 0
    wait_for_status(cip, CONFIGURED | CONFLICT_SEEN)
    assert addresses(network) == [f"{NODE_IP}/24"]
    assert wait_for(lambda: f"{PLC_MAC} also uses {NEW_IP}" in managed.stderr)

    managed.kill()
    managed.restart()
    conflict = get(cip, LAST_CONFLICT)
    assert (conflict[0], conflict[1:7].hex(":")) == (1, PLC_MAC)
    assert conflict[7 + 14 : 7 + 18] == socket.inet_aton(NEW_IP)
    assert put(cip, LAST_CONFLICT, bytes(35)) == 0
    assert get(cip, LAST_CONFLICT) == bytes(35)


def test_it_defends_its_address_and_then_falls_back(moved, network):
    ours, theirs = announcement(NODE_MAC, NEW_IP), announcement(PLC_MAC, NEW_IP)
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as wire:
        wire.settimeout(PATIENCE_S)
        wire.bind((INTERFACE, ARP))
        wire.send(theirs)
        wait_for(lambda: wire.recv(60), lambda frame: frame.startswith(ours))
        wire.send(theirs)
        wire.send(theirs)
    wait_for_address(network, f"{NODE_IP}/24")
    wait_for_status(Client(), CONFIGURED | CONFLICT_SEEN | CONFLICT_FAULT)
    assert get(Client(), LAST_CONFLICT) == b"\x02" + theirs[6:12] + theirs[14:]


def test_the_same_address_in_another_vlan_is_no_conflict(moved):
    stranger, theirs = announcement("02:00:00:00:00:77", NEW_IP), announcement(PLC_MAC, NEW_IP)
    tagged = stranger[:12] + struct.pack(">HH", VLAN, 7) + stranger[12:]
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as wire:
        wire.bind((INTERFACE, ARP))
        for frame in (tagged, tagged, theirs):
            wire.send(frame)
    # After two conflicts the node would have given up, and not have heard the third.
    wait_for(lambda: get(moved, LAST_CONFLICT)[1:7], theirs[6:12].__eq__)
    wait_for_status(moved, CONFIGURED | CONFLICT_SEEN)


@pytest.mark.parametrize(
    ("config", "complaint"),
    [
        ("[network]\nmanage = true", "needs network.interface"),
        ('[network]\ninterface = "eth0"', "without network.manage"),
        (MANAGED.replace(INTERFACE, "eth9"), 'no interface "eth9"'),
        (MANAGED.replace(INTERFACE, "lo"), "not an Ethernet interface"),
        (f'{MANAGED}bind = "{NODE_IP}"', "network.bind must be 0.0.0.0"),
    ],
)
def test_a_setup_that_cannot_work_does_not_start(new_node, config, complaint):
    node = new_node()
    assert node.run_to_exit(config=config) == 1
    assert complaint in node.stderr


@pytest.mark.parametrize("capability", ["net_admin", "net_raw"])
def test_a_missing_capability_is_named(binary, network, tmp_path, capability):
    config = tmp_path / "scalenode.toml"
    config.write_text(MANAGED)
    without = ["setpriv", f"--bounding-set=-{capability}", f"--inh-caps=-{capability}"]
    command = [*without, binary, "--config", config, "--state-dir", tmp_path / "state"]
    with network.node.entered():
        run = subprocess.run(
            command, capture_output=True, text=True, timeout=PATIENCE_S, check=False
        )
    assert run.returncode == 1
    assert f"needs CAP_{capability.upper()}" in run.stderr


def test_multicast_settings_are_stored_and_pending_until_a_restart(node):
    cip, groups = Client(), struct.pack("<BxH", 1, 4) + ip("239.1.2.3")
    assert get(cip, GROUPS) == struct.pack("<BxH", 0, 32) + ip("239.192.2.32")
    assert put(cip, TTL, b"\x07") == 0
    wait_for_status(cip, CONFIGURED | MULTICAST_PENDING)
    cip.request(RESET, CipClass.IDENTITY, 1, None, b"\x00").expect_success()
    wait_for_status(cip, CONFIGURED)
    assert put(cip, GROUPS, groups) == 0
    node.kill()
    node.restart()
    assert (get(cip, TTL), get(cip, GROUPS)) == (b"\x07", groups)
    wait_for_status(cip, CONFIGURED)


def test_multicast_data_has_the_given_group_and_time_to_live(node, new_scanner):
    cip, group = Client(), "239.1.2.3"
    assert put(cip, TTL, b"\x07") == 0
    assert put(cip, GROUPS, struct.pack("<BxH", 1, 1) + ip(group)) == 0
    node.restart()
    with socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM) as wire:
        wire.settimeout(PATIENCE_S)
        wire.bind((INTERFACE, IPV4))
        assert new_scanner().forward_open(multicast=True) == 0
        header = wait_for(lambda: wire.recv(20), lambda it: it[9] == socket.IPPROTO_UDP)
    assert (header[8], socket.inet_ntoa(header[16:])) == (7, group)


def test_get_and_clear_leaves_the_hosts_counters_alone(cip, network):
    def hosts_bytes():
        shown = json.loads(network.node.ip(f"-json -stats link show {INTERFACE}"))
        return shown[0]["stats64"]["rx"]["bytes"]

    def received(service):
        counters = cip.request(service, CipClass.ETHERNET_LINK, 1, 4).expect_success()
        return struct.unpack("<11I", counters)[0]

    before = hosts_bytes()
    cleared = received(GET_AND_CLEAR)
    since = received(Service.GET)
    assert since > 0
    assert before < cleared < cleared + since <= hosts_bytes()
