"""What a new user does first, with the simulator at 1.0 mV/V and the clients as they come."""

import pytest
from pycomm3 import DINT, USINT, CIPDriver, ModuleIdentityObject, Services, Struct
from pycomm3.cip import PRODUCT_TYPES, VENDORS

from harness.dad143 import Select, ShortCmd, Status
from harness.network import NODE_IP

# DAD 143.x manual, 15.1.1.1. pycomm3 turns vendor and device type into names.
IDENTITY = {
    "vendor": VENDORS[1358],
    "product_type": PRODUCT_TYPES[12],
    "product_code": 1430,
    "product_name": "DAD 143.x",
}

both_ways = pytest.mark.parametrize("connected", [True, False], ids=["connected", "unconnected"])


def test_pycomm3_discovers_the_node(node):
    # pycomm3 broadcasts once for each kind of socket, so it lists a device several times.
    found, *repeats = CIPDriver.discover()
    assert all(repeat == found for repeat in repeats)
    assert found["ip_address"] == NODE_IP
    assert IDENTITY.items() <= found.items()


def test_a_node_bound_to_one_address_is_still_discovered(new_node):
    new_node().start("--bind", NODE_IP)
    assert {found["ip_address"] for found in CIPDriver.discover()} == {NODE_IP}


@both_ways
def test_pycomm3_reads_the_identity(node, connected):
    with CIPDriver(NODE_IP) as driver:
        identity = driver.generic_message(
            service=Services.get_attributes_all,
            class_code=0x01,
            instance=1,
            data_type=ModuleIdentityObject,
            connected=connected,
        ).value
    assert IDENTITY.items() <= identity.items()
    assert identity["revision"]["major"] == 1
    assert identity["revision"]["minor"] >= 1
    listed = CIPDriver.list_identity(NODE_IP)
    for field in [*IDENTITY, "revision", "serial"]:
        assert listed[field] == identity[field]


@both_ways
def test_pycomm3_reads_gross_through_service_0x32(node, connected):
    node.settle(1.0)
    with CIPDriver(NODE_IP) as driver:
        reply = driver.generic_message(
            service=0x32,
            class_code=0x64,
            instance=1,
            request_data=bytes.fromhex("0120 01"),
            data_type=Struct(DINT("value"), USINT("status")),
            connected=connected,
        )
    assert (reply.error, reply.value) == (None, {"value": 5000, "status": 0})


def test_a_plc_tares_at_10_ms_while_pymodbus_reads(node, plc, modbus):
    node.settle(1.0)
    assert (plc.connection.otapi, plc.connection.toapi) == (10, 10)
    plc.set(select2=Select.NET)
    plc.wait_for(lambda now: (now.data1, now.data2, now.data_type2) == (5000.0, 5000.0, 1))

    assert plc.short_command(ShortCmd.TARE).status == Status.OK

    assert (modbus.real(2), modbus.real(4)) == (0.0, 5000.0)
    assert (modbus.dint(8), modbus.dint(10)) == (0, 5000)
    plc.run_for(packets=50)
    assert (plc.input.data1, plc.input.data2) == (5000.0, 0.0)
