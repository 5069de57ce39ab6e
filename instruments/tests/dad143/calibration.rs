//! The effects of index 0x2300 and of zero tracking.

use instruments::Profile;

use crate::manual::{real, short};
use crate::rig::Rig;

#[test]
fn cz_and_cg_calibrate_with_weights() {
    let rig = Rig::new();
    rig.set("CZ", 0);
    rig.settle(7500);
    rig.set("CG", 600);
    rig.settle(5000);
    assert_eq!(
        ["GG", "AZ", "AG", "CV"].map(|letters| rig.get(letters)),
        [300, 5000, 10_000, 600]
    );
}

#[test]
fn az_ag_and_cv_calibrate_from_a_data_sheet() {
    let rig = Rig::new();
    for (letters, value, gross) in [
        ("AZ", 1000, 2000),
        ("AG", 10_000, 4000),
        ("CV", 500, 200),
        ("AG", -10_000, -200),
    ] {
        rig.set(letters, value);
        assert_eq!(rig.get("GG"), gross, "{letters}");
    }
}

#[test]
fn cs_and_fd_raise_the_tac() {
    let rig = Rig::new();
    for (letters, tac) in [
        ("WP", 0),
        ("SS", 0),
        ("AS", 0),
        ("DP", 0),
        ("CS", 1),
        ("FD", 2),
        ("SR", 2),
    ] {
        rig.set(letters, 0);
        assert_eq!(rig.get("CE"), tac, "{letters}");
    }
}

#[test]
fn ds_rounds_and_dp_scales_only_reals() {
    let rig = Rig::new();
    rig.settle(1234);
    rig.set("DS", 5);
    rig.set("DP", 2);
    assert_eq!(
        (rig.get("GG"), rig.read((0x2000, 1))),
        (1235, Ok(real(12.35)))
    );
}

#[test]
fn cm1_and_ci_are_the_last_weights_in_range() {
    let rig = Rig::new();
    rig.set("CM1", 3000);
    rig.set("CI", -100);
    for (counts, bits) in [(3000, 0), (3001, 2), (-100, 0), (-101, 1)] {
        rig.settle(counts);
        assert_eq!(rig.qualifier() & 3, bits, "{counts}");
    }
}

#[test]
fn cm2_cm3_and_mr_choose_the_step_and_the_range_bits() {
    for (mode, on_the_way_down) in [(0, (503, 1)), (1, (505, 3))] {
        let rig = Rig::new();
        rig.settle(0);
        for (letters, value) in [("CM1", 1000), ("CM2", 2000), ("CM3", 5000), ("MR", mode)] {
            rig.set(letters, value);
        }
        for (counts, shown) in [
            (503, (503, 1)),
            (1502, (1502, 2)),
            (3003, (3005, 3)),
            (503, on_the_way_down),
        ] {
            rig.settle(counts);
            assert_eq!((rig.get("GG"), rig.qualifier() >> 8), shown, "MR {mode}");
        }
    }
}

#[test]
fn zi_zeroes_a_tenth_of_the_maximum_at_the_start() {
    for (on, counts, gross) in [(0, 900, 900), (1, 900, 0), (1, 1100, 1100)] {
        let rig = Rig::new();
        rig.set("ZI", on);
        rig.set("CS", 0);
        rig.power_cycle();
        rig.settle(counts);
        assert_eq!(rig.get("GG"), gross);
    }
}

#[test]
fn tm_forbids_a_negative_tare() {
    let rig = Rig::new();
    rig.settle(-50);
    for (mode, status) in [(1, 15), (0, 0)] {
        rig.set("TM", mode);
        assert_eq!(rig.try_command(short::TARE), status);
    }
}

#[test]
fn tn_and_zn_keep_the_tare_and_the_zero() {
    for (letters, expected) in [("DP", [3000, 0]), ("TN", [3000, 500]), ("ZN", [500, 0])] {
        let rig = Rig::new();
        rig.set("ZR", 3000);
        rig.set(letters, 1);
        rig.set("CS", 0);
        rig.command(short::ZERO);
        rig.settle(3000);
        rig.command(short::TARE);
        rig.power_cycle();
        rig.settle(3000);
        assert_eq!([rig.get("GG"), rig.get("GT")], expected, "{letters}");
    }
}

#[test]
fn zt_tracks_within_its_half_steps() {
    for (band, gross) in [(0, 2), (3, 2), (5, 0)] {
        let rig = Rig::new();
        rig.set("ZT", band);
        rig.carry(2, 8000);
        assert_eq!(rig.get("GG"), gross, "ZT {band}");
    }
}

#[test]
fn only_protected_changes_are_listed_for_the_audit() {
    let rig = Rig::new();
    let before = rig.snapshot();
    rig.set("FL", 1);
    rig.set("ZT", 4);
    rig.set("CZ", 0);
    let changes = Profile::Dad143
        .dictionary()
        .protected_changes(&before, &rig.snapshot());
    let changes: Vec<_> = changes
        .iter()
        .map(|change| (change.letters, change.old, change.new))
        .collect();
    assert_eq!(changes, [("ZT", 0, 4), ("AZ", 0, 5000)]);
}
