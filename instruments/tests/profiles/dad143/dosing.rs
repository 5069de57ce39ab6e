//! The dosing firmware types.

use super::manual::{self, real};
use super::plc::{Plc, ROUTES};

const FILLING: i32 = 1 << 12;
const COMPLETED: i32 = 1 << 13;

#[test]
fn the_device_id_follows_the_firmware_type() {
    let plc = Plc::new();
    for (firmware, bcd, id) in [(1, 0x3414, 1434), (3, 0x3614, 1436), (0, 0x3014, 1430)] {
        plc.set("FT", firmware);
        assert_eq!((plc.get("ID"), plc.long(0x202C)), (bcd, Ok(id)));
    }
}

#[test]
fn a_fill_shows_in_the_qualifier_and_the_results() {
    for plc in ROUTES.map(Plc::over) {
        plc.set("PD15", 5000);
        plc.set("PD14", 1000);
        plc.set("FT", 1);
        plc.settle(200);
        plc.set("SC", 0);
        plc.carry(200, 100);
        assert_eq!(plc.qualifier() & (FILLING | COMPLETED), FILLING);
        assert_eq!(plc.get("DI"), 0x0600);
        plc.carry(5210, 3000);
        assert_eq!(plc.qualifier() & (FILLING | COMPLETED), COMPLETED);
        assert_eq!(
            ["GD", "DT", "DI", "PD23"].map(|it| plc.get(it)),
            [5010, 200, 0, 1]
        );
        assert_eq!(plc.read((0x2000, 4)), Ok(real(5010.0)));

        plc.settle(200);
        plc.set("SC", 0);
        plc.set("AC", 0);
        assert_eq!(
            (plc.get("DI"), plc.qualifier() & (FILLING | COMPLETED)),
            (1, 0)
        );
    }
}

#[test]
fn a_parameter_with_two_meanings_may_be_written_before_the_firmware_type() {
    let plc = Plc::new();
    for (letters, value) in [("PD4", 4), ("PD10", 10), ("PD11", 11), ("PD12", 12)] {
        assert_eq!(plc.write(manual::entry(letters).address, value), 0);
    }
    let dosing = plc.snapshot().settings.dosing;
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
