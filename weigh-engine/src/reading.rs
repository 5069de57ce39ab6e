//! What a scale shows.

use serde::{Deserialize, Serialize};

use crate::channels::Channels;
use crate::checkweigher::Average;
use crate::dosing::DoseStatus;
use crate::keys::Presses;
use crate::lines::Lines;
use crate::outputs::AnalogOutput;
use crate::sample::{Fault, Sample};
use crate::settings::{SETUP_SLOTS, Settings, Slots};
use crate::tare::TareKind;
use crate::ticket::Tickets;
use crate::units::{Counts, Signal, Time, Weight};

/// One of the weights of a [`Reading`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Quantity {
    /// [`Reading::gross`].
    Gross,
    /// [`Reading::net`].
    #[default]
    Net,
    /// [`Reading::tare`].
    Tare,
    /// [`Reading::average`].
    Average,
    /// [`Reading::peak`].
    Peak,
    /// [`Reading::valley`].
    Valley,
    /// The peak less the valley.
    PeakToPeak,
    /// [`Reading::hold`].
    Hold,
}

/// Where the gross weight lies against the weighing range.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Limit {
    /// Inside it.
    #[default]
    Within,
    /// Above the capacity.
    Over,
    /// Below the minimum.
    Under,
}

/// Everything that a scale shows for one sample.
///
/// While there is a [`fault`](Self::fault) the weights are those of the last good signal, and
/// must not be shown as valid.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
#[expect(
    clippy::struct_excessive_bools,
    reason = "they are the marks of a display"
)]
pub struct Reading {
    /// Counts the filter's outputs, and wraps. It stands still while the signal is at fault.
    pub sequence: u32,
    /// When the reading was made.
    pub time: Time,
    /// Why the weight is invalid, if it is.
    pub fault: Option<Fault>,
    /// The load above the current zero.
    pub gross: Counts,
    /// The gross weight less the tare.
    pub net: Counts,
    /// The tare.
    pub tare: Counts,
    /// Where the tare came from.
    pub tare_kind: TareKind,
    /// The digits after the decimal point.
    pub decimals: u8,
    /// Whether the gross weight is over or under range.
    pub limit: Limit,
    /// The range or interval in use, from 1; `None` on a single-range scale.
    pub range: Option<u8>,
    /// Whether the weight is valid and at rest.
    pub stable: bool,
    /// Whether the gross weight is valid and within a quarter step of zero.
    pub centre_of_zero: bool,
    /// Whether the load is valid and within the zero range.
    pub within_zero_range: bool,
    /// Whether a zero has been set in place of calibration zero.
    pub zeroed: bool,
    /// Whether an input freezes the weight. Gross, net, tare, range, stability and centre of zero
    /// then stay as they were, and the outputs follow those. Faults, the limit, the peak, and
    /// zero and tare commands still follow the load; a fault or a change of calibration
    /// settings takes the frozen weight anew.
    pub frozen: bool,
    /// How often each key has been pressed.
    pub presses: Presses,
    /// The signal that [`Command::Capture`](crate::Command::Capture) or a weighed step of
    /// calibration last took; 0 before the first.
    pub captured: Signal,
    /// The highest net (or [gross](crate::settings::Setup::peak_of_gross)) weight since the last reset.
    pub peak: Counts,
    /// The lowest such weight.
    pub valley: Counts,
    /// The net weight at the last hold command.
    pub hold: Counts,
    /// The checkweigher's result.
    pub average: Average,
    /// The state of filling or discharging.
    pub dosing: DoseStatus,
    /// The weight that the logic inputs ask a display to show.
    pub display: Quantity,
    /// Each channel's own latest conversion or fault, before its factor and any filter. It has
    /// the channels of the other scales too.
    pub channels: Sample,
    /// The latest conversion, unfiltered.
    pub raw: Signal,
    /// The filtered signal.
    pub filtered: Signal,
    /// Counts the wild samples that the [median](crate::SpikeWindow) has rejected, and wraps.
    pub rejected_samples: u32,
    /// The logic inputs that are active.
    pub inputs: Lines,
    /// The outputs that the setpoints ask for, whoever controls them.
    pub setpoints: Lines,
    /// The logic outputs that are on.
    pub outputs: Lines,
    /// The analog output.
    pub analog: AnalogOutput,
}

impl Reading {
    /// Whether the weights can be trusted.
    pub fn is_valid(&self) -> bool {
        self.fault.is_none()
    }

    /// One of the weights; `None` for an average that is pending.
    pub fn value(&self, quantity: Quantity) -> Option<Counts> {
        Some(match (quantity, self.average) {
            (Quantity::Gross, _) => self.gross,
            (Quantity::Net, _) => self.net,
            (Quantity::Tare, _) => self.tare,
            (Quantity::Average, Average::None) => Counts(0),
            (Quantity::Average, Average::Pending) => return None,
            (Quantity::Average, Average::Ready(average)) => average,
            (Quantity::Peak, _) => self.peak,
            (Quantity::Valley, _) => self.valley,
            (Quantity::PeakToPeak, _) => self.peak - self.valley,
            (Quantity::Hold, _) => self.hold,
        })
    }
}

/// A reading together with the settings that it was made under.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Snapshot {
    /// The reading.
    pub reading: Reading,
    /// The working settings.
    pub settings: Settings,
    /// The settings that a restart would load.
    pub saved: Settings,
    /// The channels that the scale sums: those of the settings, or else of its configuration.
    pub channels: Channels,
    /// The traceable access code (TAC).
    pub access_code: u16,
    /// Whether the seal is closed.
    pub sealed: bool,
    /// The last start or restart.
    pub start: Start,
    /// When the checkweigher was last triggered since then.
    pub triggered: Option<Time>,
    pub(crate) zero_offset: Weight,
    pub(crate) tickets: Tickets,
}

impl Snapshot {
    /// Where one of the weights lies against the weighing range. A remembered one is judged by its
    /// size.
    pub fn limit_of(&self, quantity: Quantity) -> Limit {
        let (reading, calibration) = (&self.reading, &self.settings.calibration);
        let is_within = |quantity| self.limit_of(quantity) == Limit::Within;
        match (quantity, reading.limit) {
            (Quantity::Gross | Quantity::Net, limit)
            | (Quantity::Peak, limit @ Limit::Over)
            | (Quantity::Valley, limit @ Limit::Under) => limit,
            (Quantity::Tare, _) => Limit::Within,
            (Quantity::PeakToPeak, _)
                if is_within(Quantity::Peak) && is_within(Quantity::Valley) =>
            {
                Limit::Within
            }
            (Quantity::PeakToPeak, _) => Limit::Over,
            _ => {
                let net = i64::from(reading.value(quantity).unwrap_or_default().0);
                // It may date from before the tare or from after it.
                let gross = net + i64::from(reading.tare.0);
                if net.min(gross) > calibration.highest().0.into() {
                    Limit::Over
                } else if net.max(gross) < calibration.lowest().0.into() {
                    Limit::Under
                } else {
                    Limit::Within
                }
            }
        }
    }

    /// What to show in its place when the scale's owner has long given no newer one.
    #[must_use]
    pub fn stalled(mut self) -> Self {
        self.reading = Reading {
            fault: Some(Fault::Stalled),
            stable: false,
            centre_of_zero: false,
            within_zero_range: false,
            setpoints: Lines::NONE,
            outputs: Lines::NONE,
            analog: self.reading.analog.off(),
            ..self.reading
        };
        self
    }

    /// The gross weight that a signal stands for, in counts and not rounded.
    pub fn gross_at(&self, signal: Signal) -> f64 {
        (self.settings.calibration.curve.weigh(signal) - self.zero_offset).counts()
    }
}

/// What an instrument needs for those of its own settings that act only from a start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Start {
    /// Counts the restarts, and wraps.
    pub count: u32,
    /// The instrument's setup as it was then.
    pub setup: Slots<SETUP_SLOTS>,
}
