//! The unit of weight.

use serde::{Deserialize, Serialize};

/// What the displayed number counts. It is a label: changing it converts nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Unit {
    /// mg.
    #[serde(rename = "mg")]
    Milligram,
    /// g.
    #[serde(rename = "g")]
    Gram,
    /// kg.
    #[serde(rename = "kg")]
    Kilogram,
    /// t.
    #[serde(rename = "t")]
    Tonne,
    /// oz.
    #[serde(rename = "oz")]
    Ounce,
    /// lb.
    #[serde(rename = "lb")]
    Pound,
    /// N.
    #[serde(rename = "N")]
    Newton,
    /// kN.
    #[serde(rename = "kN")]
    Kilonewton,
}

impl Unit {
    /// Every unit. New ones go to the end, so that a position can serve as a code.
    pub const ALL: &[Self] = &[
        Self::Milligram,
        Self::Gram,
        Self::Kilogram,
        Self::Tonne,
        Self::Ounce,
        Self::Pound,
        Self::Newton,
        Self::Kilonewton,
    ];

    /// How it is printed.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Milligram => "mg",
            Self::Gram => "g",
            Self::Kilogram => "kg",
            Self::Tonne => "t",
            Self::Ounce => "oz",
            Self::Pound => "lb",
            Self::Newton => "N",
            Self::Kilonewton => "kN",
        }
    }
}
