//! The calibration curve: from signal to weight.

use serde::{Deserialize, Serialize};

use crate::number::{nearest, real, saturate};
use crate::refusal::Refusal;
use crate::units::{Counts, Signal, Weight};

const MAX_POINTS: usize = 5;
const ORIGIN: Point = Point {
    span: Signal::ZERO,
    load: Counts(0),
};
const FACTORY_POINT: Point = Point {
    span: Signal::from_nv_per_v(2_000_000),
    load: Counts(10_000),
};

/// A known load and the signal that it adds to the signal of the empty scale.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Point {
    /// The signal above calibration zero. It is negative for a cell that is wired in reverse.
    pub span: Signal,
    /// The load.
    pub load: Counts,
}

/// A zero and one to five points, joined by straight lines and extended beyond both ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Curve {
    zero: Signal,
    first: Point,
    further: [Option<Point>; MAX_POINTS - 1],
    zero_lost: bool,
    span_lost: bool,
}

impl Curve {
    /// A curve through `points`.
    ///
    /// # Errors
    /// [`Refusal::OutOfRange`] unless there are one to five points whose loads rise from zero
    /// and whose spans move away from zero in one direction.
    pub fn new(zero: Signal, points: &[Point]) -> Result<Self, Refusal> {
        let (&first, further) = points.split_first().ok_or(Refusal::OutOfRange)?;
        let further = std::array::from_fn(|index| further.get(index).copied());
        let curve = Self {
            zero,
            first,
            further,
            zero_lost: false,
            span_lost: false,
        };
        if points.len() > MAX_POINTS || !curve.is_monotonic() {
            return Err(Refusal::OutOfRange);
        }
        Ok(curve)
    }

    /// A curve from a table of loads and their whole signals, which include `zero`. Rows whose
    /// load or signal is 0 are skipped. Put it to use with
    /// [`CalibrationChange::Curve`](crate::settings::CalibrationChange::Curve).
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn from_table(zero: Signal, rows: &[(Counts, Signal)]) -> Result<Self, Refusal> {
        let mut points = [ORIGIN; MAX_POINTS];
        let mut count = 0;
        for &(load, signal) in rows {
            if load != Counts(0) && signal != Signal::ZERO {
                let span = signal - zero;
                *points.get_mut(count).ok_or(Refusal::OutOfRange)? = Point { span, load };
                count += 1;
            }
        }
        Self::new(zero, points.get(..count).unwrap_or_default())
    }

    /// The load and the whole signal of each point, lightest first.
    pub fn table(&self) -> impl Iterator<Item = (Counts, Signal)> + '_ {
        let whole = |span: Signal| Signal::from(self.zero.pv_per_v() + span.pv_per_v());
        self.points()
            .map(move |point| (point.load, whole(point.span)))
    }

    /// Stands in for a curve that was damaged, until both zero and span are set again.
    pub(crate) fn lost() -> Self {
        Self {
            zero_lost: true,
            span_lost: true,
            ..Self::default()
        }
    }

    /// The signal of the empty scale.
    pub fn zero(&self) -> Signal {
        self.zero
    }

    /// The points, lightest first.
    pub fn points(&self) -> impl Iterator<Item = Point> + '_ {
        std::iter::once(self.first).chain(self.further.iter().flatten().copied())
    }

    /// The heaviest point.
    pub fn top(&self) -> Point {
        self.points().last().unwrap_or(self.first)
    }

    /// Whether it stands in for a damaged curve, and still lacks its zero or its span.
    pub fn is_lost(&self) -> bool {
        self.zero_lost || self.span_lost
    }

    /// Moves the whole curve, so that a new zero leaves the sensitivity alone.
    pub(crate) fn set_zero(&mut self, zero: Signal) {
        self.zero = zero;
        self.zero_lost = false;
    }

    /// Replaces all points with one.
    pub(crate) fn set_span(&mut self, point: Point) {
        self.set_load(point.load);
        self.first.span = point.span;
        self.span_lost = false;
    }

    /// Replaces all points with one at the span of the heaviest.
    pub(crate) fn set_load(&mut self, load: Counts) {
        self.first = Point { load, ..self.top() };
        self.further = Default::default();
    }

    /// What a point at `index` would follow; `None` if there can be no such point yet.
    pub(crate) fn point_below(&self, index: usize) -> Option<Point> {
        let known = self.points().filter(|_| !self.span_lost);
        std::iter::once(ORIGIN)
            .chain(known)
            .take(MAX_POINTS)
            .nth(index)
    }

    /// Makes `point` the one at `index`, and the last.
    pub(crate) fn end_at(&mut self, index: usize, point: Point) {
        let Some(kept) = index.checked_sub(1) else {
            return self.set_span(point);
        };
        let mut last = Some(point);
        for place in self.further.iter_mut().skip(kept) {
            *place = last.take();
        }
    }

    /// Multiplies every weight by `factor`. A point whose new load is no whole number of six digits
    /// moves along its line from zero to the nearest that is.
    pub(crate) fn scale_loads(&mut self, factor: f64) {
        let further = self.further.iter_mut().flatten();
        for point in std::iter::once(&mut self.first).chain(further) {
            let exact = f64::from(point.load.0) * factor;
            point.load = Counts(saturate(nearest(exact))).clamp(Counts(1), Counts::MAX_SETTING);
            let span = real(point.span.pv_per_v()) * f64::from(point.load.0) / exact;
            point.span = Signal::from(nearest(span));
        }
    }

    pub(crate) fn is_monotonic(&self) -> bool {
        let mut previous = (0, Counts(0));
        let has_no_gap = self.further.is_sorted_by_key(Option::is_none);
        has_no_gap
            && self.points().all(|point| {
                let next = (self.along(point.span), point.load);
                let rises = next.0 > previous.0 && next.1 > previous.1;
                previous = next;
                rises && point.load.fits_a_setting()
            })
    }

    pub(crate) fn weigh(&self, signal: Signal) -> Weight {
        let position = self.along(signal - self.zero);
        let mut lower = ORIGIN;
        let mut upper = self.first;
        for point in &self.further {
            match point {
                Some(point) if position > self.along(upper.span) => {
                    (lower, upper) = (upper, *point);
                }
                _ => break,
            }
        }
        let start = self.along(lower.span);
        let fraction = real(position - start) / real(self.along(upper.span) - start);
        let rise = f64::from((upper.load - lower.load).0);
        Weight::from_counts(f64::from(lower.load.0) + fraction * rise)
    }

    /// The distance of a span from zero in the direction of rising load.
    fn along(&self, span: Signal) -> i64 {
        span.pv_per_v() * self.first.span.pv_per_v().signum()
    }
}

impl Default for Curve {
    /// 0 counts at 0 mV/V, and 10 000 counts at 2 mV/V.
    fn default() -> Self {
        Self {
            zero: Signal::ZERO,
            first: FACTORY_POINT,
            further: Default::default(),
            zero_lost: false,
            span_lost: false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn curve(zero: f64, points: &[(f64, i32)]) -> Result<Curve, Refusal> {
        let points: Vec<_> = points
            .iter()
            .map(|&(span, load)| Point {
                span: Signal::from_mv_per_v(span),
                load: Counts(load),
            })
            .collect();
        Curve::new(Signal::from_mv_per_v(zero), &points)
    }

    fn weigh(curve: &Curve, mv_per_v: f64) -> i32 {
        curve
            .weigh(Signal::from_mv_per_v(mv_per_v))
            .round_to(Counts(1))
            .0
    }

    #[test]
    fn points_are_joined_and_the_ends_extended() {
        let curve = curve(0.5, &[(1.0, 1000), (2.0, 3000)]).unwrap();
        let weights = [0.0, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0].map(|signal| weigh(&curve, signal));
        assert_eq!(weights, [-500, 0, 500, 1000, 2000, 3000, 4000]);
    }

    #[test]
    fn scaled_loads_keep_the_line_where_they_round_or_overflow() {
        for (factor, at_2_mv) in [(0.01, 25), (10.0, 24_980), (1000.0, 2_498_000)] {
            let mut curve = curve(0.0, &[(1.0, 1249)]).unwrap();
            curve.scale_loads(factor);
            assert!(curve.is_monotonic());
            assert_eq!(weigh(&curve, 2.0), at_2_mv);
        }
    }

    #[test]
    fn a_stored_curve_with_a_gap_among_its_points_is_unsound() {
        let mut curve = curve(0.0, &[(1.0, 1000), (2.0, 3000)]).unwrap();
        curve.further.swap(0, 1);
        assert!(!curve.is_monotonic());
    }

    #[test]
    fn a_reversed_cell_weighs_positive() {
        let curve = curve(0.0, &[(-1.0, 1000), (-2.0, 3000)]).unwrap();
        assert_eq!([weigh(&curve, -1.5), weigh(&curve, 0.5)], [2000, -500]);
    }

    #[test]
    fn a_curve_that_doubles_back_is_refused() {
        let six: Vec<_> = (1..=6).map(|n| (f64::from(n), n)).collect();
        let bad: [&[(f64, i32)]; 7] = [
            &[],
            &[(0.0, 100)],
            &[(1.0, 0)],
            &[(1.0, 100), (0.9, 200)],
            &[(1.0, 100), (-2.0, 200)],
            &[(1.0, 100), (2.0, 100)],
            &six,
        ];
        for points in bad {
            assert_eq!(curve(0.0, points), Err(Refusal::OutOfRange), "{points:?}");
        }
    }
}
