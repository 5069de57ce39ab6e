//! The inputs and the outputs.

use enip::{ReleaseReason, WriteKind};
use weigh_engine::Fault;

use super::plc::{BAD_DATA, DONE, NOT_ALLOWED, Plc};
use crate::rig::{PLC, until};

/// With this page for output 1, and thresholds of 50 and 30.
fn with_output(page: &[u16]) -> Plc {
    let plc = Plc::new();
    plc.settle(0);
    assert_eq!(plc.command(10, 50, 30), DONE);
    assert_eq!(plc.write_page(56, 5101, page), DONE);
    plc
}

fn relay_at<const N: usize>(plc: &Plc, loads: [i32; N]) -> [u16; N] {
    loads.map(|load| {
        plc.settle(load);
        plc.relays()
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
    let plc = with_output(&[1, 0, 1]);
    plc.carry(&[900], 500);
    assert_eq!((plc.relays(), relay_at(&plc, [900])), (0, [1]));
    let plc = with_output(&[1, 0, 0, 0, 0, 10, 100]);
    let states = [900, 300, 9700, 300].map(|ms| {
        plc.carry(&[900], ms);
        plc.relays()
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
        let plc = with_output(&[function]);
        let [empty, loaded] = relay_at(&plc, [0, 100]);
        plc.ok(2, 0);
        plc.carry(&[100], 100);
        let (tared, [further]) = (plc.relays(), relay_at(&plc, [200]));
        plc.carry(&[900], 200);
        let moving = plc.relays();
        plc.feed(Err(Fault::Connection), 100);
        assert_eq!(
            [empty, loaded, tared, further, moving, plc.relays()],
            expected,
            "{function}"
        );
    }
    assert_eq!(Plc::new().write_page(56, 5101, &[3]), BAD_DATA);
}

#[test]
fn inputs_press_keys() {
    for (input, output) in [(1, 27), (3, 25), (4, 23), (5, 26)] {
        let plc = with_output(&[output]);
        assert_eq!(plc.write_page(56, 5100, &[7, input]), DONE);
        plc.inputs(0b10);
        plc.carry(&[0], 100);
        assert_eq!((plc.input()[4] >> 8, plc.relays()), (0b10, 1), "{input}");
    }
}

#[test]
fn only_saved_outputs_outlast_a_reboot() {
    let plc = with_output(&[1]);
    plc.ok(28, 0);
    assert_eq!(plc.write_page(56, 5102, &[4]), DONE);
    plc.ok(34, 0);
    assert_eq!([plc.page(5101)[0], plc.page(5102)[0]], [1, 0]);
    assert_eq!(relay_at(&plc, [49, 50]), [0, 1]);
    assert_eq!(plc.command(55, 0, 1), DONE);
    assert_eq!((plc.relays(), plc.snapshot().access_code), (0, 0));
}

#[test]
fn a_plc_switches_idle_outputs_until_it_is_lost() {
    let plc = with_output(&[1]);
    assert_eq!(
        [plc.command(25, 1, 0), plc.command(25, 4, 0)],
        [NOT_ALLOWED, BAD_DATA]
    );
    plc.packet(WriteKind::Cyclic, &[0, 25, 0, 0, 0, 2]);
    until(|| plc.relays() == 0b10);
    plc.images.release(100, PLC, ReleaseReason::TimedOut);
    until(|| plc.relays() == 0);
}

#[test]
fn the_relays_of_a_lost_plc_go_off_while_a_command_waits_for_the_disk() {
    let plc = Plc::new();
    plc.packet(WriteKind::Cyclic, &[0, 25, 0, 0, 0, 3]);
    until(|| plc.relays() == 0b11);
    plc.bench().alibi_backlog = Some(Vec::new());
    plc.packet(WriteKind::Cyclic, &[0, 31]);
    until(|| plc.bench().alibi_backlog.as_ref().unwrap().len() == 1);
    plc.images.release(100, PLC, ReleaseReason::TimedOut);
    let relays = plc.relays();
    plc.bench().alibi_backlog = None;
    assert_eq!(relays, 0);
}

#[test]
fn an_output_that_was_saved_by_itself_keeps_its_function() {
    let plc = with_output(&[1]);
    plc.configure(&[("SO", 0)]);
    plc.ok(34, 0);
    assert_eq!(relay_at(&plc, [49, 50]), [0, 1]);
}
