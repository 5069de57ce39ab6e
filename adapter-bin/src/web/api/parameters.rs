//! `GET` and `PUT /api/v1/parameters`.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::sync::Arc;

use axum::Json;
use axum::body::Bytes;
use axum::extract::{ConnectInfo, State};
use instruments::{Access, DataType, Dictionary, Parameter, Writes};
use serde::Deserialize;
use serde_json::{Value, json};
use weigh_engine::settings::Group;
use weigh_engine::{Adjustment, Command, Snapshot};

use super::{Api, ApiError, parse_body};
use crate::json::real;

const GROUPS: [(Group, &str); 5] = [
    (Group::Calibration, "calibration"),
    (Group::Setup, "setup"),
    (Group::Setpoints, "setpoints"),
    (Group::Analog, "analog"),
    (Group::Dosing, "dosing"),
];
const UNINDEXED_TITLE: &str = "Service port";

struct Entry {
    id: String,
    title: &'static str,
    parameter: &'static Parameter,
}

#[derive(Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
enum Kind {
    Setting,
    Value,
    Command,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Batch {
    values: BTreeMap<String, Value>,
    access_code: Option<u16>,
    #[serde(default)]
    save: bool,
}

pub(super) async fn get(State(api): State<Arc<Api>>) -> Json<Value> {
    let working = api.scale.snapshot();
    let mut saved = working;
    saved.settings = working.saved;
    let entries = entries(api.profile.dictionary());
    let parameters: Vec<_> = entries
        .iter()
        .map(|entry| entry.describe(&api, &working, &saved))
        .collect();
    let unsaved = GROUPS
        .iter()
        .filter(|(group, _)| working.settings.differs_in(*group, &working.saved));
    Json(json!({
        "access_code": working.access_code,
        "sealed": working.sealed,
        "unsaved": unsaved.map(|(_, name)| name).collect::<Vec<_>>(),
        "parameters": parameters,
    }))
}

pub(super) async fn put(
    State(api): State<Arc<Api>>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    body: Bytes,
) -> Result<Json<Value>, ApiError> {
    let batch: Batch = parse_body(&body)?;
    let commands = batch
        .commands(&entries(api.profile.dictionary()), &api.scale.snapshot())
        .map_err(ApiError::bad_request)?;
    api.execute(peer, batch.access_code, &commands).await?;
    Ok(get(State(api)).await)
}

/// Refuses settings that did not come through the dictionary, and that its ranges do not allow.
pub(super) fn ensure_allowed(api: &Api, commands: &[Command]) -> Result<(), ApiError> {
    let before = api.scale.snapshot();
    let mut after = before;
    for command in commands {
        if let Command::Set(change) = command {
            after.settings.apply(*change)?;
        }
    }
    let identity = api.connections.identity();
    for parameter in api.profile.dictionary().all() {
        if let Some(Command::Set(_)) = parameter.typical_command()
            && let Ok(value) = parameter.read(&after, identity)
            && parameter.read(&before, identity) != Ok(value)
        {
            number(parameter, &value.into()).map_err(ApiError::bad_request)?;
        }
    }
    Ok(())
}

fn entries(dictionary: &Dictionary) -> Vec<Entry> {
    let indexed = dictionary
        .parameters()
        .map(|(index, sub_index, parameter)| Entry {
            id: format!("{index:04X}:{sub_index:02X}"),
            title: dictionary.title(index).unwrap_or_default(),
            parameter,
        });
    let unindexed = dictionary.unindexed().iter().map(|parameter| Entry {
        id: parameter.letters().to_owned(),
        title: UNINDEXED_TITLE,
        parameter,
    });
    indexed
        .chain(unindexed)
        .filter(|entry| !entry.parameter.is_unused())
        .collect()
}

impl Entry {
    fn is_called(&self, name: &str) -> bool {
        let names = [self.id.as_str(), self.parameter.letters()];
        !name.is_empty() && names.iter().any(|own| own.eq_ignore_ascii_case(name))
    }

    fn describe(&self, api: &Api, working: &Snapshot, saved: &Snapshot) -> Value {
        let parameter = self.parameter;
        let (kind, range) = (kind(parameter), parameter.range());
        let read = |scale| parameter.read(scale, api.connections.identity());
        let value = (parameter.access() != Access::WriteOnly).then(|| read(working));
        let saved = read(saved).ok().filter(|_| kind == Kind::Setting);
        let number = |value: i32| match parameter.data_type() {
            DataType::Real => json!(real(f32::from_bits(value.cast_unsigned()))),
            _ => json!(value),
        };
        let save_group = GROUPS
            .iter()
            .find(|(group, _)| parameter.group() == Some(*group));
        json!({
            "id": self.id,
            "group": self.title,
            "letters": parameter.letters(),
            "name": parameter.name(),
            "help": parameter.help(),
            "kind": kind,
            "type": type_name(parameter.data_type()),
            "unit": parameter.unit(),
            "min": range.as_ref().map(|range| *range.start()),
            "max": range.as_ref().map(|range| *range.end()),
            "default": parameter.default().map(number),
            "access": match parameter.access() {
                Access::ReadOnly => "read",
                Access::WriteOnly => "write",
                Access::ReadWrite => "read-write",
            },
            "protected": parameter.is_protected(),
            "save_group": save_group.map(|(_, name)| name),
            "value": value.and_then(Result::ok).map(number),
            "error": value.and_then(Result::err).map(|status| status.to_string()),
            "saved": saved.map(number),
            "unsaved": saved.is_some_and(|saved| value != Some(Ok(saved))),
        })
    }
}

pub(super) fn type_name(data_type: DataType) -> String {
    format!("{data_type:?}").to_uppercase()
}

fn kind(parameter: &Parameter) -> Kind {
    match (parameter.access(), parameter.typical_command()) {
        (Access::ReadOnly, _) => Kind::Value,
        (
            Access::ReadWrite,
            None
            | Some(
                Command::Set(_)
                | Command::Adjust(Adjustment::Zero(_) | Adjustment::Span(_) | Adjustment::Load(_)),
            ),
        ) => Kind::Setting,
        _ => Kind::Command,
    }
}

impl Batch {
    /// In the order of the table, since a JSON object has none.
    fn commands(&self, entries: &[Entry], scale: &Snapshot) -> Result<Vec<Command>, String> {
        let mut chosen = BTreeMap::new();
        for (name, value) in &self.values {
            let mut found = entries
                .iter()
                .enumerate()
                .filter(|(_, entry)| entry.is_called(name));
            let Some((position, Entry { parameter, .. })) = found.next() else {
                return Err(format!(
                    "there is no parameter {name:?}; use an id or letters from the list"
                ));
            };
            if kind(parameter) == Kind::Command && self.values.len() > 1 {
                return Err(format!(
                    "{name} is a command; send it in a request of its own"
                ));
            }
            if chosen
                .insert(position, (*parameter, number(parameter, value)?))
                .is_some()
            {
                return Err(format!(
                    "{} is given twice; leave one out",
                    parameter.name()
                ));
            }
        }
        let mut writes = Writes::new(&scale.settings);
        for (parameter, number) in chosen.into_values() {
            writes.add(parameter, number).map_err(|status| {
                let (name, help) = (parameter.name(), parameter.help());
                format!("{name} cannot be {number}: {status}; its help says: {help}")
            })?;
        }
        let writes = writes.commands().iter().copied();
        let is_written = |group: &Group| writes.clone().any(|it| it.group() == Some(*group));
        let saves = GROUPS
            .into_iter()
            .map(|(group, _)| group)
            .filter(|group| self.save && is_written(group));
        Ok(writes.clone().chain(saves.map(Command::Save)).collect())
    }
}

/// The value as a number that the parameter takes.
fn number(parameter: &Parameter, value: &Value) -> Result<i32, String> {
    let name = format!("{} {}", parameter.name(), parameter.letters());
    let name = name.trim_end();
    if parameter.access() == Access::ReadOnly {
        return Err(format!("{name} can only be read; leave it out"));
    }
    let number = match parameter.data_type() {
        DataType::Real => f32::deserialize(value).map(|real| real.to_bits().cast_signed()),
        _ => i32::deserialize(value),
    };
    let number =
        number.map_err(|_| format!("{name} cannot be {value}; give a whole number of 32 bits"))?;
    parameter
        .command(number)
        .map(|_| number)
        .map_err(|status| match parameter.range() {
            Some(range) if !range.contains(&number) => {
                format!(
                    "{name} cannot be {value}; choose from {} to {}",
                    range.start(),
                    range.end()
                )
            }
            _ if parameter.help().is_empty() => {
                format!("{name} cannot be {value}: {status}; leave it out")
            }
            _ => format!(
                "{name} cannot be {value}: {status}; its help says: {}",
                parameter.help()
            ),
        })
}
