//! The fifteen commands of the slave protocol.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use weigh_engine::{Fault, Lines};

use super::line::Line;

const NAK: &[u8] = b"\x83\x15\x04";

/// The manual's example address, 3.
fn slave(settings: &[(&str, i32)]) -> Line {
    Line::new(&[&[("PR", 4), ("AD", 3)], settings].concat())
}

#[test]
fn weights_tare_zero_peak_and_display() {
    let mut line = slave(&[("DP", 1)]);
    line.expect(b"\x83N\x04", b"\x83N7     0.0\x03F4\x04");
    line.settle(25);
    line.expect(b"\x83A\x04", b"\x83A\x06\x04");
    line.settle(2115);
    line.expect(b"\x83N\x04", b"\x83N:   209.0\x03F2\x04");
    line.expect(b"\x83WN\x04", b"\x83W2   209.0\x03E3\x04");
    line.expect(b"\x83CL\x04", b"\x83C\x06\x04");
    line.expect(b"\x83WG\x04", b"\x83W:   211.5\x03E7\x04");
    line.expect(b"\x83CN\x04", b"\x83C\x06\x04");
    line.expect(b"\x83WG\x04", b"\x83W2   211.5\x03EF\x04");
    line.expect(b"\x83Z\x04", NAK);
    line.settle(20);
    line.expect(b"\x83N\x04", b"\x83N>    -0.5\x03F5\x04");
    line.expect(b"\x83DT\x04", b"\x83D\x06\x04");
    line.expect(b"\x83Z\x04", b"\x83Z\x06\x04");
    line.set(&[("SM", 2)]);
    line.expect(b"\x83N\x04", b"\x83N7   209.0\x03FF\x04");
    line.expect(b"\x83X\x04", b"\x83X\x06\x04");
    line.expect(b"\x83N\x04", b"\x83N7     0.0\x03F4\x04");
}

#[test]
fn a_weight_that_is_not_good_is_no_number() {
    let mut line = slave(&[]);
    line.settle(10_009);
    line.expect(b"\x83N\x04", b"\x83N2   10009\x03E7\x04");
    line.set(&[("SM", 2)]);
    line.expect(b"\x83N\x04", b"\x83N2   10009\x03E7\x04");
    line.settle(10_010);
    line.expect(b"\x83WN\x04", b"\x83W2^^^^^^^^\x03E6\x04");
    line.set(&[("LC", 500_000)]);
    line.settle(-2000);
    line.expect(b"\x83WG\x04", b"\x83W2________\x03E6\x04");
    line.feed(Err(Fault::Connection), 10);
    line.expect(b"\x83N\x04", b"\x83N0  O-L   \x03F3\x04");
    line.expect(b"\x83A\x04", NAK);
}

#[test]
fn weighing_is_for_trade_and_once_for_each_load() {
    let mut line = slave(&[]);
    line.settle(2090);
    line.expect(b"\x83P\x04", NAK);
    line.set(&[("USE", 1)]);
    line.expect(b"\x83P\x04", b"\x83P2    2090 212456\x03CC\x04");
    for refused in [2109, 19, 10_000] {
        line.settle(refused);
        line.expect(b"\x83P\x04", NAK);
    }
    line.carry(20, 200);
    line.expect(b"\x83P\x04", NAK);
    line.settle(20);
    line.expect(b"\x83P\x04", b"\x83P6      20 212457\x03C0\x04");
}

#[test]
fn thresholds_inputs_and_outputs() {
    let mut line = slave(&[("DP", 1)]);
    line.expect(b"\x83U2\x04", b"\x83U\x06\x04");
    assert_eq!(line.snapshot().reading.outputs, Lines(2));
    line.expect(b"\x83U4\x04", NAK);
    line.expect(b"\x83S   150.0    2505\x03D8\x04", b"\x83S\x06\x04");
    line.expect(b"\x83U1\x04", NAK);
    line.expect(b"\x83S   100.0   200.0\x0300\x04", NAK);
    line.expect(b"\x83S   100.0  1000.1\x03C1\x04", NAK);
    line.expect(b"\x83S   100.0   20.00\x03D3\x04", NAK);
    line.expect(b"\x83R\x04", b"\x83R   150.0   250.5\x03D7\x04");
    assert_eq!(line.snapshot().saved.setpoints[1].level.0, 0);
    line.expect(b"\x83E\x04", b"\x83E\x06\x04");
    assert_eq!(line.snapshot().saved.setpoints[1].level.0, 2505);
    line.inputs(2);
    line.expect(b"\x83I\x04", b"\x83I2\x03F8\x04");
}

#[test]
fn thresholds_that_e_stored_switch_their_outputs_after_a_power_cut() {
    let mut line = slave(&[("DP", 1)]);
    line.expect(b"\x83S   150.0    2505\x03D8\x04", b"\x83S\x06\x04");
    line.expect(b"\x83E\x04", b"\x83E\x06\x04");
    line.power_cycle();
    for (load, outputs) in [(1499, 0b00), (1500, 0b01), (2505, 0b11)] {
        line.settle(load);
        assert_eq!(line.snapshot().reading.outputs, Lines(outputs), "{load}");
    }
}

#[test]
fn only_its_address_is_answered() {
    let mut line = slave(&[]);
    line.expect(b"\x81N\x04\xffN\x04N\x04\x83A\x84N\x04", b"");
    line.expect(b"\x83n\x04", NAK);
    line.expect(b"\x83\x04", NAK);
    line.expect(&[NAK, b"\x83A\x06\x04\x83I2\x03F8\x04"].concat(), b"");
    line.expect(b"\x83W\x83D", b"");
    line.expect(b"T\x04", b"\x83D\x06\x04");
    line.set(&[("CS", 1)]);
    line.expect(b"\x83I\x04", b"\x83I0\x0379\x04");
}

#[test]
fn tcp_has_address_ff_and_keeps_readers_and_browsers_from_commanding() {
    let mut line = slave(&[("EP", 4)]).over_tcp(false);
    line.expect(b"\x83I\x04\xffI\x04", b"\xffI0\x0386\x04");
    line.expect(b"\xffX\x04", b"\xff\x15\x04");
    line.over_tcp(true)
        .expect(b"POST / HTTP/1.1\r\n\r\n\xffA\x04", b"closed");
}

#[test]
fn binary_protocols_get_eight_bits() {
    let mut line = slave(&[("SF", 2), ("BR", 1200)]);
    assert_eq!(
        (line.session.baud(), line.session.framing().data_bits),
        (1200, 8)
    );
    line.set(&[("PR", 1)]);
    let framing = line.session.framing();
    assert_eq!((framing.data_bits, framing.stop_bits), (7, 2));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, rng_seed: RngSeed::Fixed(700), ..ProptestConfig::default() })]

    #[test]
    fn no_bytes_panic_or_keep_the_next_request_from_its_reply(
        protocol in prop_oneof![Just(4), 0..=6],
        bytes in prop::collection::vec(
            prop_oneof![any::<u8>(), prop::sample::select(b"\x83\x83\x04\x04\x03NPAZXSRUIECLDTWG01 .-".to_vec())],
            0..400,
        ),
    ) {
        let mut line = slave(&[("PR", protocol), ("EP", 4)]);
        let sent = line.ask(&bytes);
        prop_assert!(sent.len() <= 8 * bytes.len());
        line.set(&[("PR", 4)]);
        line.expect(b"\x83I\x04", b"\x83I0\x03FA\x04");
    }
}
