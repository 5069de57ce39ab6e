//! `scalenode set`, `tare` and `zero`.

use std::thread::sleep;
use std::time::{Duration, Instant};

use instruments::{Access, Parameter, Profile, StatusCode};
use serde_json::json;
use weigh_engine::Command;

use super::device::{Answer, Device, Target};
use super::failure::{Failure, Kind, Outcome};
use super::host::duration;
use super::names::Entry;
use super::output::note;
use super::write::Write;

const RETRY_INTERVAL: Duration = Duration::from_millis(100);

#[derive(Debug, clap::Args)]
struct Writer {
    #[command(flatten)]
    target: Target,
    /// Keep trying for this long while the weight is not stable, such as 5s
    #[arg(long, value_name = "TIME", value_parser = duration)]
    wait: Option<Duration>,
}

#[derive(Debug, clap::Args)]
#[group(skip)]
pub(crate) struct Flags {
    #[command(flatten)]
    writer: Writer,
    /// A parameter with its value, such as FL=3, or a command, such as CZ; written in order
    #[arg(value_name = "NAME=VALUE", required = true)]
    writes: Vec<String>,
    /// Enter the access code before each protected write
    #[arg(long)]
    unlock: bool,
    /// Then save the groups that were changed; saving the calibration raises the TAC
    #[arg(long)]
    save: bool,
}

#[derive(Debug, clap::Args)]
pub(crate) struct ActionFlags {
    #[command(flatten)]
    writer: Writer,
    /// Clear it instead
    #[arg(long)]
    reset: bool,
}

pub(super) fn run(flags: &Flags) -> Outcome {
    let mut device = Device::connect(&flags.writer.target)?;
    let writes = plan(device.profile, &flags.writes, flags.unlock, flags.save)?;
    for (done, write) in writes.iter().enumerate() {
        flags
            .writer
            .perform(&mut device, write, flags.unlock)
            .map_err(|failure| match done {
                0 => failure,
                _ => failure.about(format!(
                    "stopped after {done} of {} writes, which stay in effect",
                    writes.len()
                )),
            })?;
        let entry = &write.entry;
        if flags.save
            && !entry.has_access(Access::WriteOnly)
            && entry.parameter.and_then(Parameter::group).is_none()
        {
            note(&format!("{} is in no group that --save knows", entry.label));
        }
    }
    Ok(())
}

pub(super) fn act(flags: &ActionFlags, name: &str, set: Command, reset: Command) -> Outcome {
    let (command, label) = if flags.reset {
        (reset, format!("reset {name}"))
    } else {
        (set, name.to_owned())
    };
    let mut device = Device::connect(&flags.writer.target)?;
    let mut write =
        Write::running(device.profile, command).ok_or_else(|| lacks(device.profile, &label))?;
    write.entry.label = label;
    flags.writer.perform(&mut device, &write, false)
}

/// Every write in order, saves last. A mistake in any of them is found before the first is sent.
pub(super) fn plan(
    profile: Profile,
    typed: &[String],
    unlock: bool,
    save: bool,
) -> Outcome<Vec<Write>> {
    let mut writes = typed
        .iter()
        .map(|typed| Write::parse(profile, typed))
        .collect::<Outcome<Vec<_>>>()?;
    let mut groups = Vec::new();
    for group in writes
        .iter()
        .filter_map(|write| write.entry.parameter?.group())
    {
        if save && !groups.contains(&group) {
            groups.push(group);
        }
    }
    for group in groups {
        let save =
            Write::running(profile, Command::Save(group)).ok_or_else(|| lacks(profile, "save"))?;
        // A second CS would raise the TAC twice.
        let last_word = writes.iter().rfind(|write| {
            write.entry.address == save.entry.address
                || write.entry.parameter.and_then(Parameter::group) == Some(group)
        });
        if last_word.is_none_or(|write| write.entry.address != save.entry.address) {
            writes.push(save);
        }
    }
    match writes.iter().find(|write| write.is_protected() && !unlock) {
        Some(write) => Err(Kind::Usage.because(format!(
            "{} is protected, so nothing was written; add --unlock",
            write.entry.label
        ))),
        None => Ok(writes),
    }
}

fn lacks(profile: Profile, command: &str) -> Failure {
    Kind::Failed.because(format!(
        "profile {} cannot {command} through its parameters",
        profile.name()
    ))
}

impl Writer {
    fn perform(&self, device: &mut Device, write: &Write, unlock: bool) -> Outcome {
        let answer = self
            .persist(device, write, unlock)
            .map_err(|failure| match failure.kind {
                Kind::Unreachable => failure.about(format!("{write} may or may not have run")),
                _ => failure.about(write),
            })?;
        let json = json!({
            "name": write.entry.label,
            "address": write.entry.address.to_string(),
            "value": write.value,
            "status": answer.err().map_or(0, |refusal| refusal.0),
            "error": answer.err().map(|refusal| refusal.to_string()),
        });
        let result = if answer.is_ok() { "done" } else { "refused" };
        self.target
            .format
            .print(&format!("{write} {result}"), &json)?;
        answer.map_err(|refusal| Failure::from(refusal).about(write))
    }

    fn persist(&self, device: &mut Device, write: &Write, may_unlock: bool) -> Outcome<Answer<()>> {
        let deadline = Instant::now() + self.wait.unwrap_or_default();
        let mut unlocks = may_unlock && write.is_protected();
        loop {
            if unlocks {
                enter_access_code(device)?;
            }
            match device.write(write.entry.address, write.value.unwrap_or_default())? {
                // The device protects more than its profile says.
                Err(refusal) if refusal.is(StatusCode::Locked) && may_unlock && !unlocks => {
                    unlocks = true;
                }
                Err(refusal) if refusal.is(StatusCode::NotStable) && Instant::now() < deadline => {
                    sleep(RETRY_INTERVAL);
                }
                answer => return Ok(answer),
            }
        }
    }
}

fn enter_access_code(device: &mut Device) -> Outcome {
    let address = Entry::named(device.profile, "CE")?.address;
    let answer = match device.read(address)? {
        Ok(code) => device.write(address, code)?,
        Err(refusal) => Err(refusal),
    };
    answer.map_err(|refusal| Failure::from(refusal).about("cannot unlock"))
}
