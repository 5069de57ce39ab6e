//! What holds at any setting, under any signal and after any commands.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::rig::*;

const STEPS: &[i32] = &[1, 2, 5, 10, 20, 50, 100, 200, 500];

#[derive(Clone, Debug)]
enum Event {
    Signal(f64, u64),
    Silence(u64),
    Inputs(u8),
    Batch(Vec<Command>),
    Disk(bool),
    PowerCycle,
}

fn counts() -> impl Strategy<Value = Counts> {
    prop_oneof![3 => 0..20_000, 2 => select(STEPS), 2 => select(&[0, 999_999, -999_999, i32::MAX, i32::MIN][..])].prop_map(Counts)
}

fn mv_per_v() -> impl Strategy<Value = f64> {
    prop_oneof![3 => -3.3..3.3, 1 => select(&[0.0, 1e-9, 3.3, -3.3, 1e300, f64::NAN][..])]
}

fn changes(weight: Counts, number: u32, small: u8, flag: bool) -> Vec<Change> {
    let mode = if flag {
        RangeMode::MultiRange
    } else {
        RangeMode::MultiInterval
    };
    let kind = if flag {
        FilterKind::Fir
    } else {
        FilterKind::Iir
    };
    let calibration = [
        C::Max1(weight),
        C::Max2(weight),
        C::Max3(weight),
        C::Min(-weight),
        C::Step(weight),
        C::RangeMode(mode),
        C::ZeroRange(number),
        C::ZeroTracking(small * 28),
        C::InitialZero(flag),
        C::KeepTare(flag),
        C::KeepZero(flag),
        C::AutoTareZeroes(flag),
        C::ZeroRangePercent(small * 12),
        C::TrackingUnit(small * 28),
        C::TrackingRate(u16::from(small) * 7281),
        C::TrackingLimitPercent(small * 12),
        C::InitialZeroRange(weight),
        C::InitialZeroPercent(small * 12),
        C::OverloadSteps(small * 28),
        C::UnderloadSteps(flag.then_some(u16::from(small) * 7281)),
        C::CalibrationGravity(number),
        C::UseGravity(970_000 + 2500 * u32::from(small)),
        C::TareAtZeroClears(flag),
        C::KeepPresetTare(flag),
    ];
    let setup = [
        S::FilterKind(kind),
        S::FilterLevel(small),
        S::Averaging(small),
        S::MotionRange(weight),
        S::MotionTimeMs(number),
        S::TriggerLevel(weight),
        S::StartDelayMs(number),
        S::MeasuringTimeMs(number),
        S::AutoTareWindow(weight),
        S::AutoTareTimeMs(number),
        S::HostOutputs(Lines(small)),
        S::DisabledOutputs(Lines(small)),
        S::DisabledInputs(Lines(small)),
        S::InputWaitMs(number),
        S::AlwaysStable(flag),
        S::PeakOfGross(flag),
    ];
    let setpoint = [
        P::Level(weight),
        P::Hysteresis(weight),
        P::DelayMs(number),
        P::MinOnMs(number),
        P::MaxOnMs(number),
        P::OffLevel(flag.then_some(weight)),
        P::OffOutOfRange(flag),
        P::OnWhenReached(flag),
        P::Side(if flag { Side::Negative } else { Side::Both }),
        P::Stability(Stability::ToSwitch),
        P::Source(SetpointSource::Key(Key::Tare)),
        P::Source(SetpointSource::NetWhileTared),
        P::Source(SetpointSource::Weight(Quantity::PeakToPeak)),
    ];
    let mut changes = [A::Low(weight), A::High(weight)]
        .map(Change::Analog)
        .to_vec();
    changes.extend(calibration.map(Cal));
    changes.extend(setup.map(Set));
    changes.extend(setpoint.map(|change| Change::Setpoint(small.into(), change)));
    changes
}

fn command() -> impl Strategy<Value = Command> {
    let number = select(&[0, 1, 50, 65_535, u32::MAX][..]);
    (counts(), number, 0..10_u8, any::<bool>(), mv_per_v()).prop_flat_map(
        |(weight, number, small, flag, mv_per_v)| {
            let signal = Signal::from_mv_per_v(mv_per_v);
            let mut commands = vec![
                Command::Zero,
                Command::ResetZero,
                Command::Tare,
                Command::PresetTare(weight),
                Command::ResetTare,
                Command::ResetPeak,
                Command::Hold,
                Command::Trigger,
                Command::Release,
                Command::Authorise,
                Command::AwaitStable { ms: small.into() },
                Command::Capture,
                Command::Press(Key::Tare),
                Command::SaveUserSetup,
                Command::RestoreUserSetup,
                Command::FactoryDefaults,
                Command::Restart,
                Command::Unlock(small.into()),
                Command::SwitchOutputs {
                    mask: Lines(small),
                    on: Lines(small),
                },
            ];
            commands.extend([Group::Calibration, Group::Setup].map(Command::Save));
            commands.extend(
                [
                    Adjustment::WeighZero,
                    Adjustment::WeighSpan(weight),
                    Adjustment::Zero(signal),
                    Adjustment::Span(signal),
                    Adjustment::Load(weight),
                    Adjustment::WeighPoint {
                        index: small.into(),
                        load: weight,
                    },
                    Adjustment::Point {
                        index: small.into(),
                        load: weight,
                        signal,
                    },
                    Adjustment::Cells {
                        capacity: weight,
                        sensitivity: signal,
                    },
                    Adjustment::DeadLoad(weight),
                ]
                .map(Command::Adjust),
            );
            commands.extend(
                changes(weight, number, small, flag)
                    .into_iter()
                    .map(Command::Set),
            );
            select(commands)
        },
    )
}

fn events() -> impl Strategy<Value = Vec<Event>> {
    let event = prop_oneof![
        10 => (mv_per_v(), 1..200_u64).prop_map(|(signal, ms)| Event::Signal(signal, ms)),
        1 => (0..700_000_u64).prop_map(Event::Silence),
        3 => (0..16_u8).prop_map(Event::Inputs),
        25 => vec(command(), 1..4).prop_map(Event::Batch),
        10 => prop::bool::weighted(0.8).prop_map(Event::Disk),
        1 => Just(Event::PowerCycle),
    ];
    vec(event, 100)
}

fn busy_scale() -> Rig {
    Rig::new(&[
        Set(S::MotionTimeMs(30)),
        Cal(C::ZeroRange(5000)),
        Cal(C::KeepTare(true)),
        Change::Input(0, InputFunction::Zero),
        Change::Input(1, InputFunction::TareAndClear),
        Change::Input(2, InputFunction::Freeze),
        Change::Input(3, InputFunction::ZeroOnly),
        Cal(C::CalibrationGravity(980_665)),
        Change::Setpoint(0, P::Source(SetpointSource::InOperation)),
    ])
}

/// Returns whether the scale accepted the event.
fn apply(rig: &mut Rig, event: &Event) -> bool {
    match *event {
        Event::Signal(signal, ms) => _ = rig.play(ms, |_| signal),
        Event::Silence(ms) => {
            rig.wait(ms);
            rig.scale.advance(rig.now);
        }
        Event::Inputs(lines) => _ = rig.inputs(lines),
        Event::Batch(ref commands) => {
            let unlock = commands
                .iter()
                .any(Command::is_protected)
                .then(|| Command::Unlock(rig.access_code()));
            return rig.offer(&[unlock.as_slice(), commands].concat()).is_ok();
        }
        Event::Disk(true) => _ = rig.flush(),
        Event::Disk(false) => {
            if rig.scale.poll_save().is_some() {
                rig.scale.finish_save(Err(SaveFailed), rig.now);
            }
        }
        Event::PowerCycle => rig.power_cycle(),
    }
    true
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 128,
        rng_seed: RngSeed::Fixed(143),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    /// The dev profile turns any overflow into a panic.
    #[test]
    fn nothing_overflows_net_adds_up_and_the_access_code_counts(events in events()) {
        let mut rig = busy_scale();
        for event in &events {
            let (code, saved) = (rig.access_code(), rig.disk.settings.calibration);
            apply(&mut rig, event);
            let [gross, net, tare] = rig.weights();
            prop_assert!(rig.read().range.is_some() || net == gross - tare);
            let may_be_on = if rig.read().is_valid() { !rig.settings().setup.disabled_outputs } else { Lines::NONE };
            prop_assert_eq!(rig.read().outputs & !may_be_on, Lines::NONE);
            prop_assert!(rig.access_code() >= code);
            prop_assert!(rig.access_code() > code || rig.disk.settings.calibration == saved);
            prop_assert_eq!((rig.disk.validate(), rig.settings().validate()), (Ok(()), Ok(())));
        }
    }

    #[test]
    fn a_scale_that_refused_batches_equals_one_that_never_saw_them(events in events()) {
        let (mut rig, mut twin) = (busy_scale(), busy_scale());
        for event in &events {
            if apply(&mut rig, event) {
                prop_assert!(apply(&mut twin, event));
            }
            prop_assert_eq!((rig.scale.snapshot(), rig.disk), (twin.scale.snapshot(), twin.disk));
        }
    }

    #[test]
    fn the_weight_rises_with_the_signal(
        step in select(STEPS),
        parts in vec(1..2000, 1..=3),
        segments in vec((1..600_000, 1..2000), 1..=5),
        multi_range: bool,
        tare in 0..2000,
    ) {
        let mut total = (0, 0);
        let points: Vec<_> = segments.iter().map(|(span, load)| {
            total = (total.0 + span, total.1 + load);
            Point { span: Signal::from_nv_per_v(total.0), load: Counts(total.1) }
        }).collect();
        let mode = if multi_range { RangeMode::MultiRange } else { RangeMode::MultiInterval };
        let curve = Curve::new(Signal::ZERO, &points).unwrap();
        let mut changes = [C::Step(Counts(step)), C::Curve(curve), C::RangeMode(mode)].map(Cal).to_vec();
        let mut capacity = 0;
        for (max, part) in [C::Max1, C::Max2, C::Max3].into_iter().zip(&parts) {
            capacity += part;
            changes.push(Cal(max(Counts(capacity))));
        }
        let mut rig = Rig::new(&changes);
        let tare = if multi_range { 0 } else { tare % parts[0] / step * step };
        rig.run(Command::PresetTare(Counts(tare))).unwrap();
        let mut before = (None, [i32::MIN; 3]);
        for n in -200..=1000 {
            rig.sample(f64::from(total.0) * 1e-9 * f64::from(n));
            let (range, weights) = (rig.read().range, rig.weights());
            // A multi-range scale rounds afresh when it climbs to a coarser step.
            if !multi_range || range == before.0 {
                prop_assert!(weights[0] >= before.1[0] && weights[1] >= before.1[1]);
            }
            before = (range, weights);
        }
        prop_assert!((rig.read().gross.0 - total.1).abs() <= 5 * step);
    }
}
