//! Each counter is put at its end, which no test could count up to, and taken over it.

use std::time::Duration;

use crate::settings::{Application, SetpointSource};
use crate::*;

struct Rig {
    scale: Scale,
    now: Time,
}

impl Rig {
    /// At rest with 2500 counts, after a hundred years of running.
    fn new(prepare: impl FnOnce(&mut settings::Settings)) -> Self {
        let (mut config, mut memory) = (ScaleConfig::default(), Memory::default());
        config.spike_window = SpikeWindow::of(3).unwrap();
        prepare(&mut memory.settings);
        let mut rig = Self {
            scale: Scale::new(config, memory),
            now: Time::ZERO + Duration::from_secs(100 * 365 * 24 * 3600),
        };
        assert!(rig.feed(0.5, 700).stable);
        rig
    }

    fn feed(&mut self, mv_per_v: f64, samples: usize) -> Reading {
        let sample = Sample::single(Signal::from_mv_per_v(mv_per_v));
        for _ in 0..samples {
            self.now = self.now + SampleRate::default().period();
            self.scale.feed(Ok(sample), self.now);
        }
        *self.scale.reading()
    }

    fn run(&mut self, command: Command) -> Snapshot {
        let done = self.scale.execute(Origin::Local, &[command], self.now);
        assert_eq!(done, Ok(Execution::Done));
        self.scale.snapshot()
    }
}

#[test]
fn samples_and_rejected_samples() {
    let mut rig = Rig::new(|_| ());
    rig.scale.reading.sequence = u32::MAX;
    rig.scale.front_end.spikes.rejected = u32::MAX;
    rig.feed(2.0, 1);
    let reading = rig.feed(0.5, 2);
    assert_eq!((reading.sequence, reading.rejected_samples), (2, 0));
    assert_eq!((reading.gross, reading.stable), (Counts(2500), true));
}

#[test]
fn restarts() {
    let mut rig = Rig::new(|_| ());
    rig.scale.start.count = u32::MAX;
    assert_eq!(rig.run(Command::Restart).start.count, 0);
}

#[test]
fn weighings() {
    let mut rig = Rig::new(|_| ());
    let weigh = Command::Weigh(Terms::default());
    rig.run(weigh);
    rig.scale.tickets.last.as_mut().unwrap().ticket.number = u32::MAX;
    assert_eq!(rig.run(weigh).ticket().unwrap().number, 0);
}

#[test]
fn presses_of_a_key_that_pulses_an_output() {
    let mut rig = Rig::new(|it| it.setpoints[0].source = SetpointSource::Key(Key::Tare));
    (0..u16::MAX).for_each(|_| rig.scale.reading.presses.press(Key::Tare));
    assert!(!rig.feed(0.5, 700).outputs.contains(0));
    let reading = rig.run(Command::Tare).reading;
    assert_eq!(reading.presses.of(Key::Tare), 0);
    assert!(reading.outputs.contains(0));
}

#[test]
fn dosing_cycles() {
    let mut rig = Rig::new(|it| {
        it.calibration.application = Application::DoseIn;
        it.dosing.target = Counts(5000);
    });
    rig.scale.process.doser.status.finished_cycles = u32::MAX;
    rig.run(Command::StartCycle);
    rig.feed(0.5, 1200);
    let status = rig.feed(1.6, 3000).dosing;
    assert_eq!((status.completed, status.finished_cycles), (true, 0));
}
