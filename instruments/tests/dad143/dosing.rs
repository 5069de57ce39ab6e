//! The dosing firmware types.

use crate::manual::{self, real};
use crate::rig::{ROUTES, Rig};

const FILLING: i32 = 1 << 12;
const COMPLETED: i32 = 1 << 13;

#[test]
fn the_device_id_follows_the_firmware_type() {
    let rig = Rig::new();
    for (firmware, bcd, id) in [(1, 0x3414, 1434), (3, 0x3614, 1436), (0, 0x3014, 1430)] {
        rig.set("FT", firmware);
        assert_eq!((rig.get("ID"), rig.long(0x202C)), (bcd, Ok(id)));
    }
}

#[test]
fn a_fill_shows_in_the_qualifier_and_the_results() {
    for rig in ROUTES.map(Rig::over) {
        rig.set("PD15", 5000);
        rig.set("PD14", 1000);
        rig.set("FT", 1);
        rig.settle(200);
        rig.set("SC", 0);
        rig.carry(200, 100);
        assert_eq!(rig.qualifier() & (FILLING | COMPLETED), FILLING);
        assert_eq!(rig.get("DI"), 0x0600);
        rig.carry(5210, 3000);
        assert_eq!(rig.qualifier() & (FILLING | COMPLETED), COMPLETED);
        assert_eq!(
            ["GD", "DT", "DI", "PD23"].map(|it| rig.get(it)),
            [5010, 200, 0, 1]
        );
        assert_eq!(rig.read((0x2000, 4)), Ok(real(5010.0)));

        rig.settle(200);
        rig.set("SC", 0);
        rig.set("AC", 0);
        assert_eq!(
            (rig.get("DI"), rig.qualifier() & (FILLING | COMPLETED)),
            (1, 0)
        );
    }
}

#[test]
fn a_parameter_with_two_meanings_may_be_written_before_the_firmware_type() {
    let rig = Rig::new();
    for (letters, value) in [("PD4", 4), ("PD10", 10), ("PD11", 11), ("PD12", 12)] {
        assert_eq!(rig.write(manual::entry(letters).address, value), 0);
    }
    let dosing = rig.snapshot().settings.dosing;
    let levels = [
        dosing.hopper_lower,
        dosing.hopper_upper,
        dosing.reweigh_threshold,
    ];
    assert_eq!(
        (dosing.refill_delay_ms, levels.map(|it| it.0)),
        (4, [10, 11, 12])
    );
}
