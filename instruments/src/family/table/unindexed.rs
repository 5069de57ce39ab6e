//! The parameters that have letters and no index: only the service port reaches them.

use weigh_engine::Command;
use weigh_engine::settings::Change;

use super::dosing;
use crate::dictionary::DataType::{Udint, Usint};
use crate::dictionary::Parameter;
use crate::dictionary::build::{in_setup, run, set};
use crate::status::StatusCode;

/// Where each lies among the instrument's own settings. Stored files depend on these numbers.
pub(crate) mod slot {
    pub(crate) const ADDRESS: usize = 0;
    pub(crate) const BAUD: usize = 1;
    pub(crate) const DUPLEX: usize = 2;
    pub(crate) const AUTO_TRANSMIT: usize = 3;
    /// In the calibration group.
    pub(crate) const OUTPUT_FORMAT: usize = 0;
}

pub(crate) const BAUD_RATES: [i32; 7] = [9600, 19_200, 38_400, 57_600, 115_200, 230_400, 460_800];

pub(crate) const UNINDEXED: &[Parameter] = &[
    setup::<{ slot::ADDRESS }>("AD", "Device address")
        .means("Other than 0, the device answers only after OP. It acts from a restart.")
        .within(0, 255)
        .initially(0),
    Parameter::new(0, "BR", "Baud rate", Udint)
        .means("9600, 19200, 38400, 57600, 115200, 230400 or 460800. It acts from a restart.")
        .within(9600, 460_800)
        .initially(115_200)
        .reads(|view| view.scale.settings.instrument.setup.get(slot::BAUD))
        .writes(|baud| {
            if !BAUD_RATES.contains(&baud) {
                return Err(StatusCode::OutOfRange);
            }
            set(Change::InstrumentSetup(slot::BAUD, baud))
        }),
    setup::<{ slot::DUPLEX }>("DX", "Duplex")
        .means("1 full duplex; 0 half duplex, which only answers. It acts from a restart.")
        .within(0, 1)
        .initially(1),
    setup::<{ slot::AUTO_TRANSMIT }>("AT", "Auto-transmit")
        .means(
            "What is sent from a restart on: 0 nothing, 1 gross, 2 net, 3 average, 4 sample, 5 the \
             data string, 6 peak, 7 hold, 8 valley, 9 peak to peak, 10 net as an HBM AED sends it.",
        )
        .within(0, 10)
        .initially(0),
    Parameter::new(0, "OF", "Output format", Usint)
        .means("1 adds the range to GW, GG and GN; 2 adds the decimal point to GW; 3 does both.")
        .within(0, 3)
        .initially(0)
        .reads(|view| view.scale.settings.instrument.calibration.get(slot::OUTPUT_FORMAT))
        .writes(|format| set(Change::InstrumentCalibration(slot::OUTPUT_FORMAT, format))),
    dosing::OUTLIVES_PLC,
    command("SZ", "Set zero").writes(|_| run(Command::Zero)),
    command("RZ", "Reset zero").writes(|_| run(Command::ResetZero)),
    command("ST", "Set tare").writes(|_| run(Command::Tare)),
    command("RT", "Reset tare").writes(|_| run(Command::ResetTare)),
    command("RM", "Reset peak").writes(|_| run(Command::ResetPeak)),
    command("TH", "Hold").writes(|_| run(Command::Hold)),
    command("SU", "Save user setup")
        .means("Keeps a copy of all settings, with the calibration.")
        .writes(|_| run(Command::SaveUserSetup)),
    command("RU", "Restore user setup")
        .means("Makes that copy the saved settings, from the next restart, and raises the access code.")
        .writes(|_| run(Command::RestoreUserSetup)),
];

pub(crate) const fn command(letters: &'static str, name: &'static str) -> Parameter {
    Parameter::new(0, letters, name, Usint)
}

pub(crate) const fn setup<const SLOT: usize>(
    letters: &'static str,
    name: &'static str,
) -> Parameter {
    in_setup::<SLOT>(Parameter::new(0, letters, name, Usint))
}
