//! The non-volatile attributes, and how they are kept.

mod multicast;
mod stored;

use enip::Marking;
use serde::{Deserialize, Serialize};

pub use multicast::Multicast;
pub use stored::{Storage, StoredSettings};

use crate::ResetKind;

/// Every non-volatile attribute of the standard objects.
///
/// A field that the serialized form lacks takes its default, so what an earlier release stored
/// stays readable.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// The attributes of class 0x48.
    pub qos: Qos,
    /// TCP/IP attribute 13: the seconds of silence that close a TCP connection; 0 is never.
    pub inactivity_timeout: u16,
    /// TCP/IP attributes 8 and 9.
    pub multicast: Multicast,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            qos: Qos::default(),
            inactivity_timeout: 120,
            multicast: Multicast::default(),
        }
    }
}

impl Settings {
    pub(crate) const MAX_INACTIVITY_TIMEOUT: u16 = 3600;

    /// Restores the defaults that a Reset asks for.
    pub(crate) fn reset(&mut self, kind: ResetKind) {
        let defaults = Self::default();
        match kind {
            ResetKind::Restart => {}
            ResetKind::FactoryDefaults => *self = defaults,
            ResetKind::FactoryDefaultsExceptCommunication => {
                self.qos = defaults.qos;
                self.inactivity_timeout = defaults.inactivity_timeout;
            }
        }
    }

    /// Checks settings that were read back from storage.
    ///
    /// # Errors
    /// One has a value that a Set would have refused.
    pub fn validate(&self) -> Result<(), InvalidSetting> {
        if !self.qos.is_valid() {
            return Err(InvalidSetting("qos"));
        }
        if self.inactivity_timeout > Self::MAX_INACTIVITY_TIMEOUT {
            return Err(InvalidSetting("inactivity_timeout"));
        }
        if !self.multicast.is_valid() {
            return Err(InvalidSetting("multicast"));
        }
        Ok(())
    }
}

/// A stored setting is out of its range.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("the setting {0} is out of range")]
pub struct InvalidSetting(&'static str);

/// The DSCP of each kind of traffic, from 0 to 63.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Qos {
    /// PTP event messages, of which this crate sends none.
    pub ptp_event: u8,
    /// Other PTP messages, of which this crate sends none.
    pub ptp_general: u8,
    /// Class 1 connections of urgent priority.
    pub urgent: u8,
    /// Class 1 connections of scheduled priority.
    pub scheduled: u8,
    /// Class 1 connections of high priority.
    pub high: u8,
    /// Class 1 connections of low priority.
    pub low: u8,
    /// Explicit messages and discovery.
    pub explicit: u8,
}

impl Default for Qos {
    fn default() -> Self {
        let Marking {
            urgent,
            scheduled,
            high,
            low,
            explicit,
            ..
        } = Marking::default();
        Self {
            ptp_event: 59,
            ptp_general: 47,
            urgent,
            scheduled,
            high,
            low,
            explicit,
        }
    }
}

impl Qos {
    fn is_valid(self) -> bool {
        let cyclic = [self.urgent, self.scheduled, self.high, self.low];
        let other = [self.ptp_event, self.ptp_general, self.explicit];
        cyclic
            .iter()
            .chain(&other)
            .all(|&dscp| dscp <= Marking::MAX)
    }
}
