//! The calibration state machine. Its signals reach the scale only with the rest of the draft.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use weigh_engine::{Adjustment, Command, Counts, Refusal, Signal, Snapshot};

use super::Machine;
use crate::dgt::codes::{Failure, Outcome, Progress};
use crate::dgt::table::scale::{LOADS, POINT_COUNT};
use crate::link::execute;

/// How long an acquisition waits for the load to settle.
const PATIENCE_MS: u16 = 10_000;

type Acquisition = Pin<Box<dyn Future<Output = Result<Signal, Refusal>> + Send>>;

#[derive(Default)]
pub(super) struct Calibration {
    pub(super) progress: Progress,
    /// The signals so far: the empty scale's, and then each point's.
    signals: Vec<Signal>,
    /// Whether command 39 took the zero, which then needs no point after it.
    zero_alone: bool,
    acquisition: Option<Acquisition>,
}

impl Calibration {
    pub(super) fn require_idle(&self) -> Outcome {
        self.acquisition
            .is_none()
            .then_some(())
            .ok_or(Failure::NotAllowed)
    }

    fn is_begun(&self) -> bool {
        !self.signals.is_empty() || self.progress == Progress::AcquisitionFailed
    }

    /// Takes the outcome of storing the draft. One without a calibration leaves the status alone.
    pub(super) fn conclude(&mut self, is_stored: bool) {
        if self.is_begun() && is_stored {
            self.signals.clear();
            self.progress = Progress::Calibrated;
        } else if self.is_begun() {
            self.progress = Progress::CalibrationFailed;
        }
    }
}

impl Machine {
    /// Taking a point again drops those after it.
    pub(super) fn acquire(&mut self, point: u8) -> Outcome {
        if i32::from(point) > self.drafted(&POINT_COUNT, &self.selected().snapshot()) {
            return Err(Failure::BadData);
        }
        self.begin(point.into(), false)
    }

    /// In the manual's procedure command 35 names the scale, and parameter 1 may have been cleared.
    pub(super) fn calibrate_zero(&mut self, scale: u32) -> Outcome {
        if scale != 0 && scale != self.state.scale.into() {
            self.state.calibration.require_idle()?;
            self.read_data(super::narrow(scale)?)?;
        }
        self.begin(0, true)
    }

    fn begin(&mut self, point: usize, zero_alone: bool) -> Outcome {
        let (scale, origin) = (Arc::clone(self.selected()), self.origin);
        let calibration = &mut self.state.calibration;
        calibration.require_idle()?;
        if point > calibration.signals.len() || scale.snapshot().sealed {
            return Err(Failure::NotAllowed);
        }
        calibration.signals.truncate(point);
        calibration.zero_alone = zero_alone;
        calibration.progress = if zero_alone {
            Progress::Zeroing
        } else {
            Progress::Acquiring
        };
        calibration.acquisition = Some(Box::pin(async move {
            let commands = [Command::AwaitStable { ms: PATIENCE_MS }, Command::Capture];
            execute(&*scale, origin, commands).await?;
            Ok(scale.snapshot().reading.captured)
        }));
        Ok(())
    }

    /// Lets an acquisition go on.
    pub(in crate::dgt) fn poll_acquisition(&mut self, context: &mut Context<'_>) {
        let calibration = &mut self.state.calibration;
        let polled = calibration
            .acquisition
            .as_mut()
            .map(|it| it.as_mut().poll(context));
        let Some(Poll::Ready(signal)) = polled else {
            return;
        };
        calibration.acquisition = None;
        calibration.signals.extend(signal);
        calibration.progress = match (signal, calibration.zero_alone) {
            (Ok(_), false) => Progress::Acquired,
            (Ok(_), true) => Progress::Calibrated,
            (Err(_), false) => Progress::AcquisitionFailed,
            (Err(_), true) => Progress::CalibrationFailed,
        };
    }

    pub(super) async fn cancel_calibration(&mut self) -> Outcome {
        if std::mem::take(&mut self.state.calibration)
            .acquisition
            .is_some()
        {
            self.run(self.selected(), [Command::CancelWaits]).await?;
        }
        Ok(())
    }

    /// The steps that put the acquired signals into the curve; none if there is no calibration.
    pub(super) fn adjustments(&self, scale: &Snapshot) -> Outcome<Vec<Command>> {
        let calibration = &self.state.calibration;
        let has_failed = [Progress::AcquisitionFailed, Progress::CalibrationFailed]
            .contains(&calibration.progress);
        let lacks_a_point = calibration.signals.len() == 1 && !calibration.zero_alone;
        if has_failed || lacks_a_point {
            return Err(Failure::NotAllowed);
        }
        let mut signals = calibration.signals.iter().copied();
        let zero = signals.next().map(Adjustment::Zero);
        let points = signals
            .zip(&LOADS)
            .enumerate()
            .map(|(index, (signal, load))| {
                let load = Counts(self.drafted(load, scale));
                Adjustment::Point {
                    index,
                    load,
                    signal,
                }
            });
        Ok(zero
            .into_iter()
            .chain(points)
            .map(Command::Adjust)
            .collect())
    }
}
