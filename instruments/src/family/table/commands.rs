//! The parameters that run a command when they are written, whatever the value.

use weigh_engine::Command;
use weigh_engine::settings::Group;

use crate::dictionary::DataType::Usint;
use crate::dictionary::build::{run, unused};
use crate::dictionary::{Parameter, UNUSED};
use crate::family::words::{SHORT_COMMANDS, one_of};

pub(crate) const SAVES: &[Parameter] = &[
    Parameter::new(0x01, "AS", "Save analog output", Usint)
        .writes(|_| run(Command::Save(Group::Analog))),
    Parameter::new(0x02, "CS", "Save calibration", Usint)
        .means("Raises the access code by one.")
        .writes(|_| run(Command::Save(Group::Calibration))),
    Parameter::new(0x03, "WP", "Save setup", Usint).writes(|_| run(Command::Save(Group::Setup))),
    Parameter::new(0x04, "", "Save dosing", Usint)
        .means("On the service port it is SD alone, in firmware types 1 and 3.")
        .writes(|_| run(Command::Save(Group::Dosing))),
    Parameter::new(0x05, "SS", "Save setpoints", Usint)
        .writes(|_| run(Command::Save(Group::Setpoints))),
];

pub(crate) const CYCLES: &[Parameter] = &[
    Parameter::new(0x01, "SC", "Start cycle", Usint)
        .means("Opens valves: it doses PD15 once. Firmware types 1 and 3 only.")
        .writes(|_| run(Command::StartCycle)),
    Parameter::new(0x02, "AC", "Abort cycle", Usint)
        .means("Closes every valve. Firmware types 1 and 3 only.")
        .writes(|_| run(Command::AbortCycle)),
    Parameter::new(0x03, "TR", "Trigger", Usint)
        .means("Starts the checkweigher. Not allowed while MT is 0.")
        .writes(|_| run(Command::Trigger)),
];

pub(crate) const COMMANDS: &[Parameter] = &[
    Parameter::new(0x01, "", UNUSED, Usint).within(0, 0).writes(|_| Ok(None)),
    Parameter::new(0x02, "FD", "Factory defaults", Usint)
        .means("Resets and saves all settings, and raises the access code. The user setup stays.")
        .writes(|_| run(Command::FactoryDefaults)),
    Parameter::new(0x03, "", "Command byte", Usint)
        .means("One of 1 reset zero, 2 zero, 4 reset tare, 8 tare, 16 trigger, 32 reset peak, 64 hold.")
        .within(0, 64)
        .writes(|bits| one_of(&SHORT_COMMANDS, bits)),
];

pub(crate) const RESTART: &[Parameter] = &[
    unused(0x01, Usint),
    unused(0x02, Usint),
    unused(0x03, Usint),
    Parameter::new(0x04, "SR", "Restart", Usint)
        .means("Restarts the scale and drops all that was not saved. Connections stay open.")
        .writes(|_| run(Command::Restart)),
];
