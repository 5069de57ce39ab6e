//! Saving (9.12), the user setup, factory defaults, and what a restart keeps.

use crate::rig::*;

const ONE_OF_EACH: [Change; 4] = [
    Cal(C::Decimals(2)),
    Set(S::MotionRange(Counts(7))),
    Change::Setpoint(1, P::Level(Counts(3000))),
    Change::Analog(A::Low(Counts(600))),
];
const KEEP: [Change; 4] = [
    Cal(C::KeepZero(true)),
    Cal(C::KeepTare(true)),
    Cal(C::ZeroRange(100)),
    Change::Input(0, InputFunction::Tare),
];

#[test]
fn each_save_keeps_its_own_group_and_a_restart_drops_the_rest() {
    let groups = [
        Group::Calibration,
        Group::Setup,
        Group::Setpoints,
        Group::Analog,
    ];
    for (group, kept) in groups.into_iter().zip(ONE_OF_EACH) {
        let mut rig = Rig::new(&[]);
        for change in ONE_OF_EACH {
            rig.set(change);
        }
        rig.unlocked(Command::Save(group)).unwrap();
        rig.run(Command::Restart).unwrap();
        let expected = Rig::new(&[kept]).settings();
        assert_eq!((rig.settings(), rig.disk.settings), (expected, expected));
        assert_eq!(rig.access_code(), u16::from(group == Group::Calibration));
    }
}

#[test]
fn the_user_setup_outlasts_factory_defaults_and_acts_after_a_restart() {
    let mut rig = Rig::new(&[]);
    let factory = rig.settings();
    for change in ONE_OF_EACH {
        rig.set(change);
    }
    let mine = rig.settings();
    for (command, settings, code) in [
        (Command::SaveUserSetup, mine, 0),
        (Command::FactoryDefaults, factory, 1),
        (Command::RestoreUserSetup, factory, 2),
        (Command::Restart, mine, 2),
    ] {
        rig.unlocked(command).unwrap();
        assert_eq!((rig.settings(), rig.disk.access_code), (settings, code));
    }
}

#[test]
fn zero_and_tare_outlast_a_restart_only_when_asked() {
    for (changes, weights) in [
        (&KEEP[..], [500, 300, 200]),
        (&KEEP[1..], [550, 350, 200]),
        (&KEEP[2..], [550, 550, 0]),
    ] {
        let mut rig = Rig::new(changes);
        rig.settle(50);
        rig.batch(&[Command::Zero, Command::PresetTare(Counts(200))])
            .unwrap();
        rig.run(Command::Restart).unwrap();
        assert!(!rig.touch(550).stable);
        assert_eq!(rig.weights(), weights);
        rig.power_cycle();
        rig.touch(550);
        assert_eq!((rig.weights(), rig.access_code()), (weights, 0));
    }
}

#[test]
fn a_tare_from_an_input_is_kept_too() {
    let mut rig = Rig::new(&KEEP);
    rig.inputs(0);
    rig.settle(500);
    rig.inputs(1);
    assert_eq!(rig.flush(), None);
    rig.power_cycle();
    assert_eq!(rig.touch(500).net.0, 0);
}

#[test]
fn a_cleared_tare_does_not_return_because_keeping_was_turned_off_unsaved() {
    let mut rig = Rig::new(&KEEP);
    rig.run(Command::PresetTare(Counts(200))).unwrap();
    rig.set(Cal(C::KeepTare(false)));
    rig.run(Command::ResetTare).unwrap();
    rig.power_cycle();
    assert_eq!(rig.read().tare.0, 0);
}

#[test]
fn a_failed_save_changes_nothing_and_can_be_repeated() {
    for command in [
        Command::Tare,
        Command::Save(Group::Calibration),
        Command::FactoryDefaults,
    ] {
        let mut rig = Rig::new(&KEEP);
        rig.settle(500);
        rig.set(Cal(C::Decimals(2)));
        rig.run(Command::Unlock(0)).unwrap();
        let before = rig.scale.snapshot();
        assert_eq!(rig.offer(&[command]), Ok(Execution::Saving));
        assert!(rig.scale.poll_save().is_some() && rig.scale.poll_save().is_none());
        assert_eq!(
            rig.scale.finish_save(Err(SaveFailed), rig.now),
            Some(Err(Refusal::SaveFailed))
        );
        assert_eq!(rig.scale.snapshot(), before);
        rig.run(command).unwrap();
        assert_ne!(rig.scale.snapshot(), before);
    }
}

#[test]
fn weighing_goes_on_during_a_save_and_settings_wait() {
    let mut rig = Rig::new(&[]);
    rig.offer(&[Command::Unlock(0), Command::Save(Group::Calibration)])
        .unwrap();
    rig.settle(500);
    assert_eq!(rig.offer(&[Command::Tare]), Ok(Execution::Done));
    for command in [
        Command::Set(ONE_OF_EACH[1]),
        Command::Save(Group::Setup),
        Command::Unlock(0),
        Command::Restart,
    ] {
        assert_eq!(rig.offer(&[command]), Err(Refusal::Busy));
    }
    assert_eq!(rig.access_code(), 0);
    assert_eq!(rig.flush(), Some(Ok(())));
    assert_eq!((rig.access_code(), rig.weights()), (1, [500, 0, 500]));
}

#[test]
fn a_lost_memory_is_invalid_until_zero_and_span_are_set() {
    let mut rig = Rig::new(&[]);
    rig.disk = Memory::lost(&rig.settings(), 17);
    rig.power_cycle();
    rig.settle(100);
    rig.adjust(Adjustment::WeighZero).unwrap();
    rig.unlocked(Command::Save(Group::Calibration)).unwrap();
    rig.power_cycle();
    assert_eq!(rig.settle(5100).fault, Some(Fault::NotCalibrated));
    rig.adjust(Adjustment::WeighSpan(Counts(2000))).unwrap();
    assert_eq!(
        (rig.read().fault, rig.read().gross.0, rig.access_code()),
        (None, 2000, 18)
    );
}

#[test]
fn an_impossible_memory_counts_as_lost_and_takes_the_scales_own_factory_settings() {
    let mut rig = Rig::new(&[Cal(C::Decimals(3))]);
    rig.disk.settings.calibration.step = Counts(3);
    rig.power_cycle();
    let reading = rig.touch(100);
    assert_eq!(
        (reading.fault, reading.decimals),
        (Some(Fault::NotCalibrated), 3)
    );
    rig.unlocked(Command::FactoryDefaults).unwrap();
    assert!(rig.touch(100).is_valid());
}

#[test]
fn a_restore_makes_every_group_working_and_saved_and_counts_once() {
    let mut source = Rig::new(&KEEP);
    for change in ONE_OF_EACH
        .into_iter()
        .chain([Change::InstrumentSetup(3, 9)])
    {
        source.set(change);
    }
    let backup = source.settings();
    let mut rig = Rig::new(&[Set(S::FilterLevel(7))]);
    assert_eq!(rig.run(Command::CompleteRestore), Err(Refusal::Locked));
    for change in backup.changes() {
        rig.set(change);
    }
    rig.unlocked(Command::CompleteRestore).unwrap();
    assert_eq!((rig.settings(), rig.disk.settings), (backup, backup));
    assert_eq!(rig.access_code(), 1);
}
