//! The input image and its qualifier (DAD 143 manual, 14.1), decoded for people and scripts.

use instruments::{Field, Image};
use serde_json::{Value, json};

use crate::json::real;

const UNDER_RANGE: u16 = 1 << 0;
const OVER_RANGE: u16 = 1 << 1;
const CENTRE_OF_ZERO: u16 = 1 << 3;
const STABLE: u16 = 1 << 4;
const TARE_SET: u16 = 1 << 5;
const ADC_ERROR: u16 = 1 << 7;
const AVERAGE_READY: u16 = 1 << 14;

/// Stands where a number would mislead.
pub(super) const NO_VALUE: &str = "-----";

#[derive(Clone, Copy, Debug)]
pub(super) struct Qualifier(pub(super) u16);

impl Qualifier {
    fn has(self, bit: u16) -> bool {
        self.0 & bit != 0
    }

    pub(super) fn fault(self) -> Option<&'static str> {
        let faults = [
            (ADC_ERROR, "invalid"),
            (OVER_RANGE, "over range"),
            (UNDER_RANGE, "under range"),
        ];
        faults
            .into_iter()
            .find_map(|(bit, fault)| self.has(bit).then_some(fault))
    }

    pub(super) fn has_average(self) -> bool {
        self.has(AVERAGE_READY)
    }
}

pub(super) fn field<'a>(image: &'a Image, name: &str) -> Option<&'a Field> {
    image.fields.iter().find(|field| field.name == name)
}

#[derive(Debug)]
struct Weight {
    label: String,
    value: Option<f64>,
}

/// One packet.
#[derive(Debug)]
pub(super) struct Sample {
    weights: [Weight; 2],
    qualifier: Qualifier,
}

impl Sample {
    /// None if the image lacks a field, or the data is too short.
    pub(super) fn decode(image: &Image, data: &[u8]) -> Option<Self> {
        let bytes = |name| data.get(usize::from(field(image, name)?.offset)..);
        let qualifier = Qualifier(u16::from_le_bytes(*bytes("Qualifier")?.first_chunk()?));
        let weight = |data_name, type_name| {
            let code = *bytes(type_name)?.first()?;
            let choice = field(image, type_name)?
                .choices
                .iter()
                .find(|choice| choice.0 == code);
            let label = choice.map_or_else(
                || format!("type_{code}"),
                |(_, name)| name.to_lowercase().replace(' ', "_"),
            );
            let holds =
                qualifier.fault().is_none() && (label != "average" || qualifier.has_average());
            let value =
                real(f32::from_le_bytes(*bytes(data_name)?.first_chunk()?)).filter(|_| holds);
            Some(Weight { label, value })
        };
        let weights = [weight("Data1", "DataType1")?, weight("Data2", "DataType2")?];
        Some(Self { weights, qualifier })
    }

    pub(super) fn fault(&self) -> Option<&'static str> {
        self.qualifier.fault()
    }

    pub(super) fn text(&self, decimals: usize) -> String {
        let mut words: Vec<_> = self
            .weights
            .iter()
            .map(|Weight { label, value }| {
                let shown =
                    value.map_or_else(|| NO_VALUE.to_owned(), |value| padded(value, decimals));
                format!("{label} {shown:>8}")
            })
            .collect();
        words.dedup();
        if let Some(fault) = self.fault() {
            words.push(fault.to_uppercase());
        } else {
            let motion = if self.qualifier.has(STABLE) {
                "stable"
            } else {
                "moving"
            };
            words.push(motion.to_owned());
            let marks = [(CENTRE_OF_ZERO, "zero"), (TARE_SET, "tared")];
            let set = marks
                .into_iter()
                .filter(|(bit, _)| self.qualifier.has(*bit));
            words.extend(set.map(|(_, mark)| mark.to_owned()));
        }
        words.join("  ")
    }

    pub(super) fn json(&self, time_s: f64) -> Value {
        let valid = self.fault().is_none();
        let [data1, data2] = self
            .weights
            .each_ref()
            .map(|weight| json!({"type": weight.label, "value": weight.value}));
        json!({
            "time_s": time_s,
            "data1": data1,
            "data2": data2,
            "valid": valid,
            "fault": self.fault(),
            "stable": valid && self.qualifier.has(STABLE),
            "tared": self.qualifier.has(TARE_SET),
            "qualifier": self.qualifier.0,
        })
    }
}

/// Adds zeros but never rounds, since the decimal point may have moved since it was read.
fn padded(value: f64, decimals: usize) -> String {
    let shortest = value.to_string();
    let own = shortest
        .split_once('.')
        .map_or(0, |(_, digits)| digits.len());
    format!("{value:.*}", own.max(decimals))
}
