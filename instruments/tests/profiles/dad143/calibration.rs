//! The effects of index 0x2300 and of zero tracking.

use instruments::Profile;

use super::manual::{real, short};
use super::plc::Plc;

#[test]
fn cz_and_cg_calibrate_with_weights() {
    let plc = Plc::new();
    plc.set("CZ", 0);
    plc.settle(7500);
    plc.set("CG", 600);
    plc.settle(5000);
    assert_eq!(
        ["GG", "AZ", "AG", "CV"].map(|letters| plc.get(letters)),
        [300, 5000, 10_000, 600]
    );
}

#[test]
fn az_ag_and_cv_calibrate_from_a_data_sheet() {
    let plc = Plc::new();
    for (letters, value, gross) in [
        ("AZ", 1000, 2000),
        ("AG", 10_000, 4000),
        ("CV", 500, 200),
        ("AG", -10_000, -200),
    ] {
        plc.set(letters, value);
        assert_eq!(plc.get("GG"), gross, "{letters}");
    }
}

#[test]
fn cs_and_fd_raise_the_tac() {
    let plc = Plc::new();
    for (letters, tac) in [
        ("WP", 0),
        ("SS", 0),
        ("AS", 0),
        ("DP", 0),
        ("CS", 1),
        ("FD", 2),
        ("SR", 2),
    ] {
        plc.set(letters, 0);
        assert_eq!(plc.get("CE"), tac, "{letters}");
    }
}

#[test]
fn ds_rounds_and_dp_scales_only_reals() {
    let plc = Plc::new();
    plc.settle(1234);
    plc.set("DS", 5);
    plc.set("DP", 2);
    assert_eq!(
        (plc.get("GG"), plc.read((0x2000, 1))),
        (1235, Ok(real(12.35)))
    );
}

#[test]
fn cm1_and_ci_are_the_last_weights_in_range() {
    let plc = Plc::new();
    plc.set("CM1", 3000);
    plc.set("CI", -100);
    for (counts, bits) in [(3000, 0), (3001, 2), (-100, 0), (-101, 1)] {
        plc.settle(counts);
        assert_eq!(plc.qualifier() & 3, bits, "{counts}");
    }
}

#[test]
fn cm2_cm3_and_mr_choose_the_step_and_the_range_bits() {
    for (mode, on_the_way_down) in [(0, (503, 1)), (1, (505, 3))] {
        let plc = Plc::new();
        plc.settle(0);
        for (letters, value) in [("CM1", 1000), ("CM2", 2000), ("CM3", 5000), ("MR", mode)] {
            plc.set(letters, value);
        }
        for (counts, shown) in [
            (503, (503, 1)),
            (1502, (1502, 2)),
            (3003, (3005, 3)),
            (503, on_the_way_down),
        ] {
            plc.settle(counts);
            assert_eq!((plc.get("GG"), plc.qualifier() >> 8), shown, "MR {mode}");
        }
    }
}

#[test]
fn zi_zeroes_a_tenth_of_the_maximum_at_the_start() {
    for (on, counts, gross) in [(0, 900, 900), (1, 900, 0), (1, 1100, 1100)] {
        let plc = Plc::new();
        plc.set("ZI", on);
        plc.set("CS", 0);
        plc.power_cycle();
        plc.settle(counts);
        assert_eq!(plc.get("GG"), gross);
    }
}

#[test]
fn tm_forbids_a_negative_tare() {
    let plc = Plc::new();
    plc.settle(-50);
    for (mode, status) in [(1, 15), (0, 0)] {
        plc.set("TM", mode);
        assert_eq!(plc.try_command(short::TARE), status);
    }
}

#[test]
fn tn_and_zn_keep_the_tare_and_the_zero() {
    for (letters, expected) in [("DP", [3000, 0]), ("TN", [3000, 500]), ("ZN", [500, 0])] {
        let plc = Plc::new();
        plc.set("ZR", 3000);
        plc.set(letters, 1);
        plc.set("CS", 0);
        plc.command(short::ZERO);
        plc.settle(3000);
        plc.command(short::TARE);
        plc.power_cycle();
        plc.settle(3000);
        assert_eq!([plc.get("GG"), plc.get("GT")], expected, "{letters}");
    }
}

#[test]
fn zt_tracks_within_its_half_steps() {
    for (band, gross) in [(0, 2), (3, 2), (5, 0)] {
        let plc = Plc::new();
        plc.set("ZT", band);
        plc.carry(2, 8000);
        assert_eq!(plc.get("GG"), gross, "ZT {band}");
    }
}

#[test]
fn only_protected_changes_are_listed_for_the_audit() {
    let plc = Plc::new();
    let before = plc.snapshot();
    plc.set("FL", 1);
    plc.set("ZT", 4);
    plc.set("CZ", 0);
    let changes = Profile::Dad143
        .dictionary()
        .protected_changes(&before, &plc.snapshot());
    let changes: Vec<_> = changes
        .iter()
        .map(|change| (change.letters, change.old, change.new))
        .collect();
    assert_eq!(changes, [("ZT", 0, 4), ("AZ", 0, 5000)]);
}
