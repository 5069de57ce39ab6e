//! Works out the curve that a step of calibration leaves.

use crate::command::Adjustment;
use crate::curve::{Curve, Point};
use crate::number::{nearest, real};
use crate::refusal::Refusal;
use crate::settings::Calibration;
use crate::units::{Counts, Signal};

/// A calibration load must be at least the capacity divided by this (DAD 143 manual, 9.2.8).
const LIGHTEST_LOAD_DIVISOR: i64 = 100;
/// A weighed point must add both of these; less is noise from a load that was left as it was.
const LEAST_SPAN: Signal = Signal::from_nv_per_v(100);
const LEAST_SPAN_PER_COUNT: Signal = Signal::from_nv_per_v(1);

impl Calibration {
    /// The curve that a step would leave; `None` if it needs the signal or is refused.
    pub fn after(&self, adjustment: Adjustment) -> Option<Curve> {
        adjusted(self, adjustment, || Err(Refusal::NotStable)).ok()
    }
}

/// `capture` gives the present signal, if it is stable.
pub(super) fn adjusted(
    calibration: &Calibration,
    adjustment: Adjustment,
    capture: impl FnOnce() -> Result<Signal, Refusal>,
) -> Result<Curve, Refusal> {
    let mut curve = calibration.curve;
    match adjustment {
        Adjustment::WeighZero => curve.set_zero(capture()?),
        Adjustment::WeighSpan(load) => curve = with_point(calibration, 0, load, capture)?,
        Adjustment::WeighPoint { index, load } => {
            curve = with_point(calibration, index, load, capture)?;
        }
        Adjustment::Point {
            index,
            load,
            signal,
        } => curve = with_point(calibration, index, load, || Ok(signal))?,
        Adjustment::Zero(zero) => curve.set_zero(zero),
        Adjustment::Span(span) => curve.set_span(Point {
            span,
            ..curve.top()
        }),
        Adjustment::Load(load) => curve.set_load(load),
        Adjustment::Cells {
            capacity,
            sensitivity,
        } => {
            let load = capacity.min(Counts::MAX_SETTING);
            let rated = Point {
                span: sensitivity,
                load: capacity,
            };
            let span = span_of(load, rated);
            curve.set_span(Point { span, load });
        }
        Adjustment::DeadLoad(load) => curve.set_zero(span_of(load, curve.top())),
        Adjustment::ShiftDigits(digits) => curve.scale_loads(10_f64.powi(digits.into())),
    }
    if !curve.is_monotonic() {
        return Err(Refusal::OutOfRange);
    }
    Ok(curve)
}

/// The signal that a load adds, on the straight line through `known`.
fn span_of(load: Counts, known: Point) -> Signal {
    let share = f64::from(load.0) / f64::from(known.load.0);
    Signal::from(nearest(real(known.span.pv_per_v()) * share))
}

fn with_point(
    calibration: &Calibration,
    index: usize,
    load: Counts,
    signal: impl FnOnce() -> Result<Signal, Refusal>,
) -> Result<Curve, Refusal> {
    if i64::from(load.0) * LIGHTEST_LOAD_DIVISOR < calibration.capacity().0.into() {
        return Err(Refusal::LoadTooLight);
    }
    let mut curve = calibration.curve;
    let below = curve.point_below(index).ok_or(Refusal::OutOfRange)?;
    let span = signal()? - curve.zero();
    let least = LEAST_SPAN.max(LEAST_SPAN_PER_COUNT.times((load - below.load).0));
    if (span - below.span).abs() < least {
        return Err(Refusal::SpanTooSmall);
    }
    curve.end_at(index, Point { span, load });
    Ok(curve)
}
