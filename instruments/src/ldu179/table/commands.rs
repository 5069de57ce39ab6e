//! The parameters that run a command, and those that have letters and no index.

use weigh_engine::settings::Change;
use weigh_engine::{Adjustment, Command};

use super::calibration::FACTORY_LOAD;
use crate::dictionary::DataType::{Uint, Usint};
use crate::dictionary::build::{amend, pick, run, set, unused};
use crate::dictionary::{Parameter, Written};
use crate::family::table::calibration::{CALIBRATION, adjust};
use crate::family::table::commands as family;
use crate::family::table::unindexed::{UNINDEXED as FAMILY, command, setup};
use crate::family::words::{SHORT_COMMANDS, one_of};
use crate::ldu179::serial::{HIGHEST_MODE, is_mode, slot};
use crate::status::StatusCode;

/// The bits of the two command bytes (6.2).
const HIGHEST_WEIGHING_BIT: i32 = 0x08;
const SEND_NET: i32 = 0x40;
const SEND_GROSS: i32 = 0x80;
const TRIGGER: i32 = 0x80;

const CAN_BIT_RATES: [i32; 8] = [10, 20, 50, 125, 250, 500, 800, 1000];

pub(super) const SAVES: [Parameter; 5] =
    amend(family::SAVES, &[unused(0x01, Usint), unused(0x04, Usint)]);

pub(super) const COMMANDS: [Parameter; 4] = amend(family::COMMANDS, &[
    pick(family::COMMANDS, "FD").means("Resets and saves all settings, and raises the access code."),
    Parameter::new(0x03, "", "Command byte 1", Usint)
        .means("One of 1 reset zero, 2 zero, 4 reset tare, 8 tare. 64 and 128 concern CANopen: status 5.")
        .within(0, SEND_GROSS)
        .writes(|bits| match bits {
            ..=HIGHEST_WEIGHING_BIT => one_of(&SHORT_COMMANDS, bits),
            SEND_NET | SEND_GROSS => Err(StatusCode::NotAllowed),
            _ => Err(StatusCode::OutOfRange),
        }),
    Parameter::new(0x04, "", "Command byte 2", Usint)
        .means("128 is a trigger.")
        .within(0, TRIGGER)
        .writes(|bits| match bits {
            0 => Ok(None),
            TRIGGER => run(Command::Trigger),
            _ => Err(StatusCode::OutOfRange),
        }),
]);

pub(super) const UNINDEXED: &[Parameter] = &[
    pick(FAMILY, "AD").means(
        "Other than 0, the device answers only after OP. It is also the Modbus RTU unit, where 0 \
         stands for 1. It acts from a restart.",
    ),
    pick(FAMILY, "BR"),
    pick(FAMILY, "DX").means("Only kept: the line is always full duplex."),
    setup::<{ slot::TRANSMIT_DELAY }>("TD", "Transmit delay")
        .means("The least time from a request to its reply, in ms. It acts from a restart.")
        .within(0, 255)
        .initially(0),
    wide(setup::<{ slot::MODE }>("NS03", "Serial mode"))
        .means(
            "0 ASCII. Modbus RTU is 256 without parity, 257 with odd and 259 with even parity. \
             128 (half duplex) may be added and is only kept. It acts from a restart.",
        )
        .within(0, HIGHEST_MODE)
        .initially(0)
        .writes(|mode| keep_if(is_mode(mode), slot::MODE, mode)),
    setup::<{ slot::CAN_ADDRESS }>("NA", "CANopen address")
        .means("Only kept.")
        .within(1, 127)
        .initially(1),
    wide(setup::<{ slot::CAN_BIT_RATE }>("NS12", "CAN bit rate"))
        .means("10, 20, 50, 125, 250, 500, 800 or 1000 kbit/s. Only kept.")
        .within(10, 1000)
        .initially(500)
        .writes(|rate| keep_if(CAN_BIT_RATES.contains(&rate), slot::CAN_BIT_RATE, rate)),
    pick(FAMILY, "OF")
        .means("1 adds the range to GW, GL, GG and GN; 2 adds the decimal point to GW and GL; 3 does both."),
    pick(CALIBRATION, "CV")
        .means("The load, in counts, that gives the signal AG: the second number of that command.")
        .initially(FACTORY_LOAD),
    command("IZ", "Correct the zero")
        .means("Shifts the calibration so that the present load reads zero.")
        .writes(|_| adjust(Adjustment::WeighZero)),
    pick(FAMILY, "SZ"),
    command("ZA", "Set averaged zero")
        .means("As SZ, with the mean of the past TI ms.")
        .writes(|_| run(Command::AveragedZero)),
    pick(FAMILY, "RZ"),
    pick(FAMILY, "ST"),
    pick(FAMILY, "RT"),
    pick(family::CYCLES, "TR"),
    pick(family::RESTART, "SR"),
];

const fn wide(mut parameter: Parameter) -> Parameter {
    parameter.data_type = Uint;
    parameter
}

fn keep_if(is_allowed: bool, slot: usize, value: i32) -> Written {
    if !is_allowed {
        return Err(StatusCode::OutOfRange);
    }
    set(Change::InstrumentSetup(slot, value))
}
