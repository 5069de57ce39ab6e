//! `--set LETTERS=VALUE`.

use anyhow::{Context, anyhow, bail};
use instruments::{Parameter, Profile, StatusCode, Writes};
use weigh_engine::{
    Adjustment, Command, Memory, Origin, Refusal, SampleRate, Scale, ScaleConfig, Time,
};

pub(crate) struct Setting<'a> {
    typed: &'a str,
    parameter: &'static Parameter,
    value: i32,
    command: Command,
}

pub(super) fn parse(profile: Profile, typed: &[String]) -> anyhow::Result<Vec<Setting<'_>>> {
    let settings = typed
        .iter()
        .map(|typed| setting(profile, typed).with_context(|| format!("--set {typed}")));
    let mut settings = settings.collect::<anyhow::Result<Vec<_>>>()?;
    // A change of the calibration clears the tare, and decides which tares are allowed.
    settings.sort_by_key(|setting| matches!(setting.command, Command::PresetTare(_)));
    Ok(settings)
}

fn setting(profile: Profile, typed: &str) -> anyhow::Result<Setting<'_>> {
    let (letters, value) = typed
        .split_once('=')
        .context("write the command letters, = and a value, such as FL=3")?;
    let letters = letters.trim();
    let parameter = profile
        .dictionary()
        .by_letters(letters)
        .with_context(|| format!("profile {} has no parameter {letters:?}", profile.name()))?;
    let value = value.trim().parse().ok().context(
        "the value must be a whole number; weights are in counts, without the decimal point",
    )?;
    let name = parameter.name();
    match (parameter.command(value), parameter.range()) {
        (Ok(Some(Command::Adjust(Adjustment::WeighZero | Adjustment::WeighSpan(_)))), _) => {
            bail!("{name} needs a load on a live scale; give the calibration in mV/V instead")
        }
        (
            Ok(Some(command @ (Command::Set(_) | Command::Adjust(_) | Command::PresetTare(_)))),
            _,
        ) => Ok(Setting {
            typed,
            parameter,
            value,
            command,
        }),
        (Ok(_), _) => bail!("{name} is not a setting; a replay needs no unlocking or saving"),
        (Err(StatusCode::OutOfRange), Some(range)) if !range.contains(&value) => {
            bail!("{name} must be {} to {}", range.start(), range.end())
        }
        (Err(status), _) => bail!("{name}: {status}. {}", parameter.help()),
    }
}

/// A scale with the profile's factory settings, and then these.
pub(crate) fn scale_with(
    profile: Profile,
    rate: SampleRate,
    settings: &[Setting<'_>],
) -> anyhow::Result<Scale> {
    let mut config = ScaleConfig::default();
    config.rate = rate;
    profile.configure(&mut config);
    configure(&config, settings).map_err(|refusal| {
        // A batch is judged whole. To blame is the setting that brings this refusal about.
        let mut rest = settings;
        while let Some((last, before)) = rest.split_last() {
            if configure(&config, before).err() != Some(refusal) {
                return anyhow!("--set {}: {refusal}", last.typed);
            }
            rest = before;
        }
        refusal.into()
    })
}

/// One batch, so that settings that depend on each other may come in any order.
fn configure(config: &ScaleConfig, settings: &[Setting<'_>]) -> Result<Scale, Refusal> {
    let memory = Memory::new(&config.factory);
    let mut commands = vec![Command::Unlock(memory.access_code)];
    let mut writes = Writes::new(&config.factory);
    for setting in settings {
        let added = writes.add(setting.parameter, setting.value);
        added.or(Err(Refusal::OutOfRange))?;
    }
    commands.extend(writes.commands());
    let mut scale = Scale::new(*config, memory);
    scale.execute(Origin::Local, &commands, Time::ZERO)?;
    // A non-volatile tare waits for a store, which a replay does not have.
    if scale.poll_save().is_some() {
        scale.finish_save(Ok(()), Time::ZERO).transpose()?;
    }
    Ok(scale)
}
