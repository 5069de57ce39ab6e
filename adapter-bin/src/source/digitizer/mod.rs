//! A DAS 72.1, LDU 179.1 or DAD 143 on a serial line. docs/sources.md gives the rulings.

#[cfg(feature = "fuzzing")]
pub(crate) mod fuzzing;
mod port;
mod reply;
mod resample;
mod session;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, bail};
use tracing::warn;
use weigh_engine::settings::Settings;
use weigh_engine::{Fault, Sample, SampleRate, Signal, Time};

use super::reader::Converter;
use crate::config::digitizer::DigitizerConfig;
use port::Port;
use resample::Resampler;
use session::{Event, Link, Session, Trouble};

pub(super) struct Digitizer {
    path: PathBuf,
    config: DigitizerConfig,
    /// The signal that the factory calibration shows as one count.
    mv_per_v_per_count: f64,
    connection: Option<Connection>,
}

impl Digitizer {
    pub(super) fn new(path: &Path, config: DigitizerConfig, factory: &Settings) -> Self {
        let top = factory.calibration.curve.top();
        Self {
            path: path.to_owned(),
            config,
            mv_per_v_per_count: top.span.mv_per_v() / f64::from(top.load.0),
            connection: None,
        }
    }
}

struct Connection {
    port: Port,
    session: Session,
    resampler: Resampler,
    opened: Instant,
    link: Option<Link>,
    decimals: Option<u8>,
    unanswered: usize,
    logged: Vec<Trouble>,
}

impl Connection {
    fn now(&self) -> Time {
        Time::ZERO + self.opened.elapsed()
    }

    /// Listens until something is due, and then sends what is.
    fn converse(&mut self) -> anyhow::Result<()> {
        let deadline = self.session.deadline();
        let wake = self
            .resampler
            .due()
            .map_or(deadline, |due| due.min(deadline));
        let bytes = self.port.receive(wake.since(self.now()))?;
        let (now, mut events) = (Time::ZERO + self.opened.elapsed(), Vec::new());
        self.session.receive(bytes, now, &mut events);
        let command = self.session.poll(now, &mut events);
        for event in events {
            self.take(event, now)?;
        }
        command.map_or(Ok(()), |command| {
            self.port.send(&command, self.session.baud())
        })
    }

    fn take(&mut self, event: Event, now: Time) -> anyhow::Result<()> {
        match event {
            Event::Found(link) => (self.link, self.unanswered) = (Some(link), 0),
            Event::Weight(weight) => {
                self.decimals = Some(weight.decimals);
                self.resampler.push(Ok(weight.counts), now);
            }
            Event::Trouble(Trouble::NoAnswer) if self.unanswered + 1 < session::TRIES => {
                self.unanswered += 1;
            }
            Event::Trouble(trouble @ (Trouble::NoAnswer | Trouble::UnknownId(_))) => bail!(trouble),
            Event::Trouble(Trouble::OutOfRange) => self.resampler.push(Err(Fault::InputRange), now),
            Event::Trouble(trouble) => {
                self.resampler.push(Err(Fault::Connection), now);
                if !self.logged.contains(&trouble) {
                    warn!("{trouble}");
                    self.logged.push(trouble);
                }
            }
        }
        Ok(())
    }
}

impl Converter for Digitizer {
    fn open(&mut self) -> anyhow::Result<()> {
        let session = Session::new(self.config);
        let connection = self.connection.insert(Connection {
            port: Port::open(&self.path, session.baud())?,
            session,
            resampler: Resampler::default(),
            opened: Instant::now(),
            link: None,
            decimals: None,
            unanswered: 0,
            logged: Vec::new(),
        });
        while connection.resampler.due().is_none() {
            connection.converse()?;
        }
        Ok(())
    }

    fn read(&mut self, block: &mut Vec<Sample>) -> anyhow::Result<()> {
        let connection = self.connection.as_mut().context("it is not open")?;
        connection.converse()?;
        let now = connection.now();
        while let Some(counts) = connection.resampler.pop(now) {
            let signal = counts.map(|it| Signal::from_mv_per_v(it * self.mv_per_v_per_count));
            block.push(Sample::with_faults([signal]));
        }
        Ok(())
    }

    fn close(&mut self) {
        let streaming = self
            .connection
            .take()
            .filter(|it| it.link.is_some_and(|it| it.streams));
        if let Some(mut connection) = streaming {
            // The port may be gone, and the next start copes with a stream anyway.
            let _ = connection
                .port
                .send(session::END_STREAM, connection.session.baud());
        }
    }

    fn rate(&self) -> SampleRate {
        Resampler::rate()
    }

    fn decimals(&self) -> Option<u8> {
        self.connection.as_ref()?.decimals
    }

    fn describe(&self) -> String {
        let describe = |connection: &Connection| {
            let Link { model, streams } = connection.link?;
            let way = if streams {
                "streaming"
            } else {
                "polled in half duplex"
            };
            Some(format!(
                "the {model} at {} baud, {way}",
                connection.session.baud()
            ))
        };
        self.connection
            .as_ref()
            .and_then(describe)
            .unwrap_or_default()
    }
}
