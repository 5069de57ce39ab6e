//! The configuration pages and the calibration state machine.

use instruments::Profile;
use weigh_engine::Counts;

use super::plc::{BAD_DATA, DONE, NOT_ALLOWED, Plc};
use crate::rig::until;

/// Needs page 5001.
fn acquire(plc: &Plc, point: u32, signal: i32) {
    plc.settle(signal);
    plc.ok(37, point);
    until(|| plc.data()[7] == 2);
}

/// Needs page 5001.
pub(crate) fn linearise(plc: &Plc) {
    assert_eq!(
        plc.write_page(36, 5001, &[3, 0, 1000, 0, 3000, 0, 6000]),
        DONE
    );
    for (point, signal) in [(0, 500), (1, 1500), (2, 2500), (3, 3500)] {
        acquire(plc, point, signal);
    }
    plc.ok(36, 0);
}

fn on_page_5001() -> Plc {
    let plc = Plc::new();
    plc.ok(35, 0);
    assert_eq!(plc.page(5001), [1, 0, 10_000, 0, 0, 0, 0, 0]);
    plc
}

#[test]
fn every_default_is_what_a_new_scale_reads() {
    let (scale, identity) = (Plc::new().snapshot(), Profile::Dgt.identity(1));
    let dictionary = Profile::Dgt.dictionary();
    for parameter in dictionary.all() {
        let letters = parameter.letters();
        assert_eq!(
            dictionary
                .all()
                .filter(|it| it.letters() == letters)
                .count(),
            1
        );
        if let Some(default) = parameter.default() {
            assert_eq!(parameter.read(&scale, &identity), Ok(default), "{letters}");
        }
    }
}

#[test]
fn three_points_make_a_curve_and_count_once() {
    let plc = on_page_5001();
    assert_eq!(plc.write_page(36, 5001, &[2, 0, 1000, 0, 1000]), BAD_DATA);
    linearise(&plc);
    assert_eq!((plc.data()[7], plc.snapshot().access_code), (4, 1));
    plc.ok(34, 0);
    for (signal, weight) in [(1000, 500), (2000, 2000), (3000, 4500)] {
        plc.settle(signal);
        assert_eq!(plc.weights()[0], weight);
    }
}

#[test]
fn nothing_acts_before_the_draft_is_stored() {
    let plc = on_page_5001();
    let before = plc.snapshot().settings;
    assert_eq!(plc.write_page(36, 5006, &[3, 5, 1, 0, 4000, 0, 2000]), DONE);
    assert_eq!(plc.command(37, 1, 0), NOT_ALLOWED);
    acquire(&plc, 0, 500);
    assert_eq!(plc.command(37, 2, 0), BAD_DATA);
    assert_eq!(plc.page(5006), [3, 5, 1, 0, 4000, 0, 2000, 0]);
    plc.ok(35, 0);
    assert_eq!(plc.data(), [0, 1, 0, 0, 10_000, 0, 10_000, 0]);
    plc.ok(36, 0);
    assert_eq!(
        (plc.snapshot().settings, plc.snapshot().access_code),
        (before, 0)
    );
}

#[test]
fn a_calibration_without_a_load_is_an_error() {
    let plc = on_page_5001();
    acquire(&plc, 0, 500);
    assert_eq!((plc.command(36, 0, 0), plc.data()[7]), (NOT_ALLOWED, 5));
    acquire(&plc, 1, 500);
    assert_eq!((plc.command(36, 0, 0), plc.data()[7]), (BAD_DATA, 5));
    plc.ok(38, 0);
    assert_eq!((plc.data()[7], plc.weights()[0]), (0, 500));
}

#[test]
fn an_acquisition_waits_for_rest_and_gives_up_in_the_end() {
    let plc = on_page_5001();
    let shake = || {
        plc.carry(&[0], 300);
        plc.carry(&[900], 300);
    };
    shake();
    plc.ok(37, 0);
    assert_eq!((plc.command(36, 0, 0), plc.data()[7]), (NOT_ALLOWED, 1));
    (0..15).for_each(|_| shake());
    assert_eq!((plc.command(37, 0, 0), plc.data()[7]), (NOT_ALLOWED, 1));
    (0..2).for_each(|_| shake());
    until(|| plc.data()[7] == 3);
    plc.ok(38, 0);
    plc.ok(37, 0);
    plc.settle(500);
    until(|| plc.data()[7] == 2);
}

#[test]
fn zero_calibration_goes_from_6_to_4_and_outlasts_a_reboot() {
    let plc = on_page_5001();
    plc.carry(&[3000], 100);
    plc.ok(39, 0);
    assert_eq!(plc.data()[7], 6);
    plc.settle(3000);
    until(|| plc.data()[7] == 4);
    plc.ok(36, 0);
    plc.ok(34, 0);
    plc.settle(4000);
    assert_eq!((plc.weights()[0], plc.input()[7]), (1000, 3001));
}

#[test]
fn a_seal_refuses_the_calibration_but_not_the_filter() {
    let plc = Plc::new();
    plc.bench().scales[0].set_sealed(true);
    assert_eq!(plc.command(37, 0, 0), NOT_ALLOWED);
    assert_eq!(plc.write_page(36, 5003, &[1, 2]), NOT_ALLOWED);
    let mut page = plc.page(5004);
    page[0] = 8;
    assert_eq!(plc.write_page(36, 5004, &page), DONE);
    plc.ok(36, 0);
    page[7] = 5;
    assert_eq!(plc.write_page(36, 5004, &page), NOT_ALLOWED);
    plc.ok(34, 0);
    assert_eq!(plc.page(5004), [8, 0, 0, 0, 0, 0, 10, 2]);
}

#[test]
fn every_filter_weighs_and_reads_back() {
    let plc = Plc::new();
    for filter in 0..=26 {
        assert_eq!(plc.write_page(36, 5004, &[filter]), DONE);
        plc.ok(36, 0);
        plc.carry(&[2500], 100);
        assert_eq!((plc.page(5004)[0], plc.weights()[0]), (filter, 2500));
    }
    assert_eq!(plc.write_page(36, 5004, &[27]), BAD_DATA);
}

#[test]
fn the_metric_page_sets_gravity_and_stability() {
    let plc = Plc::new();
    assert_eq!(plc.write_page(36, 5005, &[3, 2, 10_390, 10_390]), BAD_DATA);
    assert_eq!(
        plc.write_page(36, 5006, &[0, 10, 0, 0, 4000, 0, 2000]),
        BAD_DATA
    );
    assert_eq!(plc.write_page(36, 5005, &[0, 3, 13_000, 8000]), DONE);
    assert_eq!(plc.write_page(36, 5006, &[0, 2, 0, 0, 4000, 0, 2000]), DONE);
    plc.ok(36, 0);
    // 2500 * 9.83 / 9.78 is 2512.8.
    assert_eq!(plc.weights()[0], 2512);
    assert_eq!(plc.snapshot().saved.setup.motion_range, Counts(6));
    plc.configure(&[("ST", 0)]);
    plc.carry(&[100], 100);
    assert_eq!(plc.input()[4], 0x04);
}
