//! From what is typed to an entry of the dictionary.

use std::fmt;

use instruments::{Access, DataType, Parameter, Profile};

use super::failure::{Kind, Outcome};

const WEIGHTS: [(&str, &str); 3] = [("gross", "GG"), ("net", "GN"), ("tare", "GT")];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Address {
    pub(super) index: u16,
    pub(super) sub_index: u8,
}

impl Address {
    /// Both parts are hexadecimal, as in the manual.
    fn parse(typed: &str) -> Option<Self> {
        let typed = typed.to_ascii_lowercase();
        let (index, sub_index) = typed.split_once(':')?;
        let hex =
            |part: &str| u16::from_str_radix(part.strip_prefix("0x").unwrap_or(part), 16).ok();
        Some(Self {
            index: hex(index)?,
            sub_index: hex(sub_index)?.try_into().ok()?,
        })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:04X}:{:02X}", self.index, self.sub_index)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub(super) label: String,
    pub(super) address: Address,
    /// None at an address that the profile lacks, which the device may still have.
    pub(super) parameter: Option<&'static Parameter>,
}

impl Entry {
    pub(super) fn all(profile: Profile) -> impl Iterator<Item = Self> {
        profile
            .dictionary()
            .parameters()
            .map(|(index, sub_index, parameter)| {
                let address = Address { index, sub_index };
                let label = match parameter.letters() {
                    "" => address.to_string(),
                    letters => letters.to_owned(),
                };
                Self {
                    label,
                    address,
                    parameter: Some(parameter),
                }
            })
    }

    pub(super) fn named(profile: Profile, typed: &str) -> Outcome<Self> {
        if let Some(address) = Address::parse(typed) {
            let known = Self::all(profile).find(|entry| entry.address == address);
            let parameter = known.and_then(|entry| entry.parameter);
            return Ok(Self {
                label: address.to_string(),
                address,
                parameter,
            });
        }
        if let Some((word, letters)) = WEIGHTS
            .iter()
            .find(|(word, _)| word.eq_ignore_ascii_case(typed))
        {
            return Ok(Self {
                label: (*word).to_owned(),
                ..Self::named(profile, letters)?
            });
        }
        let found = Self::all(profile).find(|entry| entry.label.eq_ignore_ascii_case(typed));
        found.ok_or_else(|| {
            Kind::Usage.because(match profile.dictionary().by_letters(typed) {
                Some(parameter) => format!("{} has no index; use the service port", parameter.letters()),
                None => format!(
                    "profile {} has no parameter {typed:?}; give command letters, gross, net, tare or INDEX:SUB, as `get --all` lists them",
                    profile.name()
                ),
            })
        })
    }

    pub(super) fn is_real(&self) -> bool {
        self.parameter
            .is_some_and(|parameter| parameter.data_type() == DataType::Real)
    }

    pub(super) fn has_access(&self, access: Access) -> bool {
        self.parameter
            .is_some_and(|parameter| parameter.access() == access)
    }
}
