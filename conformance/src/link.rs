//! A class 1 connection that is closed however its rule ends.

use std::time::{Duration, Instant};

use enip::scanner::{ConnectionType, Error, ForwardOpen, Input, IoConnection, Session};

use crate::cip::{COUNT_SIZE, MAX_MULTIPLIER, extended};
use crate::offer::{Feature, Kind, Offer};
use crate::target::Target;
use crate::verdict::{Check, describe, failure, is_refused, refused, skip};

/// No pause of a busy host is taken for the end of a stream or starves a watchdog.
const LONG_PAUSE: Duration = Duration::from_millis(1500);
const CLASS_1_CHANGE_OF_STATE: u8 = 0x11;

pub(crate) struct Link<'a> {
    target: &'a Target,
    pub(crate) open: ForwardOpen,
    pub(crate) io: IoConnection,
    pub(crate) session: Option<Session>,
    abandoned: bool,
}

impl Target {
    pub(crate) fn link(&self, open: ForwardOpen) -> Result<Link<'_>, Error> {
        let mut session = self.session()?;
        let io = session.open_io(&open, 0)?;
        Ok(Link {
            target: self,
            open,
            io,
            session: Some(session),
            abandoned: false,
        })
    }

    pub(crate) fn link_as(&self, kind: Kind) -> Check<Link<'_>> {
        Ok(self.link(self.request(kind)?)?)
    }

    /// Asks for the reader's connection, after `edit` has changed the request.
    pub(crate) fn attempt(
        &self,
        edit: impl FnOnce(&mut ForwardOpen),
    ) -> Check<Result<Link<'_>, Error>> {
        let mut open = self.reader()?.request(self.rpi);
        edit(&mut open);
        Ok(self.link(open))
    }

    pub(crate) fn read_link(&self) -> Check<Link<'_>> {
        Ok(self.attempt(|_| {})??)
    }

    pub(crate) fn refuses(&self, legal: &[u16], edit: impl FnOnce(&mut ForwardOpen)) -> Check {
        refused(&self.attempt(edit)?, legal)
    }

    /// Opens with an optional feature; a proper refusal skips the rule, unless the EDS declares it.
    pub(crate) fn link_with(
        &self,
        offer: &Offer,
        feature: Feature,
        edit: impl FnOnce(&mut ForwardOpen),
    ) -> Check<Link<'_>> {
        let mut open = offer.request(self.rpi);
        let unsupported = match feature {
            Feature::Multicast => {
                open.t_to_o.kind = ConnectionType::Multicast;
                [extended::BAD_T_TO_O_TYPE, extended::BAD_PARAMETERS]
            }
            Feature::ChangeOfState => {
                open.transport = CLASS_1_CHANGE_OF_STATE;
                [extended::BAD_TRIGGER, extended::BAD_TRANSPORT]
            }
        };
        edit(&mut open);
        let result = self.link(open);
        let absent = is_refused(&result, &unsupported) && !offer.declared.contains(&feature);
        if absent || is_refused(&result, &[extended::OFF_SUBNET]) {
            return Err(skip(format!(
                "{feature:?} is refused: {}",
                describe(&result)
            )));
        }
        Ok(result?)
    }

    pub(crate) fn multicast(&self, offer: &Offer) -> Check<Link<'_>> {
        self.link_with(offer, Feature::Multicast, |_| {})
    }

    /// The shortest multiplier whose watchdog outlasts a long pause.
    pub(crate) fn short_multiplier(&self) -> u8 {
        ForwardOpen::multiplier_for(self.rpi, LONG_PAUSE)
    }
}

impl Link<'_> {
    pub(crate) fn watchdog(&self) -> Duration {
        self.io.grant.o_to_t_interval.min(self.target.rpi * 2)
            * (4 << self.open.multiplier.min(MAX_MULTIPLIER))
    }

    /// Sends a heartbeat, or zeros in idle mode.
    pub(crate) fn feed(&mut self) -> Result<(), Error> {
        self.io.send(&vec![
            0;
            self.open.o_to_t.size.saturating_sub(COUNT_SIZE).into()
        ])
    }

    pub(crate) fn inputs(&mut self, count: usize) -> Check<Vec<Input>> {
        let next = |_| {
            self.feed()?;
            self.io
                .receive(self.target.timeout)
                .map_err(|error| failure("a T->O packet", error))
        };
        (0..count).map(next).collect()
    }

    /// Calls `act` once per packet for `span`. If the stream ends first, returns when it did.
    pub(crate) fn watch(
        &mut self,
        span: Duration,
        mut act: impl FnMut(&mut Self) -> Result<(), Error>,
    ) -> Check<Option<Duration>> {
        let start = Instant::now();
        loop {
            let last = start.elapsed();
            if last >= span {
                return Ok(None);
            }
            act(self)?;
            match self.io.receive(LONG_PAUSE + self.target.rpi) {
                Err(Error::Timeout) => return Ok(Some(last)),
                result => result?,
            };
        }
    }

    pub(crate) fn lasts(
        &mut self,
        span: Duration,
        act: impl FnMut(&mut Self) -> Result<(), Error>,
    ) -> Check {
        match self.watch(span, act)? {
            None => Ok(()),
            Some(end) => Err(failure(
                format!("packets for {span:.1?}"),
                format!("none after {end:.1?}"),
            )),
        }
    }

    /// Requires fresh packets, not just queued ones.
    pub(crate) fn flows(&mut self) -> Check {
        self.lasts(self.target.rpi * 5, Self::feed)
    }

    /// Requires the stream to end within twice the watchdog and the usual patience.
    pub(crate) fn ends(
        &mut self,
        act: impl FnMut(&mut Self) -> Result<(), Error>,
    ) -> Check<Duration> {
        let watchdog = if self.open.multiplier <= self.target.short_multiplier() {
            self.watchdog()
        } else {
            Duration::ZERO
        };
        let span = watchdog * 2 + self.target.timeout;
        self.watch(span, act)?.ok_or_else(|| {
            failure(
                "the packets to stop",
                format!("still coming after {span:.1?}"),
            )
        })
    }

    /// Leaves without a word, as a scanner does whose cable is pulled.
    pub(crate) fn abandon(mut self) {
        self.abandoned = true;
    }

    pub(crate) fn close(&mut self) -> Result<(), Error> {
        match self
            .session
            .as_mut()
            .map(|session| session.close(&self.open))
        {
            Some(result @ (Ok(()) | Err(Error::Refused(_)))) => result,
            // An adapter may close the session of a connection that has timed out.
            _ => self.target.session()?.close(&self.open),
        }
    }
}

impl Drop for Link<'_> {
    fn drop(&mut self) {
        if !self.abandoned {
            // It fails where the rule has ended the connection itself.
            let _ = self.close();
        }
    }
}
