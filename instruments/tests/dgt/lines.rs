//! The inputs and the outputs.

use enip::{ReleaseReason, WriteKind};
use weigh_engine::Fault;

use crate::rig::{BAD_DATA, DONE, NOT_ALLOWED, PLC, Rig, until};

/// With this page for output 1, and thresholds of 50 and 30.
fn with_output(page: &[u16]) -> Rig {
    let rig = Rig::new();
    rig.settle(0);
    assert_eq!(rig.command(10, 50, 30), DONE);
    assert_eq!(rig.write_page(56, 5101, page), DONE);
    rig
}

fn relay_at<const N: usize>(rig: &Rig, loads: [i32; N]) -> [u16; N] {
    loads.map(|load| {
        rig.settle(load);
        rig.relays()
    })
}

#[test]
fn a_setpoint_has_contact_hysteresis_and_sign() {
    let loads = [49, 50, 31, 30];
    assert_eq!(relay_at(&with_output(&[1]), loads), [0, 1, 0, 0]);
    assert_eq!(relay_at(&with_output(&[1, 1]), loads), [1, 0, 1, 1]);
    assert_eq!(relay_at(&with_output(&[1, 0, 0, 1]), loads), [0, 1, 1, 0]);
    assert_eq!(
        relay_at(&with_output(&[1, 0, 0, 0, 1]), [60, -49, -50]),
        [0, 0, 1]
    );
}

#[test]
fn an_output_waits_for_stability_or_its_delay_and_then_times_out() {
    let rig = with_output(&[1, 0, 1]);
    rig.carry(&[900], 500);
    assert_eq!((rig.relays(), relay_at(&rig, [900])), (0, [1]));
    let rig = with_output(&[1, 0, 0, 0, 0, 10, 100]);
    let states = [900, 300, 9700, 300].map(|ms| {
        rig.carry(&[900], ms);
        rig.relays()
    });
    assert_eq!(states, [0, 1, 1, 0]);
}

#[test]
fn each_function_watches_its_own_condition() {
    // Empty; loaded; tared; loaded further; in motion; invalid.
    for (function, expected) in [
        (2, [0, 1, 0, 1, 1, 0]),
        (4, [1, 0, 0, 0, 0, 0]),
        (5, [1, 0, 1, 0, 0, 0]),
        (6, [0, 0, 0, 0, 1, 0]),
        (28, [0, 0, 1, 0, 0, 0]),
        (29, [0, 0, 0, 0, 0, 1]),
        (30, [0, 0, 0, 1, 1, 0]),
    ] {
        let rig = with_output(&[function]);
        let [empty, loaded] = relay_at(&rig, [0, 100]);
        rig.ok(2, 0);
        rig.carry(&[100], 100);
        let (tared, [further]) = (rig.relays(), relay_at(&rig, [200]));
        rig.carry(&[900], 200);
        let moving = rig.relays();
        rig.feed(Err(Fault::Connection), 100);
        assert_eq!(
            [empty, loaded, tared, further, moving, rig.relays()],
            expected,
            "{function}"
        );
    }
    assert_eq!(Rig::new().write_page(56, 5101, &[3]), BAD_DATA);
}

#[test]
fn inputs_press_keys() {
    for (input, output) in [(1, 27), (3, 25), (4, 23), (5, 26)] {
        let rig = with_output(&[output]);
        assert_eq!(rig.write_page(56, 5100, &[7, input]), DONE);
        rig.inputs(0b10);
        rig.carry(&[0], 100);
        assert_eq!((rig.input()[4] >> 8, rig.relays()), (0b10, 1), "{input}");
    }
}

#[test]
fn only_saved_outputs_outlast_a_reboot() {
    let rig = with_output(&[1]);
    rig.ok(28, 0);
    assert_eq!(rig.write_page(56, 5102, &[4]), DONE);
    rig.ok(34, 0);
    assert_eq!([rig.page(5101)[0], rig.page(5102)[0]], [1, 0]);
    assert_eq!(relay_at(&rig, [49, 50]), [0, 1]);
    assert_eq!(rig.command(55, 0, 1), DONE);
    assert_eq!((rig.relays(), rig.snapshot(0).access_code), (0, 0));
}

#[test]
fn a_plc_switches_idle_outputs_until_it_is_lost() {
    let rig = with_output(&[1]);
    assert_eq!(
        [rig.command(25, 1, 0), rig.command(25, 4, 0)],
        [NOT_ALLOWED, BAD_DATA]
    );
    rig.packet(WriteKind::Cyclic, &[0, 25, 0, 0, 0, 2]);
    until(|| rig.relays() == 0b10);
    rig.images.release(100, PLC, ReleaseReason::TimedOut);
    until(|| rig.relays() == 0);
}
