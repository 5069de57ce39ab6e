//! The settings that the engine keeps for an instrument.

use weigh_engine::settings::{CALIBRATION_SLOTS, Change, Group, SETUP_SLOTS};
use weigh_engine::{Command, Memory, Origin, Refusal, Scale, ScaleConfig, Time};

use crate::rig::Rig;

const SETUP: Command = Command::Set(Change::InstrumentSetup(47, 1));
const CALIBRATION: Command = Command::Set(Change::InstrumentCalibration(15, 2));

/// On a memory that knows no slots, as an older one does.
fn scale() -> Scale {
    let mut config = ScaleConfig::default();
    let factory = &mut config.factory;
    factory.apply(Change::InstrumentSetup(47, 10)).unwrap();
    factory
        .apply(Change::InstrumentCalibration(15, 20))
        .unwrap();
    Scale::new(config, Memory::default())
}

/// The two slots afterwards, and the first as it was at the last start.
fn run(scale: &mut Scale, commands: &[Command]) -> Result<[i32; 3], Refusal> {
    scale.execute(Origin::Local, commands, Time::ZERO)?;
    if scale.poll_save().is_some() {
        scale.finish_save(Ok(()), Time::ZERO);
    }
    let snapshot = scale.snapshot();
    let own = snapshot.settings.instrument;
    Ok([
        own.setup.get(47),
        own.calibration.get(15),
        snapshot.start.setup.get(47),
    ])
}

#[test]
fn slots_are_saved_protected_and_reset_with_their_group() {
    use Command::{FactoryDefaults, Restart, RestoreUserSetup, Save, Unlock};
    let scale = &mut scale();
    assert_eq!(run(scale, &[]), Ok([10, 20, 10]));
    assert_eq!(run(scale, &[CALIBRATION]), Err(Refusal::Locked));
    assert_eq!(run(scale, &[Unlock(0), SETUP, CALIBRATION]), Ok([1, 2, 10]));
    assert_eq!(run(scale, &[Save(Group::Setup)]), Ok([1, 2, 10]));
    assert_eq!(run(scale, &[Restart]), Ok([1, 20, 1]));
    let save = [Unlock(0), CALIBRATION, Save(Group::Calibration), Restart];
    assert_eq!(run(scale, &save), Ok([1, 2, 1]));
    assert_eq!(run(scale, &[Unlock(1), FactoryDefaults]), Ok([10, 20, 10]));
    let restore = [Unlock(2), SETUP, RestoreUserSetup, Restart];
    assert_eq!(run(scale, &restore), Ok([10, 20, 10]));
    assert_eq!(scale.snapshot().start.count, 4);
}

#[test]
fn a_slot_that_does_not_exist_is_refused() {
    for change in [
        Change::InstrumentSetup(SETUP_SLOTS, 1),
        Change::InstrumentCalibration(CALIBRATION_SLOTS, 1),
    ] {
        let commands = [Command::Unlock(0), Command::Set(change)];
        assert_eq!(run(&mut scale(), &commands), Err(Refusal::OutOfRange));
    }
}

#[test]
fn a_save_reconciles_the_saved_settings_but_not_the_calibration_or_the_working_ones() {
    let mut rig = Rig::new(&[]).rebuilt(|config| {
        config.reconcile = |saved| {
            saved.analog.high.0 = saved.instrument.setup.get(0);
            saved.calibration.decimals = 2;
        };
    });
    rig.set(Change::InstrumentSetup(0, 77));
    let working = rig.settings();
    rig.run(Command::Save(Group::Setup)).unwrap();
    assert_eq!(rig.settings(), working);
    rig.power_cycle();
    assert_eq!(rig.settings().analog.high.0, 77);
    assert_eq!(rig.settings().calibration, working.calibration);
}
