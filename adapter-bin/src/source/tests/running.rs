//! Sources on their threads, feeding a scale in real time.

use std::sync::mpsc;
use std::time::{Duration, Instant};
use std::{fs, iter, thread};

use nix::sys::stat::Mode;
use weigh_engine::{Counts, Fault, Memory, Reading, Sample, SampleRate, Scale, Signal, Time};

use super::fake::Kernel;
use crate::source::reader::{Converter, Reader};
use crate::source::{self, Source};

const WATCHDOG: Duration = Duration::from_secs(30);

struct Weigher {
    source: Box<dyn Source>,
    scale: Scale,
    start: Instant,
}

impl Weigher {
    fn new(kernel: &Kernel, config: &str) -> Self {
        let config = kernel.config(config);
        Self {
            start: Instant::now(),
            source: source::open(&config).unwrap().0,
            scale: Scale::new(config.scale().unwrap(), Memory::default()),
        }
    }

    /// Looks at the reading after every conversion.
    fn until(&mut self, is_reached: impl Fn(&Reading) -> bool) -> Reading {
        while !is_reached(self.scale.reading()) {
            assert!(
                self.start.elapsed() < WATCHDOG,
                "{:?}",
                self.scale.reading()
            );
            let now = Time::ZERO + self.start.elapsed();
            if let Some(conversion) = self.source.poll(now, self.scale.reading()) {
                self.scale.set_rate(self.source.rate());
                self.scale.feed(conversion.sample, conversion.time);
            } else if !self.scale.advance(now) {
                thread::park_timeout(Duration::from_millis(50));
            }
        }
        *self.scale.reading()
    }

    fn until_fault(&mut self, fault: Fault) -> Reading {
        self.until(|reading| reading.fault == Some(fault))
    }
}

#[test]
fn channels_are_summed_once_all_are_there_and_one_bad_channel_spoils_the_sum() {
    let kernel = Kernel::new();
    let _first = kernel.hx711(0);
    let config =
        "[[channel]]\nsource = 'iio:device0'\n[[channel]]\nsource = 'iio:device1'\nfactor = -0.25";
    let mut weigher = Weigher::new(&kernel, config);
    weigher.until_fault(Fault::Connection);

    let second = kernel.hx711(1);
    weigher.until_fault(Fault::Settling);
    assert_eq!(weigher.until(Reading::is_valid).gross, Counts(3750));
    assert_eq!(weigher.source.rate().period(), Duration::from_millis(100));

    second.set("in_voltage0_raw", 0xFF_FFFF);
    assert_eq!(weigher.until_fault(Fault::InputRange).gross, Counts(3750));
    second.unplug();
    weigher.until_fault(Fault::Connection);
}

#[test]
fn a_read_that_never_returns_makes_the_weight_invalid_and_cannot_hang_the_exit() {
    let kernel = Kernel::new();
    let hx711 = kernel.hx711(0);
    let mut weigher = Weigher::new(&kernel, "source = 'iio:hx711'");
    weigher.until(Reading::is_valid);
    let endless = hx711.directory.join("endless");
    nix::unistd::mkfifo(&endless, Mode::S_IRWXU).unwrap();
    fs::rename(endless, hx711.directory.join("in_voltage0_raw")).unwrap();
    weigher.until_fault(Fault::NoSignal);

    let (dropped, has_dropped) = mpsc::channel();
    thread::spawn(move || {
        drop(weigher);
        dropped.send(())
    });
    has_dropped.recv_timeout(WATCHDOG).unwrap();
}

#[test]
fn a_trace_plays_no_faster_than_it_was_recorded_and_ends_invalid() {
    let kernel = Kernel::new();
    let path = kernel.0.path().join("trace.csv");
    let rows: Vec<_> = (0..=50).map(|n| format!("7.{n:02},0.25")).collect();
    fs::write(&path, format!("time_s,mv_per_v\n{}", rows.join("\n"))).unwrap();
    let mut weigher = Weigher::new(&kernel, &format!("source = 'replay:{}'", path.display()));
    let started = weigher.until(Reading::is_valid);
    assert_eq!(started.gross, Counts(1250));
    assert_eq!(weigher.until_fault(Fault::Connection).sequence, 51);
    assert!(weigher.start.elapsed() >= Duration::from_millis(500));
}

/// Each sample is the number of its opening. All but the first of an opening come after a gap.
#[derive(Default)]
struct Halting {
    openings: i32,
    has_converted: bool,
    outlasts_gaps: bool,
}

impl Converter for Halting {
    fn open(&mut self) -> anyhow::Result<()> {
        (self.openings, self.has_converted) = (self.openings + 1, false);
        Ok(())
    }

    fn read(&mut self, block: &mut Vec<Sample>) -> anyhow::Result<()> {
        if std::mem::replace(&mut self.has_converted, true) {
            thread::sleep(self.rate().stale_after());
        }
        block.push(Sample::single(Signal::from_nv_per_v(self.openings)));
        Ok(())
    }

    fn close(&mut self) {}

    fn rate(&self) -> SampleRate {
        SampleRate::default()
    }

    fn outlasts_gaps(&self) -> bool {
        self.outlasts_gaps
    }

    fn describe(&self) -> String {
        "halting".to_owned()
    }
}

#[test]
fn what_a_device_gives_after_a_gap_is_dropped_until_it_is_set_up_anew() {
    for (outlasts_gaps, expected) in [(false, [Some(1), None, Some(2)]), (true, [Some(1); 3])] {
        let halting = Halting {
            outlasts_gaps,
            ..Halting::default()
        };
        let reader = Reader::start("test".to_owned(), Box::new(halting)).unwrap();
        let start = Instant::now();
        let events = iter::repeat_with(|| {
            assert!(start.elapsed() < WATCHDOG);
            thread::park_timeout(Duration::from_millis(50));
            reader.pop()
        });
        let signals = events.flatten().take(3);
        let signals = signals.map(|event| event.conversion?.0.channel(0).ok());
        let expected = expected.map(|opening| opening.map(Signal::from_nv_per_v));
        assert_eq!(signals.collect::<Vec<_>>(), expected);
    }
}
