//! A weight that is fit to be recorded.

use crate::reading::{Limit, Snapshot};
use crate::sample::Fault;
use crate::settings::Unit;
use crate::tare::TareKind;
use crate::units::Counts;

/// All that rebuilds one weighing (OIML R 76, 5.5.3), from [`Snapshot::weighing`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Weighing {
    /// The gross weight.
    pub gross: Counts,
    /// The net weight.
    pub net: Counts,
    /// The tare.
    pub tare: Counts,
    /// Where the tare came from.
    pub tare_kind: TareKind,
    /// The digits after the decimal point.
    pub decimals: u8,
    /// The unit, if the scale names one.
    pub unit: Option<Unit>,
    /// The range or interval in use, from 1; `None` on a single-range scale.
    pub range: Option<u8>,
    /// The traceable access code (TAC).
    pub access_code: u16,
}

/// Why a reading is no [`Weighing`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Unfit {
    /// There is no valid weight.
    #[error("the weight is invalid: {0}")]
    Invalid(Fault),
    /// The weight is over or under range.
    #[error("the weight is outside the weighing range")]
    OutOfRange,
    /// The weight moves.
    #[error("the weight is not stable")]
    NotStable,
}

impl Snapshot {
    /// The weighing that this reading shows.
    ///
    /// # Errors
    /// The weight is invalid, out of range or not stable, judged in that order.
    pub fn weighing(&self) -> Result<Weighing, Unfit> {
        let reading = &self.reading;
        match reading.fault {
            Some(fault) => Err(Unfit::Invalid(fault)),
            None if reading.limit != Limit::Within => Err(Unfit::OutOfRange),
            None if !reading.stable => Err(Unfit::NotStable),
            None => Ok(Weighing {
                gross: reading.gross,
                net: reading.net,
                tare: reading.tare,
                tare_kind: reading.tare_kind,
                decimals: reading.decimals,
                unit: self.settings.calibration.unit,
                range: reading.range,
                access_code: self.access_code,
            }),
        }
    }
}
