//! Setpoints and host outputs (9.9), and the analog output (9.11).

use weigh_engine::AnalogOutput::{Milliamps, Volts};

use crate::rig::*;

pub(crate) fn at_2000(changes: &[P]) -> Rig {
    let base = [
        P::Source(SetpointSource::Weight(Quantity::Gross)),
        P::Level(Counts(2000)),
    ];
    let changes: Vec<_> = base
        .iter()
        .chain(changes)
        .map(|&change| Change::Setpoint(0, change))
        .collect();
    Rig::new(&changes)
}

fn switch(mask: u8, on: u8) -> Command {
    Command::SwitchOutputs {
        mask: Lines(mask),
        on: Lines(on),
    }
}

#[test]
fn setpoints_switch_as_in_the_das_72_table() {
    for (polarity, expected) in [(true, [0, 0, 1, 1, 0, 0]), (false, [1, 1, 0, 0, 1, 1])] {
        let mut rig = at_2000(&[P::Hysteresis(Counts(100)), P::OnWhenReached(polarity)]);
        assert_eq!(
            [0, 1999, 2000, 1900, 1899, 1999].map(|load| rig.touch(load).outputs.0),
            expected
        );
    }
}

#[test]
fn negative_hysteresis_puts_the_band_above_the_level() {
    let mut rig = at_2000(&[P::Hysteresis(Counts(-100))]);
    assert_eq!(
        [2099, 2100, 2000, 1999].map(|load| rig.touch(load).outputs.0),
        [0, 1, 1, 0]
    );
}

#[test]
fn the_hold_time_delays_only_reaching_a_setpoint() {
    let mut rig = at_2000(&[]);
    rig.set(Change::SetpointDelayMs(200));
    let steps = [(2000, 150), (1999, 10), (2000, 200), (2000, 10), (1999, 10)];
    assert_eq!(
        steps.map(|(load, ms)| rig.carry(load, ms).outputs.0),
        [0, 0, 0, 1, 0]
    );
}

#[test]
fn the_hold_time_opens_no_valve_on_a_scale_that_recovers_full() {
    let mut rig = at_2000(&[P::OnWhenReached(false), P::DelayMs(200)]);
    assert_eq!(rig.carry(0, 10).outputs.0, 1);
    rig.feed(Err(Fault::Connection));
    assert_eq!(rig.touch(3000).outputs.0, 0);
}

#[test]
fn a_pending_average_leaves_its_outputs_as_they_were() {
    let mut rig = at_2000(&[P::Source(SetpointSource::Weight(Quantity::Average))]);
    rig.set(Change::Analog(A::Source(AnalogSource::Weight(
        Quantity::Average,
    ))));
    rig.set(Set(S::MeasuringTimeMs(100)));
    rig.touch(0);
    for (load, ms, outputs, milliamps) in [(5000, 100, 1, 12.0), (0, 50, 1, 12.0), (0, 100, 0, 4.0)]
    {
        rig.run(Command::Trigger).unwrap();
        let reading = rig.carry(load, ms);
        assert_eq!(
            (reading.outputs.0, reading.analog),
            (outputs, Milliamps(milliamps))
        );
    }
}

#[test]
fn only_the_fault_output_is_on_while_the_weight_is_invalid() {
    let mut rig = at_2000(&[P::OnWhenReached(false)]);
    rig.set(Change::Setpoint(1, P::Source(SetpointSource::Fault)));
    rig.set(Set(S::HostOutputs(Lines(0b100))));
    rig.touch(0);
    rig.run(switch(0b100, 0b100)).unwrap();
    assert_eq!(rig.read().outputs, Lines(0b101));
    rig.feed(Err(Fault::Connection));
    assert_eq!(
        (rig.read().outputs, rig.read().analog),
        (Lines(0b010), Milliamps(0.0))
    );
    assert_eq!(
        rig.run(switch(0b100, 0b100)),
        Err(Refusal::Invalid(Fault::Connection))
    );
    assert_eq!(rig.touch(0).outputs, Lines(0b001));
}

#[test]
fn a_host_switches_the_outputs_it_was_given_and_releases_its_own() {
    let mut rig = at_2000(&[]);
    rig.touch(3000);
    assert_eq!(rig.run(switch(1, 1)), Err(Refusal::OutputNotHostControlled));
    rig.set(Set(S::HostOutputs(Lines(0b111))));
    assert_eq!(
        (rig.read().outputs, rig.read().setpoints),
        (Lines(0), Lines(1))
    );
    rig.run(switch(0b010, 0b111)).unwrap();
    rig.scale
        .execute(Origin::Serial, &[switch(0b100, 0b100)], rig.now)
        .unwrap();
    assert_eq!(rig.read().outputs, Lines(0b110));
    rig.run(Command::Release).unwrap();
    assert_eq!(rig.read().outputs, Lines(0b100));
    rig.batch(&[Command::Save(Group::Setup), Command::Restart, switch(1, 1)])
        .unwrap();
    assert_eq!(rig.read().outputs, Lines(0b001));
}

#[test]
fn a_release_is_not_undone_by_a_batch_that_waits_for_the_disk() {
    let mut rig = Rig::new(&[Set(S::HostOutputs(Lines(1)))]);
    rig.touch(0);
    rig.offer(&[switch(1, 1), Command::Save(Group::Setup)])
        .unwrap();
    assert_eq!(rig.run(Command::Release), Err(Refusal::Busy));
    rig.flush();
    rig.run(Command::Release).unwrap();
    assert_eq!(rig.read().outputs, Lines::NONE);
}

#[test]
fn the_six_analog_modes_span_low_to_high_and_stop_there() {
    for (mode, expected) in [
        (AnalogMode::Milliamps4To20, [4.0, 8.0, 20.0].map(Milliamps)),
        (AnalogMode::Milliamps0To20, [0.0, 5.0, 20.0].map(Milliamps)),
        (AnalogMode::Volts0To5, [0.0, 1.25, 5.0].map(Volts)),
        (AnalogMode::Volts0To10, [0.0, 2.5, 10.0].map(Volts)),
        (AnalogMode::VoltsPlusMinus5, [-5.0, -2.5, 5.0].map(Volts)),
        (AnalogMode::VoltsPlusMinus10, [-10.0, -5.0, 10.0].map(Volts)),
    ] {
        let mut rig = Rig::new(
            &[A::Mode(mode), A::Low(Counts(600)), A::High(Counts(4600))].map(Change::Analog),
        );
        assert_eq!([0, 1600, 9000].map(|load| rig.touch(load).analog), expected);
    }
}

#[test]
fn the_analog_output_can_fall_follow_a_reference_or_be_off() {
    let mut rig = Rig::new(
        &[
            A::Low(Counts(10_000)),
            A::High(Counts(0)),
            A::Reference(Counts(5000)),
        ]
        .map(Change::Analog),
    );
    for (source, milliamps) in [
        (AnalogSource::Display, 16.0),
        (AnalogSource::Reference, 12.0),
        (AnalogSource::Off, 0.0),
    ] {
        rig.set(Change::Analog(A::Source(source)));
        assert_eq!(rig.touch(2500).analog, Milliamps(milliamps));
    }
}
