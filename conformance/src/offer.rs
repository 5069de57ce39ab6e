//! The class 1 connections that a device is said to accept.

use std::time::Duration;

use enip::scanner::{ForwardOpen, PathBuilder};

use crate::cip::{COUNT_SIZE, MAX_MULTIPLIER, RUN_IDLE_SIZE};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Owner,
    InputOnly,
    ListenOnly,
}

/// What a connection may optionally do.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Feature {
    Multicast,
    ChangeOfState,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Assembly {
    pub(crate) instance: u32,
    pub(crate) size: u16,
}

/// A class 1 connection that the device is said to accept.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Offer {
    pub(crate) kind: Kind,
    pub(crate) configuration: u32,
    pub(crate) output: Assembly,
    pub(crate) input: Assembly,
    /// Whether the output, and the input, has a run/idle header.
    pub(crate) run_idle: [bool; 2],
    /// What the EDS promises.
    pub(crate) declared: Vec<Feature>,
}

impl Offer {
    /// A correct request, with the longest watchdog so that it needs no feeding.
    pub(crate) fn request(&self, rpi: Duration) -> ForwardOpen {
        let path = PathBuilder::assemblies(
            self.configuration,
            self.output.instance,
            self.input.instance,
        );
        let mut open = ForwardOpen::heartbeat(path, 0, rpi);
        let [output, input] = self
            .run_idle
            .map(|header| COUNT_SIZE + RUN_IDLE_SIZE * u16::from(header));
        open.o_to_t.size = self.output.size.saturating_add(output);
        open.t_to_o.size = self.input.size.saturating_add(input);
        open.multiplier = MAX_MULTIPLIER;
        open
    }
}
