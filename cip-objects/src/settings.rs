//! The non-volatile attributes, and how they are kept.

mod stored;

use serde::{Deserialize, Serialize};

pub use stored::{Storage, StoredSettings};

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
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            qos: Qos::default(),
            inactivity_timeout: 120,
        }
    }
}

impl Settings {
    pub(crate) const MAX_INACTIVITY_TIMEOUT: u16 = 3600;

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
        Self {
            ptp_event: 59,
            ptp_general: 47,
            urgent: 55,
            scheduled: 47,
            high: 43,
            low: 31,
            explicit: 27,
        }
    }
}

impl Qos {
    pub(crate) const MAX_DSCP: u8 = 63;

    fn is_valid(self) -> bool {
        let Self {
            ptp_event,
            ptp_general,
            urgent,
            scheduled,
            high,
            low,
            explicit,
        } = self;
        let all = [
            ptp_event,
            ptp_general,
            urgent,
            scheduled,
            high,
            low,
            explicit,
        ];
        all.into_iter().all(|dscp| dscp <= Self::MAX_DSCP)
    }
}
