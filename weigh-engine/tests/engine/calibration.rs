//! The examples of chapters 7 and 11, the lock and the seal.

use crate::rig::*;

const DECIMALS: Command = Command::Set(Cal(C::Decimals(1)));
const SAVE: Command = Command::Save(Group::Calibration);

/// The silo of chapter 7, with its zero weighed.
fn silo() -> Rig {
    let mut rig = Rig::at_rate(
        600.0,
        &[Set(S::FilterLevel(7)), Set(S::MotionRange(Counts(2)))],
    );
    for change in [
        C::Step(Counts(5)),
        C::Decimals(1),
        C::Max1(Counts(16_000)),
        C::Min(Counts(-2000)),
    ] {
        rig.set(Cal(change));
    }
    rig.play(1100, |_| 0.4107);
    rig.adjust(Adjustment::WeighZero).unwrap();
    rig
}

fn shows(rig: &mut Rig, mv_per_v: f64) -> (f64, Limit) {
    let reading = rig.play(4000, |_| mv_per_v);
    (reading.gross.to_units(reading.decimals), reading.limit)
}

#[test]
fn example_1_calibrates_with_weights() {
    let mut rig = silo();
    let span = Adjustment::WeighSpan(Counts(7500));
    assert_eq!(rig.adjust(span), Err(Refusal::SpanTooSmall));
    rig.play(500, |_| 0.9087);
    assert_eq!(rig.adjust(span), Err(Refusal::NotStable));
    rig.play(4000, |_| 0.9087);
    assert_eq!(
        rig.adjust(Adjustment::WeighSpan(Counts(159))),
        Err(Refusal::LoadTooLight)
    );
    rig.adjust(span).unwrap();
    assert_eq!(shows(&mut rig, 0.9087), (750.0, Limit::Within));
    assert_eq!(shows(&mut rig, 1.4067), (1500.0, Limit::Within));
    assert_eq!(shows(&mut rig, 1.9047), (2250.0, Limit::Over));
    assert_eq!(shows(&mut rig, 0.2447), (-250.0, Limit::Under));
}

#[test]
fn example_2_calibrates_from_the_data_sheet() {
    for (load, span) in [(30_000, 2.0123), (15_000, 1.0062)] {
        let mut rig = silo();
        rig.adjust(Adjustment::Load(Counts(load))).unwrap();
        rig.adjust(Adjustment::Span(Signal::from_mv_per_v(span)))
            .unwrap();
        assert_eq!(shows(&mut rig, 0.4107 + 1.0062), (1500.0, Limit::Within));
    }
}

#[test]
fn the_sequence_of_chapter_11_survives_a_loss_of_power() {
    let mut rig = Rig::new(&[]);
    rig.disk.access_code = 17;
    rig.power_cycle();
    let span = Command::Adjust(Adjustment::WeighSpan(Counts(5000)));
    for (mv_per_v, command) in [
        (0.2, Command::Adjust(Adjustment::WeighZero)),
        (1.7, span),
        (1.7, DECIMALS),
        (1.7, SAVE),
    ] {
        rig.play(1100, |_| mv_per_v);
        rig.run(Command::Unlock(17)).unwrap();
        rig.run(command).unwrap();
    }
    rig.power_cycle();
    assert_eq!((shows(&mut rig, 1.7).0, rig.access_code()), (500.0, 18));
}

#[test]
fn calibrating_clears_zero_and_tare() {
    let mut rig = Rig::new(&[Cal(C::ZeroRange(100))]);
    rig.settle(50);
    rig.batch(&[Command::Tare, Command::Zero]).unwrap();
    rig.adjust(Adjustment::Load(Counts(20_000))).unwrap();
    assert_eq!(rig.weights(), [100, 100, 0]);
}

#[test]
fn an_unlock_allows_its_origin_one_write_for_ten_minutes() {
    let mut rig = Rig::new(&[]);
    assert_eq!(rig.run(Command::Unlock(1)), Err(Refusal::WrongAccessCode));
    assert_eq!(rig.run(DECIMALS), Err(Refusal::Locked));
    rig.run(Command::Unlock(0)).unwrap();
    assert_eq!(
        rig.scale.execute(Origin::Serial, &[DECIMALS], rig.now),
        Err(Refusal::Locked)
    );
    rig.run(Command::ResetTare).unwrap();
    assert_eq!(
        rig.run(Command::Set(Cal(C::Decimals(7)))),
        Err(Refusal::OutOfRange)
    );
    rig.wait(599_999);
    assert_eq!(
        [rig.run(DECIMALS), rig.run(DECIMALS)],
        [Ok(()), Err(Refusal::Locked)]
    );
    rig.run(Command::Unlock(0)).unwrap();
    rig.wait(600_000);
    assert_eq!(rig.run(DECIMALS), Err(Refusal::Locked));
}

#[test]
fn the_seal_refuses_protected_commands_and_withdraws_unlocks_even_during_a_save() {
    let mut rig = Rig::new(&[]);
    rig.run(Command::Unlock(0)).unwrap();
    rig.offer(&[Command::Save(Group::Setup)]).unwrap();
    rig.scale.set_sealed(true);
    for command in [
        Command::Unlock(0),
        DECIMALS,
        SAVE,
        Command::FactoryDefaults,
        Command::SaveUserSetup,
        Command::RestoreUserSetup,
        Command::Adjust(Adjustment::WeighZero),
    ] {
        assert_eq!(rig.run(command), Err(Refusal::Sealed));
    }
    rig.run(Command::PresetTare(Counts(5))).unwrap();
    rig.scale.set_sealed(false);
    rig.flush();
    assert_eq!(rig.run(DECIMALS), Err(Refusal::Locked));
}

#[test]
fn the_access_code_does_not_wrap() {
    let mut rig = Rig::new(&[]);
    rig.disk.access_code = 65_535;
    rig.power_cycle();
    assert_eq!(rig.unlocked(SAVE), Err(Refusal::AccessCodeExhausted));
}
