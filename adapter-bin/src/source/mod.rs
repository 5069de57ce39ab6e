//! Where samples come from.

mod simulator;

pub(crate) use simulator::{Scenario, SimulatedFault, SimulatorControls, SimulatorSettings};
use weigh_engine::{Fault, Lines, Reading, Sample, SampleRate, Time};

use crate::config::SourceName;

/// A sample, or the reason why the converter gave none.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conversion {
    pub(crate) sample: Result<Sample, Fault>,
    pub(crate) time: Time,
}

/// The logic inputs and the seal switch.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Contacts {
    pub(crate) inputs: Lines,
    pub(crate) sealed: bool,
}

/// The scale's thread calls these, so none may block.
pub(crate) trait Source: Send {
    fn rate(&self) -> SampleRate;

    /// The next conversion that is due by `now`. `reading` has the outputs, which a simulated
    /// process may follow.
    fn poll(&mut self, now: Time, reading: &Reading) -> Option<Conversion>;

    /// When the next conversion is due, if that is known.
    fn next_due(&self) -> Option<Time>;

    fn contacts(&self) -> Contacts;
}

/// Opens a source. A simulated one comes with its controls.
pub(crate) fn open(name: &SourceName) -> (Box<dyn Source>, Option<SimulatorControls>) {
    match name {
        SourceName::Simulator => {
            let controls = SimulatorControls::default();
            (
                Box::new(simulator::Simulator::new(controls.clone())),
                Some(controls),
            )
        }
    }
}
