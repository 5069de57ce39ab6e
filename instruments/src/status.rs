//! The result codes of a dictionary access (DAD 143 manual, 14.1.2).

use weigh_engine::{Fault, Refusal};

/// Why a read or a write of a parameter failed. Success is code 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[repr(u8)]
pub enum StatusCode {
    /// Code 1.
    #[error("there is no such index")]
    NoIndex = 1,
    /// Code 2.
    #[error("there is no such sub-index")]
    NoSubIndex = 2,
    /// Code 3.
    #[error("the value is out of range")]
    OutOfRange = 3,
    /// Code 4.
    #[error("the calibration is locked")]
    Locked = 4,
    /// Code 5.
    #[error("the command is not allowed")]
    NotAllowed = 5,
    /// Code 6.
    #[error("the parameter cannot be read")]
    WriteOnly = 6,
    /// Code 7.
    #[error("the parameter cannot be written")]
    ReadOnly = 7,
    /// Code 8.
    #[error("the request is malformed")]
    Syntax = 8,
    /// Code 9.
    #[error("the command failed")]
    Failed = 9,
    /// Code 10.
    #[error("zeroing is off")]
    ZeroingDisabled = 10,
    /// Code 11.
    #[error("the load is outside the zero range")]
    OutOfZeroRange = 11,
    /// Code 12.
    #[error("the signal is beyond the input range")]
    InputRange = 12,
    /// Code 13.
    #[error("the load cell is not connected")]
    Connection = 13,
    /// Code 14.
    #[error("the weight is not stable")]
    NotStable = 14,
    /// Code 15.
    #[error("the weight is outside the tare range")]
    OutOfTareRange = 15,
}

impl StatusCode {
    /// The code that reports a result on the wire.
    pub fn of<T>(result: &Result<T, Self>) -> u8 {
        result.as_ref().map_or_else(|&status| status as u8, |_| 0)
    }
}

impl From<Refusal> for StatusCode {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::OutOfRange
            | Refusal::CapacitiesOutOfOrder
            | Refusal::Contradiction(_)
            | Refusal::LoadTooLight
            | Refusal::SpanTooSmall
            | Refusal::WrongAccessCode => Self::OutOfRange,
            Refusal::Locked | Refusal::Sealed => Self::Locked,
            Refusal::NotDosing
            | Refusal::CycleRunning
            | Refusal::OutputIsValve
            | Refusal::TriggerDisabled
            | Refusal::OutputNotHostControlled => Self::NotAllowed,
            Refusal::ZeroingDisabled => Self::ZeroingDisabled,
            Refusal::OutOfZeroRange => Self::OutOfZeroRange,
            Refusal::Invalid(Fault::InputRange) => Self::InputRange,
            Refusal::Invalid(Fault::Connection | Fault::NoSignal) => Self::Connection,
            Refusal::NotStable => Self::NotStable,
            Refusal::OutOfTareRange => Self::OutOfTareRange,
            _ => Self::Failed,
        }
    }
}
