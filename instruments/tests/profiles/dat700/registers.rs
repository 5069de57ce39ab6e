//! The Modbus map of `dat700`.

use instruments::Profile;
use modbus_server::Exception::{IllegalDataAddress, IllegalDataValue, ServerDeviceFailure};
use weigh_engine::Fault;

use super::plc::Plc;

const SETTINGS: [(u16, usize); 8] = [
    (201, 4),
    (1001, 7),
    (1101, 11),
    (1151, 22),
    (1201, 6),
    (1301, 8),
    (1401, 16),
    (1501, 8),
];

#[test]
fn a_new_instrument_has_the_defaults_of_the_menus() {
    let plc = Plc::new();
    assert_eq!(plc.read(1, 9), [0x4082, 0, 2500, 0, 2500, 0, 2500, 0, 0]);
    assert_eq!(plc.read(1101, 11), [1, 0, 0, 0, 20_000, 0, 0, 0, 0, 0, 0]);
    assert_eq!(plc.read(1151, 22), [0; 22]);
    assert_eq!(plc.read(1201, 6), [5, 1, 25, 250, 1500, 25]);
    assert_eq!(plc.read(1301, 8), [0, 0, 2, 0, 0, 0, 0, 100]);
    assert_eq!(plc.read(1401, 9), [0, 0, 0, 0, 0, 0, 2, 0, 0]);
}

#[test]
fn every_parameter_has_its_own_letters_and_reads_its_default() {
    let (profile, scale) = (Profile::Dat700, Plc::new().snapshot());
    for parameter in profile.dictionary().all() {
        let found = profile.dictionary().by_letters(parameter.letters());
        assert!(std::ptr::eq(found.unwrap(), parameter), "{parameter:?}");
        if let (Some(default), Ok(value)) = (
            parameter.default(),
            parameter.read(&scale, &profile.identity(1)),
        ) {
            assert_eq!(value, default, "{}", parameter.letters());
        }
    }
}

#[test]
fn writing_back_what_was_read_changes_nothing() {
    let plc = Plc::new();
    plc.write(1103, &[0, 5000]);
    plc.command(0x05, 1234).unwrap();
    let before = plc.snapshot().settings;
    for (address, count) in SETTINGS {
        plc.write(address, &plc.read(address, count));
    }
    assert_eq!(plc.snapshot().settings, before);
}

#[test]
fn bad_requests_are_refused_whole() {
    let plc = Plc::new();
    let before = plc.snapshot().settings;
    for (address, count) in [(9, 2), (10, 1), (503, 1), (2000, 1), (65_535, 125)] {
        assert_eq!(plc.try_read(address, count), Err(IllegalDataAddress));
    }
    assert_eq!(plc.try_write(2, &[0]), Err(IllegalDataAddress));
    assert_eq!(plc.try_write(1101, &[2, 5]), Err(IllegalDataValue));
    assert_eq!(plc.try_write(1101, &[3]), Err(IllegalDataValue));
    assert_eq!(plc.try_write(1108, &[0, 981]), Err(IllegalDataValue));
    assert_eq!(plc.try_write(1507, &[1]), Err(IllegalDataValue));
    assert_eq!(plc.command(0x3FFF, 0), Err(IllegalDataValue));
    assert_eq!(plc.command(0x08, 0), Err(IllegalDataValue));
    assert_eq!(plc.snapshot().settings, before);
}

#[test]
fn no_value_in_any_register_panics() {
    let plc = Plc::new();
    for value in [1, 4, 15, 0x7FFF, 0x8000, 0xFFFF, 0] {
        for (first, count) in SETTINGS {
            for address in (first..).take(count) {
                let outcome = plc.try_write(address, &[value]);
                assert_ne!(outcome, Err(IllegalDataAddress), "{address}");
            }
        }
        assert_eq!(plc.snapshot().settings.validate(), Ok(()));
    }
}

#[test]
fn half_of_a_long_value_keeps_the_other_half() {
    let plc = Plc::new();
    plc.write(201, &[1]);
    plc.write(202, &[2]);
    assert_eq!(plc.long(201), 0x0001_0002);
}

#[test]
fn the_monitor_register_is_copied() {
    let plc = Plc::new();
    plc.write(2000, &[0xBEEF]);
    assert_eq!(plc.word(2100), 0xBEEF);
}

#[test]
fn the_status_shows_range_and_error() {
    let plc = Plc::new();
    plc.write(1103, &[0, 200]);
    plc.write(1301, &[0, 100]);
    for (mv_per_v, status) in [(0.0, 0x07), (1.09, 0x02), (1.1, 0x22)] {
        plc.settle(mv_per_v);
        assert_eq!(plc.word(1) & 0xFF, status, "{mv_per_v}");
    }
    plc.write(1103, &[3, 3392]);
    plc.settle(-1.0);
    assert_eq!((plc.long(2), plc.word(1) & 0xFF), (-100_000, 0x12));
    plc.feed(Err(Fault::Connection), 100);
    assert_eq!(plc.word(1) & 0x43, 0x40);
}

#[test]
fn zero_needs_the_band_and_outlasts_a_restart() {
    let plc = Plc::new();
    assert_eq!(plc.weigh(0.0202), 101);
    assert_eq!(plc.command(0x01, 0), Err(ServerDeviceFailure));
    assert_eq!(plc.weigh(0.02), 100);
    plc.command(0x01, 0).unwrap();
    plc.restart();
    assert_eq!(plc.weigh(0.02), 0);
}

#[test]
fn a_tare_at_zero_cancels_the_tare() {
    let plc = Plc::new();
    plc.command(0x02, 0).unwrap();
    assert_eq!((plc.long(4), plc.status_bit(3)), (0, true));
    plc.settle(0.0);
    assert_eq!(plc.long(4), -2500);
    plc.command(0x02, 0).unwrap();
    assert_eq!((plc.long(4), plc.status_bit(3)), (0, false));
}

#[test]
fn the_zero_at_start_has_its_threshold() {
    let plc = Plc::new();
    plc.write(1304, &[0, 300]);
    plc.command(0x07, 0).unwrap();
    for (mv_per_v, gross) in [(0.07, 350), (0.05, 0)] {
        plc.settle(mv_per_v);
        plc.restart();
        assert_eq!(plc.weigh(mv_per_v), gross);
    }
}

#[test]
fn the_seal_stops_calibration_but_not_setpoints() {
    let plc = Plc::new();
    plc.bench().scales[0].set_sealed(true);
    assert_eq!(plc.try_write(1101, &[2]), Err(ServerDeviceFailure));
    assert_eq!(plc.try_write(1303, &[0]), Err(ServerDeviceFailure));
    assert_eq!(plc.command(0x04, 0), Err(ServerDeviceFailure));
    plc.write(201, &[0, 700]);
    assert!(plc.status_bit(9));
    plc.command(0x07, 0).unwrap();
    plc.restart();
    assert_eq!((plc.long(201), plc.status_bit(9)), (700, false));
    assert_eq!(
        plc.snapshot().access_code,
        Plc::new().snapshot().access_code
    );
}

#[test]
fn each_filter_factor_has_its_row_and_its_settling_time() {
    let table = [
        (20, [1, 3, 5, 20, 4000, 10]),
        (40, [2, 2, 5, 40, 3000, 12]),
        (100, [3, 1, 5, 80, 2500, 16]),
        (200, [4, 1, 10, 100, 2000, 20]),
        (500, [5, 1, 25, 250, 1500, 25]),
        (800, [6, 0, 10, 300, 1500, 25]),
        (1000, [7, 0, 12, 400, 1500, 25]),
        (1500, [8, 0, 19, 500, 1200, 30]),
        (2000, [9, 0, 25, 600, 1000, 30]),
    ];
    for (ms, row) in table {
        let plc = Plc::new();
        plc.write(1201, &[row[0], 4, 1]);
        assert_eq!(plc.read(1201, 6), row);
        plc.carry(1.0, ms * 3 / 4);
        assert!(plc.long(2) < 5000, "{row:?}");
        // Five readings at 100 Hz take 50 ms, although the table says 40.
        plc.carry(1.0, ms / 2);
        assert_eq!(plc.long(2), 5000, "{row:?}");
    }
}

#[test]
fn the_manual_filter_averages_as_set() {
    let plc = Plc::new();
    plc.write(1201, &[0, 4, 10]);
    plc.carry(1.0, 4);
    assert_eq!(plc.long(2), 3500);
}
