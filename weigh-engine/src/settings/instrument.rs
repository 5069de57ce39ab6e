//! Settings that mean nothing to the engine, and that it keeps for an instrument.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::Change;
use crate::refusal::Refusal;

/// The number of an instrument's own settings in the setup group.
pub const SETUP_SLOTS: usize = 48;
/// The number of an instrument's own settings in the calibration group.
pub const CALIBRATION_SLOTS: usize = 24;

/// An instrument's own settings, such as its baud rate. They are saved, restored, protected and
/// reset with their group. The instrument gives each slot its meaning and checks its range.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Instrument {
    /// Those of [`Group::Setup`](super::Group::Setup).
    pub setup: Slots<SETUP_SLOTS>,
    /// Those of [`Group::Calibration`](super::Group::Calibration).
    pub calibration: Slots<CALIBRATION_SLOTS>,
}

impl Instrument {
    pub(super) fn changes(&self) -> impl Iterator<Item = Change> + '_ {
        let setup = self
            .setup
            .used()
            .map(|(slot, value)| Change::InstrumentSetup(slot, value));
        let calibration = self.calibration.used();
        setup.chain(calibration.map(|(slot, value)| Change::InstrumentCalibration(slot, value)))
    }

    /// Gives its factory value to each slot that a stored memory is too old to know.
    pub(crate) fn complete_from(&mut self, factory: &Self) {
        self.setup.complete_from(&factory.setup);
        self.calibration.complete_from(&factory.calibration);
    }
}

/// Numbered values. Only those that were ever set are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slots<const COUNT: usize> {
    values: [i32; COUNT],
    /// One bit for each slot that has been set.
    used: u64,
}

impl<const COUNT: usize> Slots<COUNT> {
    /// The value of a slot, counted from 0. One that was never set reads 0.
    pub fn get(&self, slot: usize) -> i32 {
        self.values.get(slot).copied().unwrap_or_default()
    }

    pub(super) fn set(&mut self, slot: usize, value: i32) -> Result<(), Refusal> {
        const { assert!(COUNT <= u64::BITS as usize) };
        *self.values.get_mut(slot).ok_or(Refusal::OutOfRange)? = value;
        self.used |= 1 << slot;
        Ok(())
    }

    fn used(&self) -> impl Iterator<Item = (usize, i32)> + '_ {
        let slots = self.values.iter().copied().enumerate();
        slots.filter(|(slot, _)| self.used >> slot & 1 == 1)
    }

    fn complete_from(&mut self, factory: &Self) {
        for (slot, value) in self.values.iter_mut().enumerate() {
            if self.used >> slot & 1 == 0 {
                *value = factory.get(slot);
            }
        }
        self.used |= factory.used;
    }
}

impl<const COUNT: usize> Default for Slots<COUNT> {
    fn default() -> Self {
        Self {
            values: [0; COUNT],
            used: 0,
        }
    }
}

impl<const COUNT: usize> Serialize for Slots<COUNT> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.used()
            .collect::<BTreeMap<_, _>>()
            .serialize(serializer)
    }
}

impl<'de, const COUNT: usize> Deserialize<'de> for Slots<COUNT> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut slots = Self::default();
        for (slot, value) in BTreeMap::deserialize(deserializer)? {
            let unknown = |_| de::Error::custom(format_args!("there is no slot {slot}"));
            slots.set(slot, value).map_err(unknown)?;
        }
        Ok(slots)
    }
}
