//! Finding an IIO device, and its attributes in sysfs.

use std::fmt::{self, Display};
use std::fs::{self, File, OpenOptions};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Context, bail};

use crate::config::IioConfig;

const DEVICES: &str = "bus/iio/devices";
const ID_PREFIX: &str = "iio:device";
/// sysfs shows at most a page.
const MAX_ATTRIBUTE_BYTES: u64 = 4096;

#[derive(Clone, Debug)]
pub(crate) struct Device {
    /// `iio:deviceN`.
    id: String,
    directory: PathBuf,
    node: PathBuf,
}

impl Device {
    /// Finds the one device whose label is `wanted`, or else whose name, model or number is.
    pub(crate) fn find(roots: &IioConfig, wanted: &str) -> anyhow::Result<Self> {
        let directory = roots.sysfs_root.join(DEVICES);
        let ids = file_names(&directory).into_iter();
        let all: Vec<_> = ids
            .filter(|id| id.starts_with(ID_PREFIX))
            .map(|id| Self {
                directory: directory.join(&id),
                node: roots.dev_root.join(&id),
                id,
            })
            .collect();
        let is_labelled = |device: &&Self| device.read("label").is_ok_and(|it| it == wanted);
        let mut found: Vec<_> = all.iter().filter(is_labelled).collect();
        if found.is_empty() {
            found.extend(all.iter().filter(|device| device.answers_to(wanted)));
        }
        match found.as_slice() {
            [device] => Ok((*device).clone()),
            [] if all.is_empty() => bail!(
                "there is no IIO device in {}; is the driver loaded?",
                directory.display()
            ),
            [] => bail!(
                "no IIO device is called {wanted:?}; there is {}",
                list(&all)
            ),
            _ => bail!(
                "{wanted:?} is ambiguous: it fits {}; give each device its own label, and use that",
                list(&found)
            ),
        }
    }

    fn answers_to(&self, wanted: &str) -> bool {
        let is_model = |model: String| {
            model == wanted || model.split_once('-').is_some_and(|it| it.0 == wanted)
        };
        self.id == wanted
            || self.id.strip_prefix("iio:") == Some(wanted)
            || self.models().any(is_model)
    }

    /// Its name, and the chip in its device tree node: some drivers give a bus address as name.
    pub(crate) fn models(&self) -> impl Iterator<Item = String> {
        let compatible = self.read("of_node/compatible").unwrap_or_default();
        let chip = compatible.split(['\0', ',']).nth(1).map(str::to_owned);
        self.read("name").ok().into_iter().chain(chip)
    }

    /// Its directory in sysfs.
    pub(crate) fn directory(&self) -> &Path {
        &self.directory
    }

    /// Its character device.
    pub(crate) fn node(&self) -> &Path {
        &self.node
    }

    pub(crate) fn has(&self, attribute: &str) -> bool {
        self.directory.join(attribute).exists()
    }

    /// The sorted names in one of its directories; `""` is the top one.
    pub(crate) fn attributes(&self, folder: &str) -> Vec<String> {
        file_names(&self.directory.join(folder))
    }

    pub(crate) fn read(&self, attribute: &str) -> anyhow::Result<String> {
        let (path, mut text) = (self.directory.join(attribute), String::new());
        File::open(&path)
            .and_then(|file| file.take(MAX_ATTRIBUTE_BYTES).read_to_string(&mut text))
            .with_context(|| format!("cannot read {}", path.display()))?;
        Ok(text.trim().to_owned())
    }

    pub(crate) fn parse<T: FromStr>(&self, attribute: &str) -> anyhow::Result<T> {
        let text = self.read(attribute)?;
        let value = text.parse().ok();
        value.with_context(|| format!("{attribute} of {} has the unusable value {text:?}", self.id))
    }

    pub(crate) fn write(&self, attribute: &str, value: impl Display) -> anyhow::Result<()> {
        let path = self.directory.join(attribute);
        let file = OpenOptions::new().write(true).truncate(true).open(&path);
        // sysfs takes each write as a whole value.
        file.and_then(|mut file| file.write_all(format!("{value}\n").as_bytes()))
            .with_context(|| format!("cannot write {value} to {}", path.display()))
    }
}

impl Display for Device {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.read("name").unwrap_or_default();
        match self.read("label") {
            Ok(label) => write!(out, "{} ({name:?}, label {label:?})", self.id),
            Err(_) => write!(out, "{} ({name:?})", self.id),
        }
    }
}

fn file_names(directory: &Path) -> Vec<String> {
    let entries = fs::read_dir(directory).into_iter().flatten().flatten();
    let mut names: Vec<_> = entries
        .filter_map(|entry| entry.file_name().into_string().ok())
        .collect();
    names.sort();
    names
}

fn list(devices: &[impl Display]) -> String {
    let names: Vec<_> = devices.iter().map(ToString::to_string).collect();
    names.join(" and ")
}
