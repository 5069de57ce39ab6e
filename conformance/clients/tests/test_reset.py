"""The Identity object's Reset, and the attributes that outlast it."""

import pytest
from pycomm3 import CommError

from harness import dad143
from harness.commissioning import SAVE_CALIBRATION
from harness.explicit import CipClass

SCHEDULED = (CipClass.QOS, 1, 5)
INACTIVITY = (CipClass.TCP_IP, 1, 13)
STATUS = (CipClass.IDENTITY, 1, 5)
CONFIGURED, NO_IO = 0x04, 0x30


def configure(cip):
    assert cip.set(*SCHEDULED, b"\x2e") == 0
    assert cip.set(*INACTIVITY, b"\x1e\x00") == 0
    cip.write_protected(dad143.ZERO_RANGE, 77)
    cip.write_protected(SAVE_CALIBRATION, 0)


def settings(cip):
    return cip.get(*SCHEDULED)[0], cip.get(*INACTIVITY)[0], cip.read(dad143.ZERO_RANGE)


def test_an_acknowledged_set_outlasts_a_kill(node, cip, new_explicit):
    configure(cip)
    node.kill()
    node.restart()
    assert settings(new_explicit()) == (46, 30, 77)


def test_a_set_that_cannot_be_stored_changes_nothing(node, cip):
    in_the_way = node.state_dir / "cip.new"
    in_the_way.mkdir()
    assert cip.set(*SCHEDULED, b"\x2e") == 0x19
    assert cip.get(*SCHEDULED) == bytes([47])
    in_the_way.rmdir()
    assert cip.set(*SCHEDULED, b"\x2e") == 0


@pytest.mark.parametrize("data", [b"", b"\x00"])
@pytest.mark.parametrize("connected", [True, False])
def test_type_0_ends_connections_and_drops_what_was_not_saved(
    cip, plc, new_explicit, connected, data
):
    configure(cip)
    cip.write(dad143.MOTION_TIME, 500)
    resetter = new_explicit(connected=connected)
    assert resetter.reset(data) == 0
    for ended in (cip, resetter):
        with pytest.raises(CommError):
            ended.get(*STATUS)

    cip = new_explicit()
    assert cip.get(*STATUS)[0] == NO_IO | CONFIGURED
    assert settings(cip) == (46, 30, 77)
    assert cip.read(dad143.MOTION_TIME) == 1000


@pytest.mark.parametrize("data", [b"\x01", b"\x02"])
def test_factory_defaults_need_the_access_code_and_an_open_seal(node, cip, new_explicit, data):
    factory = settings(cip)
    configure(cip)
    code = cip.read(dad143.CALIBRATE_ENABLE)
    assert cip.reset(data) == 0x0F
    cip.write(dad143.CALIBRATE_ENABLE, code)
    node.simulate(sealed=True)
    node.settle(1.0)
    assert cip.reset(data) == 0x0F
    assert settings(cip) == (46, 30, 77)

    node.simulate(sealed=False)
    node.settle(0.5)
    cip.write(dad143.CALIBRATE_ENABLE, code)
    assert cip.reset(data) == 0
    node.kill()
    node.restart()
    cip = new_explicit()
    assert settings(cip) == factory
    assert cip.read(dad143.CALIBRATE_ENABLE) == code + 1
    assert cip.get(*STATUS)[0] == NO_IO
