//! `scalenode get`.

use std::collections::HashSet;

use instruments::{Access, Parameter, Profile, StatusCode};
use serde_json::{Value, json};

use super::device::{Answer, Device, Target};
use super::failure::{Kind, Outcome};
use super::names::{Address, Entry};
use super::sample::{NO_VALUE, Qualifier};
use super::status::Refusal;
use crate::json::real;

const QUALIFIER: Address = Address {
    index: 0x2900,
    sub_index: 0x0D,
};

#[derive(Debug, clap::Args)]
#[group(skip)]
pub(crate) struct Flags {
    #[command(flatten)]
    target: Target,
    /// Command letters such as FL; gross, net or tare; or INDEX:SUB in hexadecimal
    #[arg(value_name = "NAME", required_unless_present = "all")]
    names: Vec<String>,
    /// Read every parameter that the device offers
    #[arg(long, conflicts_with = "names")]
    all: bool,
}

/// Why an entry has no value now.
#[derive(Debug, thiserror::Error)]
enum Missing {
    #[error("{0}")]
    Refused(Refusal),
    #[error("the weight is {0}; check the load and the load cell")]
    Fault(&'static str),
    #[error("no average is ready; trigger the checkweigher and wait for it")]
    NoAverage,
}

pub(super) fn run(flags: &Flags) -> Outcome {
    let mut device = Device::connect(&flags.target)?;
    let entries = if flags.all {
        readable(device.profile)
    } else {
        let named = flags
            .names
            .iter()
            .map(|name| Entry::named(device.profile, name));
        named.collect::<Outcome<_>>()?
    };
    let mut outcome = Ok(());
    for entry in entries {
        let value = read(&mut device, &entry)?;
        if flags.all
            && matches!(value, Err(Missing::Refused(refusal)) if refusal.is(StatusCode::NotAllowed))
        {
            continue;
        }
        print(flags, &entry, &value)?;
        // A listing is complete even while a weight has no value.
        if let Some(missing) = value.err().filter(|_| !flags.all) {
            outcome = outcome.and(Err(Kind::Failed.because(missing).about(&entry.label)));
        }
    }
    outcome
}

/// Each parameter once, although the weights have several addresses.
fn readable(profile: Profile) -> Vec<Entry> {
    let mut seen = HashSet::new();
    Entry::all(profile)
        .filter(|entry| !entry.has_access(Access::WriteOnly))
        .filter(|entry| !entry.parameter.is_some_and(Parameter::is_unused))
        .filter(|entry| seen.insert(entry.label.clone()))
        .collect()
}

fn read(device: &mut Device, entry: &Entry) -> Outcome<Result<f64, Missing>> {
    let letters = entry.parameter.map_or("", Parameter::letters);
    let is_weight = matches!(letters, "GG" | "GN" | "GA");
    let doubt = |device: &mut Device| -> Outcome<Option<Missing>> {
        Ok(if is_weight {
            judge(letters, device.read(QUALIFIER)?)
        } else {
            None
        })
    };
    // A weight and its qualifier are separate reads, so the qualifier must hold on both sides.
    let (before, bits, after) = (doubt(device)?, device.read(entry.address)?, doubt(device)?);
    Ok(match (bits, before.or(after)) {
        (Err(refusal), _) => Err(Missing::Refused(refusal)),
        (_, Some(missing)) => Err(missing),
        (Ok(bits), None) if entry.is_real() => {
            real(f32::from_bits(bits.cast_unsigned())).ok_or(Missing::Fault("not a number"))
        }
        (Ok(number), None) => Ok(number.into()),
    })
}

fn judge(letters: &str, qualifier: Answer<i32>) -> Option<Missing> {
    let qualifier = match qualifier.map(i32::to_le_bytes) {
        Ok([low, high, ..]) => Qualifier(u16::from_le_bytes([low, high])),
        Err(refusal) => return Some(Missing::Refused(refusal)),
    };
    if letters == "GA" {
        return (!qualifier.has_average()).then_some(Missing::NoAverage);
    }
    qualifier.fault().map(Missing::Fault)
}

fn print(flags: &Flags, entry: &Entry, value: &Result<f64, Missing>) -> Outcome {
    let shown = value
        .as_ref()
        .map_or_else(|_| NO_VALUE.to_owned(), f64::to_string);
    let description = entry.parameter.map(Parameter::name);
    let mut text = format!("{}={shown}", entry.label);
    if flags.all {
        text = format!(
            "{text:<18} {}  {}",
            entry.address,
            description.unwrap_or_default()
        );
    }
    let json = json!({
        "name": entry.label,
        "address": entry.address.to_string(),
        "description": description,
        // From the text, so that a whole number has no ".0".
        "value": shown.parse::<Value>().ok(),
        "error": value.as_ref().err().map(Missing::to_string),
    });
    flags.target.format.print(&text, &json)
}
