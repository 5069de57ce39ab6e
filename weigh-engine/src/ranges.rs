//! Rounding for display on single-range, multi-interval and multi-range scales (OIML R 76, 3.3).

use crate::reading::Limit;
use crate::settings::{Calibration, RangeMode};
use crate::units::{Counts, Weight};

/// The weights as they are shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Indication {
    pub(crate) gross: Counts,
    pub(crate) net: Counts,
    pub(crate) tare: Counts,
    pub(crate) limit: Limit,
    /// Counted from 1; `None` on a single-range scale.
    pub(crate) range: Option<u8>,
}

/// The range that a multi-range scale has climbed to, counted from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ActiveRange(u8);

impl ActiveRange {
    pub(crate) fn is_lowest(self) -> bool {
        self.0 == 0
    }

    /// Moves up as far as `gross` demands. Only the caller ever moves down.
    pub(crate) fn climb(&mut self, calibration: &Calibration, gross: Weight) {
        self.0 = match calibration.range_mode {
            RangeMode::MultiRange => {
                let highest = part_of(calibration, calibration.capacity().into());
                self.0.max(part_of(calibration, gross)).min(highest)
            }
            RangeMode::MultiInterval => 0,
        };
    }

    /// The step in which a tare is taken: the first on a multi-interval scale (R 76, 4.6.3).
    pub(crate) fn step(self, calibration: &Calibration) -> Counts {
        calibration.step_of(self.0.into())
    }

    /// Rounds a net weight.
    pub(crate) fn round(self, calibration: &Calibration, weight: Weight) -> Counts {
        if calibration.range_mode == RangeMode::MultiRange || calibration.max2 == Counts(0) {
            return weight.round_to(self.step(calibration));
        }
        let part = part_of(calibration, weight.abs());
        let round_in = |part: u8, weight: Weight| weight.round_to(calibration.step_of(part.into()));
        // A capacity need not be a multiple of the next step. Never show less than the part
        // below did, or the weight would fall as the load rises.
        let floor = [calibration.max1, calibration.max2]
            .into_iter()
            .zip(0..part)
            .map(|(max, below)| round_in(below, max.into()))
            .max();
        let shown = round_in(part, weight.abs()).max(floor.unwrap_or_default());
        if weight < Weight::ZERO { -shown } else { shown }
    }

    pub(crate) fn indicate(
        self,
        calibration: &Calibration,
        gross: Weight,
        tare: Counts,
    ) -> Indication {
        let shown_gross = self.round(calibration, gross);
        let tare = Weight::from(tare).round_to(self.step(calibration));
        let is_single = calibration.max2 == Counts(0);
        let (net, range) = if is_single || calibration.range_mode == RangeMode::MultiRange {
            (shown_gross - tare, self.0)
        } else {
            let net = gross - tare.into();
            (
                self.round(calibration, net),
                part_of(calibration, net.abs()),
            )
        };
        let limit = if shown_gross > calibration.highest() {
            Limit::Over
        } else if shown_gross < calibration.lowest() {
            Limit::Under
        } else {
            Limit::Within
        };
        Indication {
            gross: shown_gross,
            net,
            tare,
            limit,
            range: (!is_single).then_some(range + 1),
        }
    }
}

/// The part of the weighing range that a weight lies in, counted from 0. A weight that still
/// rounds to a part's capacity belongs to that part.
fn part_of(calibration: &Calibration, weight: Weight) -> u8 {
    let beyond = |part: usize, max: Counts, next: Counts| {
        next > Counts(0) && weight > max.into() && weight.round_to(calibration.step_of(part)) > max
    };
    if beyond(1, calibration.max2, calibration.max3) {
        2
    } else {
        beyond(0, calibration.max1, calibration.max2).into()
    }
}
