//! The status codes of the Command Object in plain words.

use std::fmt;

use instruments::StatusCode;

use super::failure::{Failure, Kind};

#[rustfmt::skip]
const ADVICE: &[(StatusCode, &str)] = &[
    (StatusCode::NoIndex, "`get --all` lists the parameters"),
    (StatusCode::NoSubIndex, "sub-index 0 reads how many there are"),
    (StatusCode::OutOfRange, "check it against the parameter's rules and the related settings"),
    (StatusCode::Locked, "it needs --unlock and an open seal"),
    (StatusCode::NotAllowed, "check the settings that it depends on, such as FT, MT or OM"),
    (StatusCode::WriteOnly, "run it with `set`"),
    (StatusCode::ReadOnly, "read it with `get`"),
    (StatusCode::Syntax, "check that the profile fits the device"),
    (StatusCode::Failed, "check the device's calibration and storage"),
    (StatusCode::ZeroingDisabled, "give it a zero range with `set HOST ZR=COUNTS --unlock`"),
    (StatusCode::OutOfZeroRange, "empty the scale, or widen ZR"),
    (StatusCode::InputRange, "check the load and the load cell's wiring"),
    (StatusCode::Connection, "check its wiring and the converter"),
    (StatusCode::NotStable, "let it settle, give it time with --wait, or widen NR"),
    (StatusCode::OutOfTareRange, "check the load and the tare mode, TM"),
];

/// A status byte other than 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Refusal(pub(super) u8);

impl Refusal {
    pub(super) fn is(self, code: StatusCode) -> bool {
        self.0 == StatusCode::of::<()>(&Err(code))
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = self.0;
        match ADVICE.iter().find(|(code, _)| self.is(*code)) {
            Some((code, advice)) => write!(formatter, "{code} (status {number}); {advice}"),
            None => write!(
                formatter,
                "refused with status {number}; see the device's manual"
            ),
        }
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        Kind::Failed.because(refusal)
    }
}
