//! The continuous, on-demand, automatic and printer protocols.

use weigh_engine::{Command, Counts, Fault, Key};

use super::line::{Line, assert_sent};

const EMPTY: &[u8] = b"\x027       0\x0325\x04";

fn press(line: &mut Line, load: i32) -> Vec<u8> {
    assert_sent(&line.settle(load), b"");
    line.run(&[Command::Press(Key::Print)]).unwrap();
    line.carry(load, 100)
}

#[test]
fn continuous_sends_each_value_and_over_tcp_twelve_and_a_half_a_second() {
    let mut line = Line::new(&[("PR", 1), ("EP", 1)]);
    let before = line.snapshot().reading.sequence;
    let sent = line.carry(0, 2000);
    let values = line.snapshot().reading.sequence - before;
    assert!(values >= 100);
    assert_sent(&sent, &EMPTY.repeat(values as usize));
    let mut line = line.over_tcp(true);
    assert_sent(&line.carry(0, 2000), &EMPTY.repeat(25));
    line.set(&[("EP", 0)]);
    assert_sent(&line.carry(0, 500), b"");
}

#[test]
fn continuous_keeps_reporting_a_source_that_gives_nothing() {
    let mut line = Line::new(&[("PR", 1)]);
    line.feed(Err(Fault::NoSignal), 10);
    let (scale, mut out) = (line.snapshot(), Vec::new());
    for _ in 0..2 {
        line.poll();
        let deadline = line.session.deadline().unwrap();
        line.session.wake(&scale, deadline, &mut out);
        assert_eq!(line.session.deadline(), None);
    }
    assert_sent(&out, &b"\x020  O-L   \x033C\x04".repeat(2));
}

#[test]
fn on_demand_sends_for_a_key_or_an_input_once_the_weight_has_changed() {
    let mut line = Line::new(&[("PR", 2), ("IF2", 5)]);
    assert_sent(&press(&mut line, 0), EMPTY);
    assert_sent(&press(&mut line, 19), b"");
    line.set(&[("USE", 1)]);
    line.settle(500);
    line.inputs(2);
    assert_sent(&line.carry(500, 100), b"\x022     500 212456\x0303\x04");
}

#[test]
fn automatic_sends_each_load_once_and_never_an_empty_scale() {
    let mut line = Line::new(&[("PR", 3)]);
    let sent = [19, 500, 510, 0, 500, 11_000]
        .map(|load| line.settle(load))
        .concat();
    assert_sent(&sent, &b"\x022     500\x0325\x04".repeat(2));
}

#[test]
fn the_printout_is_the_manuals() {
    let mut line = Line::new(&[("PR", 5), ("DP", 1), ("PK", 2), ("USE", 1)]);
    assert_sent(&press(&mut line, 19), b"");
    line.run(&[Command::PresetTare(Counts(25))]).unwrap();
    line.settle(2685);
    let printout = b"Net        209.0 kg\r\nGross      211.5 kg\r\nTare         2.5 kg\r\n\
        Peak       268.5 kg\r\nCode      212456\r\n\r\n\r\n\r\n";
    assert_sent(&press(&mut line, 2115), printout);
    line.set(&[("PK", 0), ("USE", 0)]);
    let light =
        b"Net         -1.5 kg\r\nGross        1.0 kg\r\nTare         2.5 kg\r\n\r\n\r\n\r\n";
    assert_sent(&press(&mut line, 10), light);
}
