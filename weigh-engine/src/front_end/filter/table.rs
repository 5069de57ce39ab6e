//! What the filter levels stand for.

use super::MAX_LEVEL;

type ByLevel = [f64; MAX_LEVEL as usize];

/// An instrument's filter levels 1 to 8. At another rate than the table's, the filters keep their
/// times and frequencies as nearly as whole samples allow.
#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(clippy::struct_field_names, reason = "the postfix is the unit")]
pub struct FilterTable {
    /// At this rate, FIR level n spans 28 n sample periods and gives every n-th value.
    pub(super) rate_hz: f64,
    pub(super) iir_cutoffs_hz: ByLevel,
    pub(super) fir_stop_bands_hz: ByLevel,
}

impl FilterTable {
    /// The default: FIR cut-offs from 19.7 to 2.5 Hz (DAD 143 manual, 9.4.2).
    pub const AT_600_HZ: Self = Self {
        rate_hz: 600.0,
        iir_cutoffs_hz: [18.0, 8.0, 4.0, 3.0, 2.0, 1.0, 0.5, 0.25],
        fir_stop_bands_hz: [80.0, 40.0, 26.0, 20.0, 16.0, 13.0, 11.0, 10.0],
    };

    /// The same IIR filters, and FIR cut-offs from 40 to 5 Hz (LDU 179.1 manual, 8.4.2).
    pub const AT_1221_HZ: Self = Self {
        rate_hz: 1221.0,
        fir_stop_bands_hz: [163.0, 81.0, 53.0, 41.0, 33.0, 26.0, 22.0, 20.0],
        ..Self::AT_600_HZ
    };
}

impl Default for FilterTable {
    fn default() -> Self {
        Self::AT_600_HZ
    }
}
