//! When a weight is invalid, and how soon.

use crate::rig::*;

#[test]
fn a_silent_source_is_stale_after_250_ms_or_four_periods() {
    for (hz, ms) in [(100.0, 250), (10.0, 400)] {
        let mut rig = Rig::at_rate(hz, &[]);
        assert_eq!(rig.read().fault, Some(Fault::NoSignal));
        rig.settle(500);
        rig.wait(ms - 1);
        assert!(!rig.scale.advance(rig.now) && rig.read().is_valid());
        rig.wait(1);
        assert_eq!(rig.scale.stale_at(), Some(rig.now));
        assert!(rig.scale.advance(rig.now));
        assert_eq!(
            (rig.read().fault, rig.read().stable),
            (Some(Fault::NoSignal), false)
        );
    }
}

#[test]
fn a_railed_sample_is_invalid_at_once_and_enters_no_weight() {
    for wild in [3.31, -3.31, f64::NAN, f64::INFINITY] {
        let mut rig = Rig::at_rate(600.0, &[Cal(C::ZeroRange(10))]);
        rig.settle(0);
        rig.sample(wild);
        assert!(!rig.read().within_zero_range && !rig.read().centre_of_zero);
        for command in [
            Command::Zero,
            Command::Tare,
            Command::Hold,
            Command::Adjust(Adjustment::WeighZero),
        ] {
            assert_eq!(
                rig.unlocked(command),
                Err(Refusal::Invalid(Fault::InputRange))
            );
        }
        let reading = rig.touch(0);
        assert_eq!((reading.fault, reading.stable), (None, false));
        assert_eq!(
            [reading.gross, reading.peak, reading.valley],
            [Counts(0); 3]
        );
        assert!(rig.settle(0).stable);
    }
}

#[test]
fn a_named_fault_outlasts_the_silence_after_it() {
    let mut rig = Rig::new(&[]);
    rig.feed(Err(Fault::Connection));
    rig.wait(1000);
    assert_eq!(
        rig.run(Command::Tare),
        Err(Refusal::Invalid(Fault::Connection))
    );
}

#[test]
fn neither_an_input_nor_a_slow_save_revives_a_stale_weight() {
    let mut rig = Rig::new(&[Change::Input(0, InputFunction::Tare)]);
    rig.inputs(0);
    rig.settle(500);
    rig.wait(300);
    let reading = rig.inputs(1);
    assert_eq!((reading.fault, reading.tare.0), (Some(Fault::NoSignal), 0));

    rig.settle(500);
    rig.offer(&[Command::Save(Group::Setup)]).unwrap();
    rig.wait(300);
    rig.flush();
    assert_eq!(rig.read().fault, Some(Fault::NoSignal));
}
