//! The ports, the peak, the data logger and the front panel.

use weigh_engine::settings::{Change, SetupChange};

use crate::dat700::slots;
use crate::dictionary::Parameter;
use crate::dictionary::build::{in_setup, set, setting};
use crate::status::StatusCode;

const BAUD_RATES: [i32; 8] = [1200, 2400, 4800, 9600, 19_200, 38_400, 57_600, 115_200];
const PEAK_OF_GROSS: i32 = 2;
const WEIGHTS: &str = "0 net, 1 gross, 2 peak.";

pub(super) const PORTS: &[Parameter] = &[
    in_setup::<{ slots::SERIAL_MODE }>(setting(1, "SM", "Weight on the serial line", 2))
        .means(WEIGHTS),
    in_setup::<{ slots::SERIAL_PROTOCOL }>(setting(2, "PR", "Serial protocol", 6))
        .means("0 none, 1 continuous, 2 on demand, 3 automatic, 4 slave, 5 printer, 6 Modbus RTU."),
    in_setup::<{ slots::SERIAL_BAUD }>(setting(3, "BR", "Baud rate", 115_200))
        .means("1200, 2400, 4800, 9600, 19200, 38400, 57600 or 115200.")
        .within(1200, 115_200)
        .initially(9600)
        .writes(
            |baud| match BAUD_RATES.iter().find(|known| **known == baud) {
                Some(_) => set(Change::InstrumentSetup(slots::SERIAL_BAUD, baud)),
                None => Err(StatusCode::OutOfRange),
            },
        ),
    in_setup::<{ slots::SERIAL_FRAME }>(setting(4, "SF", "Serial frame", 5))
        .means("0 N-8-1, 1 N-8-2, 2 E-7-2, 3 E-8-1, 4 O-7-2, 5 O-8-1."),
    in_setup::<{ slots::SERIAL_ADDRESS }>(setting(5, "AD", "Serial address", 32))
        .means("The address of the slave protocol and of Modbus RTU.")
        .within(1, 32)
        .initially(1),
    in_setup::<{ slots::ETHERNET_MODE }>(setting(6, "EM", "Weight on the TCP service port", 2))
        .means(WEIGHTS),
    in_setup::<{ slots::ETHERNET_PROTOCOL }>(setting(
        7,
        "EP",
        "Protocol of the TCP service port",
        4,
    ))
    .means("0 none, 1 continuous, 2 on demand, 3 automatic, 4 slave."),
    in_setup::<{ slots::CHECKSUM_SKIPS_START }>(setting(8, "CS", "Checksum start", 1))
        .means("The checksum starts with 0 at the STX or the address, and with 1 after it."),
];

pub(super) const RECORDING: &[Parameter] = &[
    in_setup::<{ slots::PEAK_FUNCTION }>(setting(1, "PK", "Peak function", 2))
        .means("0 none, 1 net, 2 gross. With 0 the peak still follows the net weight, but is not printed.")
        .implies(|writes| {
            let function = writes.settings.instrument.setup.get(slots::PEAK_FUNCTION);
            writes.set(Change::Setup(SetupChange::PeakOfGross(function == PEAK_OF_GROSS)))
        }),
    in_setup::<{ slots::LOGGER_MODE }>(setting(2, "LM", "Data logger", 2))
        .means("0 off, 1 single, 2 continuous."),
    in_setup::<{ slots::LOGGER_TRIGGER }>(setting(3, "LT", "Logger trigger", 2))
        .means("0 an input, 1 output 1, 2 output 2."),
    in_setup::<{ slots::LOGGER_FREQUENCY }>(setting(4, "LF", "Logger frequency", 9))
        .means("0 to 8 log every 10 min, 5 min, 1 min, 10 s, 5 s, 2 s, 1 s, 0.2 s and 0.1 s; 9 logs every reading."),
];

pub(super) const PANEL: &[Parameter] = &[
    in_setup::<{ slots::DISPLAY }>(setting(1, "DI", "Displayed weight", 2))
        .means("0 net, 1 gross, 2 peak. Only the status of the slave replies WN and WG shows it."),
    in_setup::<{ slots::STAND_BY }>(setting(2, "SB", "Stand-by time", 999))
        .means("Only kept, in seconds."),
    in_setup::<{ slots::KEY_LOCK }>(setting(3, "KL", "Key lock", 0b111))
        .means("Only kept: one bit for each key."),
    in_setup::<{ slots::PASSWORD }>(setting(4, "PIN", "Password of the menu", 9999))
        .means("Only kept. It protects nothing."),
];
