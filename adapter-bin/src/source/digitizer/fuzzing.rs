//! This folder's part of [`crate::fuzzing`].

use weigh_engine::Time;

use super::session::{Event, Session};
use crate::config::digitizer::DigitizerConfig;

/// The conversation with an instrument, without its line.
#[expect(missing_debug_implementations, reason = "the session has none")]
pub struct Digitizer(Session);

impl Digitizer {
    /// With the instrument at this address.
    pub fn new(address: u8) -> Self {
        let mut config = DigitizerConfig::default();
        config.address = address;
        Self(Session::new(config))
    }

    /// The command to send now.
    pub fn poll(&mut self, now: Time) -> Option<String> {
        self.0.poll(now, &mut Vec::new())
    }

    /// The weights that these bytes complete, in counts.
    pub fn receive(&mut self, bytes: &[u8], now: Time) -> Vec<i32> {
        let mut events = Vec::new();
        self.0.receive(bytes, now, &mut events);
        let counts = |event| match event {
            Event::Weight(weight) => Some(weight.counts.0),
            _ => None,
        };
        events.into_iter().filter_map(counts).collect()
    }
}
