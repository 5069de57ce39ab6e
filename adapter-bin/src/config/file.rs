//! Reads the file, and words each error with its line and its mend.

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::anyhow;
use toml::de::{DeTable, DeValue};

use super::{Config, keys};
use crate::text;

const MAX_FILE_MEBIBYTES: u64 = 1;

/// Serde's names for what it expected, and the user's.
const TYPES: [(&str, &str); 9] = [
    ("u8", "a whole number from 0 to 255"),
    ("u16", "a whole number from 0 to 65535"),
    ("u32", "a whole number from 0 to 4294967295"),
    ("usize", "a whole number from 0"),
    ("i64", "a whole number"),
    ("f64", "a number"),
    ("a boolean", "true or false"),
    ("a string", "text in quotes"),
    ("a sequence", "a list in [brackets]"),
];

/// Where the file's keys stand, for errors that show only after it was read.
#[derive(Debug, Default)]
pub(super) struct Outline {
    path: PathBuf,
    text: String,
    places: Vec<Place>,
}

#[derive(Debug)]
struct Place {
    key: String,
    /// The bytes of the key, and of its value.
    spans: [Range<usize>; 2],
}

pub(super) fn read(path: &Path) -> anyhow::Result<Config> {
    parse(path, &text::read(path, MAX_FILE_MEBIBYTES)?)
}

pub(super) fn parse(path: &Path, text: &str) -> anyhow::Result<Config> {
    let offset = |error: &toml::de::Error| error.span().map_or(0, |span| span.start);
    let line = |error: &toml::de::Error| text::line_at(text, offset(error));
    let document = DeTable::parse(text).map_err(|error| {
        let source = text.lines().nth(line(&error) - 1).unwrap_or_default();
        at(path, line(&error), &explain_syntax(error.message(), source))
    })?;
    let mut config: Config = toml::from_str(text).map_err(|error| {
        let key = key_at(document.get_ref(), offset(&error));
        at(path, line(&error), &explain(error.message(), &key))
    })?;
    config.outline = Outline {
        path: path.to_owned(),
        text: text.to_owned(),
        places: list(document.get_ref(), ""),
    };
    Ok(config)
}

impl Outline {
    /// A flag has replaced this key, so its line is not to blame.
    pub(super) fn forget(&mut self, key: &str) {
        self.places.retain(|place| place.key != key);
    }

    /// Adds the line of the first dotted key that the error names and the file has, or else of
    /// the table that it starts with, as in "channel 1: ...".
    pub(super) fn locate(&self, error: anyhow::Error) -> anyhow::Error {
        let message = format!("{error:#}");
        let place = message
            .split(|letter: char| !letter.is_alphanumeric() && !"._".contains(letter))
            .filter(|word| word.contains('.'))
            .find_map(|word| {
                let mut places = self.places.iter().filter(|place| place.key == word);
                // In a list of tables, a key has several lines and the name does not say which.
                places.next().filter(|_| places.next().is_none())
            })
            .or_else(|| {
                let (subject, _) = message.split_once(':')?;
                let mut places = self.places.iter();
                places.find(|place| place.key == subject && subject.contains(' '))
            });
        let line = place.map(|place| text::line_at(&self.text, place.spans[0].start));
        line.map_or(error, |line| at(&self.path, line, &message))
    }
}

fn at(path: &Path, line: usize, message: &str) -> anyhow::Error {
    let message = message.replace(char::is_control, " ");
    anyhow!("{}, line {line}: {message}", path.display())
}

/// Every key below a table, each before its own keys.
fn list(table: &DeTable<'_>, prefix: &str) -> Vec<Place> {
    let mut places = Vec::new();
    for (name, value) in table {
        let key = format!("{prefix}{}", name.get_ref());
        let prefix = format!("{key}.");
        places.push(Place {
            key,
            spans: [name.span(), value.span()],
        });
        let items = match value.get_ref() {
            DeValue::Array(items) => &**items,
            _ => std::slice::from_ref(value),
        };
        for (number, item) in items.iter().enumerate() {
            let Some(inner) = item.get_ref().as_table() else {
                continue;
            };
            if value.get_ref().is_array() {
                places.push(Place {
                    key: format!("{} {number}", name.get_ref()),
                    spans: [item.span(), item.span()],
                });
            }
            places.extend(list(inner, &prefix));
        }
    }
    places
}

/// The innermost key that a byte belongs to.
fn key_at(document: &DeTable<'_>, offset: usize) -> String {
    let holds = |place: &Place| place.spans.iter().any(|span| span.contains(&offset));
    let found = list(document, "").into_iter().rfind(holds);
    found.map(|place| place.key).unwrap_or_default()
}

fn explain(message: &str, key: &str) -> String {
    let mut words = keys::quoted(message);
    let (given, known) = (words.next().unwrap_or_default(), words.collect::<Vec<_>>());
    if message.starts_with(keys::UNKNOWN_KEY) {
        return format!("unknown key `{key}`; {}", mend_key(given, &known));
    }
    let message = if message.starts_with("unknown variant") {
        format!("{given:?} is not one of \"{}\"", known.join("\", \""))
    } else if message == "invalid socket address syntax" {
        "expected an address and a port, like \"127.0.0.1:8080\"".to_owned()
    } else if message == "invalid IPv4 address syntax" {
        "expected an IPv4 address, like \"192.168.1.20\"".to_owned()
    } else if let Some((found, expected)) = message.split_once(", expected ")
        && let Some((_, found)) = found.split_once(": ")
    {
        let plain = TYPES.iter().find(|(name, _)| *name == expected);
        let expected = match plain {
            Some((_, plain)) => plain,
            None if expected.starts_with("struct ") => "a [table] of keys",
            None => expected,
        };
        format!("expected {expected}, not {found}")
    } else {
        message.to_owned()
    };
    if message.contains(key) {
        message
    } else {
        format!("{message} (in `{key}`)")
    }
}

fn mend_key(given: &str, siblings: &[&str]) -> String {
    let all = keys::all();
    let homes: Vec<_> = all
        .iter()
        .filter_map(|key| match key.rsplit_once('.') {
            Some((table, name)) => (name == given).then(|| format!("under [{table}]")),
            None => (key == given).then(|| "above the first [table]".to_owned()),
        })
        .collect();
    if !homes.is_empty() {
        format!("`{given}` belongs {}", homes.join(" or "))
    } else if let Some(name) = keys::nearest(given, siblings) {
        format!("did you mean `{name}`?")
    } else {
        format!("choose from: {}", siblings.join(", "))
    }
}

/// `source` is the line at fault.
fn explain_syntax(message: &str, source: &str) -> String {
    let code = source.split('#').next().unwrap_or_default();
    let value = code.split_once('=').map(|(_, value)| value.trim());
    let is_bare = |value: &str| !value.is_empty() && !value.contains(['"', '\'', '[', '{']);
    let is_number = |value: &str| value.replacen(',', ".", 1).parse::<f64>().is_ok();
    let mend = match value {
        _ if message.contains("duplicate") => "give each key and each [table] once".to_owned(),
        _ if code.contains(['“', '”', '„', '‘', '’']) => "use straight quotes".to_owned(),
        _ if code.contains(|letter: char| letter.is_whitespace() && !letter.is_ascii()) => {
            "replace the no-break space with a plain one".to_owned()
        }
        _ if code.starts_with("```") => "remove the ``` lines around the text".to_owned(),
        _ if code.trim_start().starts_with([';', '/']) => "a comment starts with #".to_owned(),
        Some(value) if is_number(value) => {
            "write a number with a decimal point, and without separators or leading zeros"
                .to_owned()
        }
        Some(value)
            if ["true", "false", "yes", "no", "on", "off"].contains(&&*value.to_lowercase()) =>
        {
            "write true or false".to_owned()
        }
        Some(value) if is_bare(value) => format!("if it is text, write {value:?}"),
        _ => "a line is `key = value`, `[table]` or a # comment".to_owned(),
    };
    format!("{message}; {mend}")
}
