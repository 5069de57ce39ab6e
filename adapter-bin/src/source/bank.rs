//! The converters of a scale as one source, with their channels side by side.

use std::time::Instant;

use weigh_engine::{Fault, MAX_CHANNELS, Reading, Sample, SampleRate, Time};

use super::reader::{Event, Reader};
use super::timing::Timebase;
use super::{Contacts, Conversion, Source};

/// What is known of one converter.
#[derive(Debug)]
struct Latest {
    /// The scale's channel for each of its inputs.
    channels: Vec<usize>,
    conversion: Result<(Sample, Time), Fault>,
    rate: Option<SampleRate>,
}

impl Latest {
    fn at(&self, now: Time) -> Result<Sample, Fault> {
        let (sample, time) = self.conversion?;
        let is_fresh = now.since(time) < self.rate.unwrap_or_default().stale_after();
        is_fresh.then_some(sample).ok_or(Fault::NoSignal)
    }
}

/// Converters run on their own clocks. The slowest that works sets the pace, and each of the
/// others adds its latest conversion.
#[derive(Debug)]
struct Merger(Vec<Latest>);

impl Merger {
    fn new(channels: impl IntoIterator<Item = Vec<usize>>) -> Self {
        let unheard = |channels| Latest {
            channels,
            conversion: Err(Fault::NoSignal),
            rate: None,
        };
        Self(channels.into_iter().map(unheard).collect())
    }

    fn take(
        &mut self,
        converter: usize,
        conversion: Option<(Sample, SampleRate)>,
        time: Time,
    ) -> Option<Sample> {
        let latest = self.0.get_mut(converter)?;
        latest.conversion = conversion.map(|it| (it.0, time)).ok_or(Fault::Connection);
        latest.rate = conversion.map(|it| it.1).or(latest.rate);
        let pacer = self.slowest(|latest| latest.at(time).is_ok());
        let is_due = conversion.is_none() || pacer.is_some_and(|pacer| pacer.0 == converter);
        is_due.then(|| self.sample(time))
    }

    fn slowest(&self, counts: impl Fn(&Latest) -> bool) -> Option<(usize, SampleRate)> {
        let counted = self.0.iter().enumerate().filter(|it| counts(it.1));
        counted
            .filter_map(|(converter, latest)| Some((converter, latest.rate?)))
            .min_by(|one, other| one.1.hz().total_cmp(&other.1.hz()))
    }

    fn sample(&self, time: Time) -> Sample {
        let mut signals = [Err(Fault::Connection); MAX_CHANNELS];
        for latest in &self.0 {
            for (input, &channel) in latest.channels.iter().enumerate() {
                if let Some(signal) = signals.get_mut(channel) {
                    *signal = latest.at(time).and_then(|sample| sample.channel(input));
                }
            }
        }
        Sample::with_faults(signals)
    }
}

pub(super) struct Bank {
    /// Each with its oldest event, so that all are taken in the order of their times.
    readers: Vec<(Reader, Option<Event>)>,
    merger: Merger,
    timebase: Timebase,
    last: Time,
    decimals: Option<u8>,
}

impl Bank {
    /// Takes each reader with the scale's channel for each of its inputs.
    pub(super) fn new(readers: Vec<(Reader, Vec<usize>)>) -> Self {
        let (readers, channels): (Vec<_>, Vec<_>) = readers.into_iter().unzip();
        Self {
            readers: readers.into_iter().map(|reader| (reader, None)).collect(),
            merger: Merger::new(channels),
            timebase: Timebase::default(),
            last: Time::ZERO,
            decimals: None,
        }
    }

    fn oldest_event(&mut self) -> Option<(usize, Event)> {
        for (reader, next) in &mut self.readers {
            *next = next.or_else(|| reader.pop());
        }
        let waiting = self.readers.iter_mut().map(|it| &mut it.1).enumerate();
        let (converter, oldest) = waiting
            .filter(|(_, next)| next.is_some())
            .min_by_key(|(_, next)| next.map(|event| event.at))?;
        Some((converter, oldest.take()?))
    }
}

impl Source for Bank {
    fn rate(&self) -> SampleRate {
        let slowest = self.merger.slowest(|_| true);
        slowest.map(|slowest| slowest.1).unwrap_or_default()
    }

    fn poll(&mut self, now: Time, _reading: &Reading) -> Option<Conversion> {
        self.timebase.align(Instant::now(), now);
        loop {
            let (converter, event) = self.oldest_event()?;
            self.decimals = event.decimals;
            self.last = self.timebase.time_of(event.at).min(now).max(self.last);
            if let Some(sample) = self.merger.take(converter, event.conversion, self.last) {
                return Some(Conversion {
                    sample: Ok(sample),
                    time: self.last,
                });
            }
        }
    }

    fn next_due(&self) -> Option<Time> {
        None
    }

    fn decimals(&self) -> Option<u8> {
        self.decimals
    }

    fn contacts(&self) -> Contacts {
        Contacts::default()
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use weigh_engine::Signal;

    use super::*;

    type Pair = [Result<Signal, Fault>; 2];

    fn signal(nv_per_v: i32) -> Signal {
        Signal::from_nv_per_v(nv_per_v)
    }

    /// Converter 0 makes 80 conversions a second on channel 1, and converter 1 makes 10 on 0.
    fn take(merger: &mut Merger, converter: usize, value: Option<i32>, ms: u64) -> Option<Pair> {
        let rate = SampleRate::from_hz([80.0, 10.0][converter]).unwrap();
        let conversion = value.map(|value| (Sample::single(signal(value)), rate));
        let time = Time::ZERO + Duration::from_millis(ms);
        let sample = merger.take(converter, conversion, time)?;
        Some([sample.channel(0), sample.channel(1)])
    }

    #[test]
    fn the_slowest_sets_the_pace_and_each_channel_keeps_its_own_fault() {
        let merger = &mut Merger::new([vec![1], vec![0]]);
        let (good, silent) = (|value| Ok(signal(value)), Err(Fault::NoSignal));
        assert_eq!(take(merger, 0, Some(1), 0), Some([silent, good(1)]));
        assert_eq!(take(merger, 1, Some(2), 10), Some([good(2), good(1)]));
        assert_eq!(take(merger, 0, Some(3), 409), None);
        assert_eq!(take(merger, 0, Some(4), 410), Some([silent, good(4)]));
        assert_eq!(take(merger, 1, Some(5), 660), Some([good(5), silent]));
        let failed = Err(Fault::Connection);
        assert_eq!(take(merger, 0, None, 670), Some([good(5), failed]));
    }
}
