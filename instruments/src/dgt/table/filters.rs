//! What the 27 filters stand for. The manual only names them, and says that higher is slower.

use weigh_engine::settings::FilterKind;

const fn low_pass(millihertz: u32) -> FilterKind {
    FilterKind::IirCutoff { millihertz }
}

const fn mean(readings: u8, hz: u32) -> FilterKind {
    FilterKind::MovingAverage {
        readings,
        rate_millihertz: hz * 1000,
    }
}

/// By index. No two are equal, so that a filter tells its index.
#[rustfmt::skip]
pub(in crate::dgt) const FILTERS: [(&str, FilterKind); 27] = [
    ("FLT0", low_pass(8000)), ("FLT1", low_pass(4000)), ("FLT2", low_pass(3000)), ("FLT3", low_pass(2000)),
    ("F.F.100.1", mean(4, 100)), ("F.F.100.2", mean(8, 100)), ("F.F.100.3", mean(16, 100)), ("F.F.100.4", mean(32, 100)),
    ("H.R.0", low_pass(1500)), ("H.R.1", low_pass(1000)), ("H.R.2", low_pass(700)), ("H.R.3", low_pass(500)),
    ("H.R.4", low_pass(350)), ("H.R.5", low_pass(250)), ("H.R.6", low_pass(125)),
    ("DYN 0", mean(25, 25)), ("DYN 1", mean(50, 25)), ("DYN 2", mean(75, 25)), ("DYN 3", mean(100, 25)),
    ("F.F.50.1", mean(4, 50)), ("F.F.50.2", mean(8, 50)), ("F.F.50.3", mean(16, 50)),
    ("F.F.200.1", mean(4, 200)), ("F.F.200.2", mean(8, 200)), ("F.F.200.3", mean(16, 200)),
    ("F.F.400", mean(4, 400)),
    ("CUSTOM", mean(1, 400)),
];
