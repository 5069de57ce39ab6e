//! Channels as a setting, and which readings may be recorded.

use weigh_engine::{Channels, Factor, Unfit};

use crate::rig::*;

/// 1000, 2000 and 3000 counts, and a railed channel.
fn carry_four(rig: &mut Rig) -> Reading {
    let sample = Sample::of([0.2, 0.4, 0.6, 3.9].map(Signal::from_mv_per_v));
    for _ in 0..1500 {
        rig.feed(Ok(sample));
    }
    rig.read()
}

fn choose(channels: Option<Channels>) -> Command {
    Command::Set(Cal(C::Channels(channels)))
}

#[test]
fn the_setting_is_protected_and_takes_the_place_of_the_configuration() {
    let mut rig = Rig::new(&[]).rebuilt(|config| config.channels = Channels::only(2).unwrap());
    assert_eq!(carry_four(&mut rig).gross, Counts(3000));
    let sum = Channels::new([Some(Factor::ONE), None, Some(Factor(500_000)), None]);
    assert_eq!(rig.run(choose(sum)), Err(Refusal::Locked));
    rig.unlocked(choose(sum)).unwrap();
    assert_eq!(carry_four(&mut rig).gross, Counts(2500));
    assert_eq!(Some(rig.scale.snapshot().channels), sum);
    rig.unlocked(choose(None)).unwrap();
    assert_eq!(carry_four(&mut rig).gross, Counts(3000));
}

#[test]
fn nothing_of_the_old_channels_is_taken_for_the_new() {
    let mut rig = Rig::new(&[]);
    carry_four(&mut rig);
    rig.run(Command::Tare).unwrap();
    let other = choose(Channels::only(1));
    for command in [Command::Tare, Command::Adjust(Adjustment::WeighZero)] {
        let batch = [Command::Authorise, other, command];
        let outcome = rig.scale.execute(Origin::Local, &batch, rig.now);
        assert_eq!(outcome, Err(Refusal::Invalid(Fault::Settling)));
    }
    rig.unlocked(other).unwrap();
    assert_eq!(rig.read().fault, Some(Fault::Settling));
    let reading = carry_four(&mut rig);
    assert_eq!([reading.net, reading.valley], [Counts(2000); 2]);
}

#[test]
fn each_channel_shows_its_own_signal_or_fault() {
    let mut rig = Rig::new(&[]);
    let reading = carry_four(&mut rig);
    assert!(reading.is_valid());
    assert_eq!(reading.channels.channel(1), Ok(Signal::from_mv_per_v(0.4)));
    assert_eq!(reading.channels.channel(3), Err(Fault::InputRange));
    rig.wait(250);
    rig.scale.advance(rig.now);
    assert_eq!(rig.read().channels.channel(1), Err(Fault::NoSignal));
}

#[test]
fn only_a_valid_stable_weight_within_range_is_a_weighing() {
    let mut rig = Rig::new(&[]);
    let weighing = |rig: &Rig| rig.scale.snapshot().weighing();
    rig.settle(500);
    rig.run(Command::PresetTare(Counts(120))).unwrap();
    let fit = weighing(&rig).unwrap();
    assert_eq!([fit.gross, fit.net, fit.tare], [500, 380, 120].map(Counts));
    assert_eq!(fit.tare_kind, weigh_engine::TareKind::Preset);
    rig.touch(900);
    assert_eq!(weighing(&rig), Err(Unfit::NotStable));
    for beyond in [10_010, -10_010] {
        rig.settle(beyond);
        assert_eq!(weighing(&rig), Err(Unfit::OutOfRange));
    }
    rig.settle(500);
    rig.feed(Err(Fault::Connection));
    assert_eq!(weighing(&rig), Err(Unfit::Invalid(Fault::Connection)));
}
