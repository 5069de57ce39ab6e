//! Feeds the scales their samples and contacts. It is handed the time, and never blocks.

use std::iter;

use tracing::warn;
use weigh_engine::settings::{CalibrationChange, Change};
use weigh_engine::{Command, Fault, Origin, Reading, Scale, Time};

use super::station::{Station, Surroundings};
use crate::io::Terminals;
use crate::source::Source;
use crate::threads::HEARTBEAT;

/// So that an input that chatters cannot keep samples waiting. The rest wait for the next step.
const MAX_EDGES: usize = 64;

pub(super) struct Runner {
    hardware: Hardware,
    /// It has the inputs and the outputs.
    first: Station,
    further: Vec<Station>,
    refused_decimals: Option<u8>,
}

struct Hardware {
    source: Box<dyn Source>,
    terminals: Terminals,
    is_sealed: bool,
    has_edges_left: bool,
}

impl Surroundings for Hardware {
    /// Shows the scale every edge in turn, however short the pulse.
    fn read_contacts(&mut self, scale: &mut Scale, now: Time) {
        let simulated = self.source.contacts();
        for _ in 0..MAX_EDGES {
            let contacts = self.terminals.contacts(simulated);
            self.is_sealed = contacts.sealed;
            scale.set_sealed(contacts.sealed);
            scale.set_inputs(contacts.inputs, now);
            self.has_edges_left = self.terminals.advance();
            if !self.has_edges_left {
                break;
            }
        }
    }

    fn drive(&mut self, reading: &Reading) {
        self.terminals.drive(reading);
    }
}

/// A further scale shares the seal, and leaves the inputs and the outputs to the first.
struct SealOnly<'a> {
    hardware: &'a mut Hardware,
    first: &'a mut Scale,
}

impl Surroundings for SealOnly<'_> {
    fn read_contacts(&mut self, scale: &mut Scale, now: Time) {
        self.hardware.read_contacts(self.first, now);
        scale.set_sealed(self.hardware.is_sealed);
    }

    fn drive(&mut self, _: &Reading) {}
}

impl Runner {
    pub(super) fn new(source: Box<dyn Source>, first: Station, further: Vec<Station>) -> Self {
        let hardware = Hardware {
            source,
            terminals: Terminals::default(),
            is_sealed: false,
            has_edges_left: false,
        };
        Self {
            hardware,
            first,
            further,
            refused_decimals: None,
        }
    }

    /// Call it on the thread that will step.
    pub(super) fn wired_to(mut self, terminals: Terminals) -> Self {
        terminals.wake_this_thread();
        self.hardware.terminals = terminals;
        self
    }

    pub(super) fn is_finished(&self) -> bool {
        self.stations().all(Station::is_finished)
    }

    /// Does what is due, and returns when to call again unless something arrives first.
    pub(super) fn step(&mut self, now: Time) -> Time {
        while let Some(conversion) = self.hardware.source.poll(now, self.first.scale.reading()) {
            let (rate, time) = (self.hardware.source.rate(), conversion.time);
            let sample = self.follow_decimals(time).and(conversion.sample);
            for station in iter::once(&mut self.first).chain(&mut self.further) {
                station.feed(sample, rate, time);
            }
        }
        // The first scale comes last, so that it shows the edges that the others' turns have read.
        self.first.advance(now);
        for station in &mut self.further {
            let mut seal = SealOnly {
                hardware: &mut self.hardware,
                first: &mut self.first.scale,
            };
            station.advance(now);
            station.serve(&mut seal, now);
        }
        self.first.serve(&mut self.hardware, now);

        let hardware = &self.hardware;
        let edges = hardware.has_edges_left.then_some(now);
        [hardware.source.next_due(), edges]
            .into_iter()
            .chain(self.stations().flat_map(Station::deadlines))
            .flatten()
            .fold(now + HEARTBEAT, Time::min)
    }

    fn stations(&self) -> impl Iterator<Item = &Station> {
        iter::once(&self.first).chain(&self.further)
    }

    /// Puts the decimal point where the source has it. Until that is done, its weights would be
    /// wrong by a power of ten.
    fn follow_decimals(&mut self, now: Time) -> Result<(), Fault> {
        let scale = &mut self.first.scale;
        let shown = scale.reading().decimals;
        let Some(decimals) = self.hardware.source.decimals().filter(|it| *it != shown) else {
            self.refused_decimals = None;
            return Ok(());
        };
        let commands = [
            Command::Authorise,
            Command::Set(Change::Calibration(CalibrationChange::Decimals(decimals))),
        ];
        // The seal as it is now, also before the first step has read it.
        self.hardware.read_contacts(scale, now);
        let outcome = scale.execute(Origin::Local, &commands, now);
        outcome.map(drop).map_err(|refusal| {
            if self.refused_decimals.replace(decimals) != Some(decimals) {
                warn!("DP cannot follow the instrument from {shown} to {decimals}: {refusal}");
            }
            Fault::Connection
        })
    }
}
