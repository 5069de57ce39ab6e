//! The counters behind a weighing start again without one being lost or sent twice.

use modbus_server::RegisterTable::Holding;
use weigh_engine::{Command, Key};

use super::line::{Line, assert_sent};

#[test]
fn the_weighing_code_goes_from_959999_to_0() {
    let mut line = Line::new(&[("PR", 3), ("USE", 1)]);
    line.bench().next_id = 959_999;
    for (load, string, registers) in [
        (
            500,
            b"\x022     500 959999\x0309\x04",
            [0, 500, 0x000E, 0xA5FF],
        ),
        (600, b"\x022     600      0\x0316\x04", [0, 600, 0, 0]),
    ] {
        assert_sent(&line.settle(load), string);
        assert_eq!(line.read_registers(Holding, 100, 4).unwrap(), registers);
    }
}

#[test]
fn the_press_that_wraps_the_count_of_a_key_weighs() {
    let mut line = Line::new(&[]);
    line.run(&vec![Command::Press(Key::Print); 0xFFFF]).unwrap();
    line.settle(500);
    line.set(&[("PR", 2)]);
    assert_sent(&line.carry(500, 100), b"");
    line.run(&[Command::Press(Key::Print)]).unwrap();
    assert_eq!(line.snapshot().reading.presses.of(Key::Print), 0);
    assert_sent(&line.carry(500, 100), b"\x022     500\x0325\x04");
}

/// No test can weigh 2^32 times, so another scale's first weighing stands for the one after.
#[test]
fn a_weighing_whose_number_has_fallen_is_sent_once() {
    let [mut line, mut other] = [0; 2].map(|_| Line::new(&[("PR", 3)]));
    line.settle(600);
    line.settle(700);
    other.settle(500);
    let numbers = [&line, &other].map(|it| it.snapshot().ticket().unwrap().number);
    assert_eq!(numbers, [2, 1]);
    let mut out = Vec::new();
    for _ in 0..2 {
        line.session.output(&other.snapshot(), &mut out);
    }
    assert_sent(&out, b"\x022     500\x0325\x04");
}
