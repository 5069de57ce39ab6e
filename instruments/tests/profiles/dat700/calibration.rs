//! Calibration from cell data, by sample weights and by table.

use modbus_server::Exception::{IllegalDataValue, ServerDeviceFailure};
use weigh_engine::{Adjustment, Command, Counts};

use super::plc::Plc;

const NOT_CALIBRATED: u8 = 7;

#[test]
fn cell_data_and_the_fixed_tare_give_a_calibration() {
    let plc = Plc::new();
    // 0.5 kg, 3000 kg at 3 mV/V, and a dead load of 200.0 kg.
    plc.write(1101, &[5, 1, 0, 3000, 30_000, 0, 2000]);
    assert!(!plc.status_bit(NOT_CALIBRATED));
    assert_eq!([0.2, 1.2].map(|it| plc.weigh(it)), [0, 10_000]);
    assert_eq!(plc.try_write(1301, &[0, 30_001]), Err(IllegalDataValue));
    plc.write(1301, &[0, 15_000]);
    assert_eq!(plc.long(1503), 15_000);
}

#[test]
fn the_capacity_is_never_more_than_that_of_the_cells() {
    let plc = Plc::new();
    plc.write(1103, &[0, 3000]);
    plc.write(1301, &[0, 3000]);
    plc.write(1103, &[0, 1000]);
    let is_overloaded = |mv_per_v| (plc.weigh(mv_per_v), plc.status_bit(5));
    assert_eq!(
        [2.018, 2.02].map(is_overloaded),
        [(1009, false), (1010, true)]
    );
}

#[test]
fn a_new_division_keeps_the_weight() {
    let plc = Plc::new();
    plc.command(0x05, 1249).unwrap();
    plc.write(1301, &[0, 3000]);
    plc.write(1101, &[2, 1]);
    assert_eq!(
        [plc.long(2), plc.long(1301), plc.long(1163)],
        [12_490, 30_000, 12_490]
    );
}

#[test]
fn gravity_corrects_the_weight() {
    let plc = Plc::new();
    // 9.84 and 9.77 m/s².
    plc.write(1108, &[0x000F, 0x03C0, 0x000E, 0xE868]);
    assert_eq!(plc.weigh(1.954), 9840);
}

#[test]
fn linearisation_takes_five_points_and_shows_them_in_the_table() {
    let plc = Plc::new();
    plc.command(0x04, 0).unwrap();
    let points = [
        (0.7, 1000),
        (0.92, 2000),
        (1.16, 3000),
        (1.42, 4000),
        (1.7, 5000),
    ];
    for (mv_per_v, load) in points {
        plc.carry(mv_per_v, 200);
        assert_eq!(
            plc.command(0x15, load),
            Err(ServerDeviceFailure),
            "in motion"
        );
        plc.settle(mv_per_v);
        assert_eq!(plc.command(0x15, 0), Err(IllegalDataValue));
        plc.command(0x15, load).unwrap();
        assert_eq!(plc.long(2), i32::from(load));
    }
    plc.settle(1.9);
    assert_eq!(plc.command(0x15, 6000), Err(IllegalDataValue));
    plc.command(0x55, 0).unwrap();
    let table: Vec<_> = (1151..1173).step_by(2).map(|at| plc.long(at)).collect();
    assert_eq!(table[..6], [5000, 7000, 9200, 11_600, 14_200, 17_000]);
    assert_eq!(table[6..], [1000, 2000, 3000, 4000, 5000]);
    assert_eq!(plc.weigh(1.04), 2500);
    plc.command(0x15, 700).unwrap();
    assert_eq!([plc.long(1163), plc.long(1165)], [700, 0]);
}

fn with_table() -> Plc {
    let plc = Plc::new();
    // Point 2 is left out.
    for (address, value) in [
        (1152, 1000),
        (1154, 6000),
        (1158, 16_000),
        (1164, 1000),
        (1168, 5000),
    ] {
        plc.write(address, &[value]);
    }
    plc
}

#[test]
fn a_table_is_entered_cell_by_cell_and_moves_with_its_zero() {
    let plc = with_table();
    assert_eq!([0.1, 0.35, 1.1].map(|it| plc.weigh(it)), [0, 500, 3000]);
    plc.settle(0.15);
    plc.command(0x0D, 0).unwrap();
    assert_eq!(plc.read(1151, 8), [0, 1500, 0, 6500, 0, 0, 0, 16_500]);
    assert_eq!(plc.weigh(1.15), 3000);
}

#[test]
fn a_table_that_turns_back_shows_as_not_calibrated() {
    let plc = with_table();
    plc.write(1158, &[5000]);
    assert!(plc.status_bit(NOT_CALIBRATED));
    plc.write(1158, &[11_000]);
    assert_eq!(
        (plc.weigh(1.1), plc.status_bit(NOT_CALIBRATED)),
        (5000, false)
    );
}

#[test]
fn cell_data_cancel_the_table() {
    let plc = with_table();
    plc.write(1103, &[0, 2000]);
    assert_eq!(plc.read(1153, 20), [0; 20]);
    assert_eq!(plc.weigh(1.1), 1000);
}

#[test]
fn the_table_follows_a_calibration_from_the_web_page() {
    let plc = with_table();
    plc.run(&[Command::Adjust(Adjustment::WeighSpan(Counts(900)))])
        .unwrap();
    assert_eq!([1153, 1163, 1167].map(|at| plc.long(at)), [5000, 900, 0]);
}
