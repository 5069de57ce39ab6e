//! The numbers of the manual: commands, results and calibration states.

use weigh_engine::Refusal;

use crate::alibi::AlibiError;
use crate::status::StatusCode;

/// Declares each command once: its constant, and its row in the layout and the reference page.
macro_rules! commands {
    ($($constant:ident = $code:literal, $name:literal, $meaning:literal;)*) => {
        $(pub(super) const $constant: u8 = $code;)*
        pub(super) const NAMES: &[(u8, &str)] = &[$(($constant, $name),)*];
        pub(super) const MEANINGS: &[&str] = &[$($meaning,)*];
    };
}

commands! {
    NONE = 0, "None", "Allows the last command to be sent again.";
    ZERO = 1, "Zero", "In TRANSM, P1 is the scale, from 0.";
    TARE = 2, "Tare", "In TRANSM, P1 is the scale, from 0. On an empty scale it clears the tare.";
    MANUAL_TARE = 3, "Manual tare", "P1 is the tare; 0 clears it. In TRANSM, P2 is the scale, from 0.";
    SETPOINT_1 = 10, "Setpoint 1", "P1 switches on. P2 switches off, if hysteresis is enabled.";
    SETPOINT_2 = 11, "Setpoint 2", "As for setpoint 1.";
    SET_RELAYS = 25, "Set relays", "Bits 0 and 1 of P1 switch the outputs that have no function. P2 is 0.";
    READ_SETUP = 26, "Setup reading", "Shows page P1, from 0 to 63, of the backup.";
    WRITE_SETUP = 27, "Setup writing", "Takes bytes 16 to 31 as page P1 of a backup. Page 63 restores it.";
    SAVE_SETUP = 28, "Save setup", "Saves all working settings.";
    CHANGE_PAGE = 29, "Change page", "Shows page P1.";
    READ_ALIBI = 30, "Alibi reading", "Puts the weighing with rewriting number P1 and id P2 on page 1000.";
    STORE_ALIBI = 31, "Alibi storage", "Stores the stable weight, and puts it on page 1000 once it is on disk.";
    REBOOT = 34, "Reboot", "Restarts every scale, drops what was not saved and shows page 3001.";
    READ_DATA = 35, "Data reading", "Selects scale P1, from 0, and begins a new draft of its settings.";
    WRITE_DATA = 36, "Data writing", "Takes bytes 16 to 31 as page P1 of the draft. With P1 = 0 it applies and saves the draft.";
    ACQUIRE = 37, "Acquire point", "Weighs calibration point P1 into the draft; 0 is the empty scale.";
    CANCEL = 38, "Cancel calibration", "Drops the points of the draft.";
    CALIBRATE_ZERO = 39, "Zero calibration", "Weighs a new calibration zero into the draft, for the selected scale.";
    KEYPAD = 40, "Keypad", "P1 = 1 enables it and 0 disables it. Only kept.";
    ZERO_1 = 45, "Zero scale 1", "TRANSM only.";
    ZERO_2 = 46, "Zero scale 2", "TRANSM only.";
    ZERO_3 = 47, "Zero scale 3", "TRANSM only.";
    ZERO_4 = 48, "Zero scale 4", "TRANSM only.";
    TARE_1 = 49, "Tare scale 1", "TRANSM only.";
    TARE_2 = 50, "Tare scale 2", "TRANSM only.";
    TARE_3 = 51, "Tare scale 3", "TRANSM only.";
    TARE_4 = 52, "Tare scale 4", "TRANSM only.";
    ZERO_MANY = 53, "Zero scales", "TRANSM only. Bits 0 to 3 of P1 choose the scales.";
    TARE_MANY = 54, "Tare scales", "TRANSM only. Bits 0 to 3 of P1 choose the scales.";
    DISABLE = 55, "Disable relays", "P1 is 0. Bits 0 and 1 of P2 keep their outputs off.";
    SAVE_PAGE = 56, "Save page", "Applies bytes 16 to 31 as page P1, from 5100 to 5102. Command 28 saves it.";
}

/// The commands that also run when only parameter 1 changes.
pub(super) const PAGING: [u8; 3] = [READ_SETUP, WRITE_SETUP, CHANGE_PAGE];

/// The results of chart 3 but 0, which is success.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Failure {
    Incorrect = 1,
    BadData = 2,
    NotAllowed = 3,
    Unknown = 4,
}

pub(super) type Outcome<T = ()> = Result<T, Failure>;

impl From<StatusCode> for Failure {
    fn from(status: StatusCode) -> Self {
        match status {
            StatusCode::OutOfRange => Self::BadData,
            _ => Self::NotAllowed,
        }
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        StatusCode::from(refusal).into()
    }
}

impl From<AlibiError> for Failure {
    fn from(error: AlibiError) -> Self {
        match error {
            AlibiError::NotFound => Self::BadData,
            _ => Self::NotAllowed,
        }
    }
}

/// Bytes 30 and 31 of page 5001.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Progress {
    #[default]
    NotStarted = 0,
    Acquiring = 1,
    Acquired = 2,
    AcquisitionFailed = 3,
    Calibrated = 4,
    CalibrationFailed = 5,
    Zeroing = 6,
}

pub(super) const PROGRESS_NAMES: &[(u8, &str)] = &[
    (Progress::NotStarted as u8, "Not started"),
    (Progress::Acquiring as u8, "Acquisition in progress"),
    (Progress::Acquired as u8, "Acquisition OK"),
    (Progress::AcquisitionFailed as u8, "Acquisition error"),
    (Progress::Calibrated as u8, "Calibration OK"),
    (Progress::CalibrationFailed as u8, "Calibration error"),
    (Progress::Zeroing as u8, "Zero calibration in progress"),
];
