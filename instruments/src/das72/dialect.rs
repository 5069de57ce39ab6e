//! The ASCII commands of the DAS 72.1 (chapter 5).

use std::time::Duration;

use weigh_engine::{Quantity, Snapshot};

use super::listing::listing;
use super::table::{TRANSMIT_DELAY_SLOT, device_status};
use super::{DEVICE_ID, DICTIONARY, DIGITS, MODEL};
use crate::dictionary::View;
use crate::family::data_string::data_string;
use crate::family::table::unindexed::slot;
use crate::service::ascii::format::Format::{self, Lines, Signal, Signed, Unsigned, Weight};
use crate::service::ascii::{Answer, Dialect, LineSettings, Stream, Verb};

pub(super) static DIALECT: Dialect = Dialect {
    name: "das72",
    dictionary: &DICTIONARY,
    weight_digits: DIGITS,
    address_digits: 4,
    replies: REPLIES,
    verbs: VERBS,
    aliases: &[],
    line,
    shows_range: |_| false,
};

const NUMBER: Format = Signed(DIGITS);

#[rustfmt::skip]
const REPLIES: &[(&str, &str, Format)] = &[
    // 5.1 and 5.2 Diagnosis and checkweigher
    ("IV", "V:", Unsigned(4)), ("UR", "U", NUMBER), ("SD", "S", NUMBER), ("MT", "M", NUMBER),
    ("TE", "E:", Unsigned(3)), ("TL", "T", NUMBER), ("TW", "W", NUMBER), ("TI", "W", NUMBER),
    // 5.3 Calibration
    ("CE", "E", NUMBER), ("CI", "I", NUMBER), ("CM", "M", NUMBER), ("DS", "S", NUMBER),
    ("DP", "P", NUMBER), ("CG", "G", NUMBER), ("CV", "G", NUMBER), ("AZ", "Z", Signal),
    ("AG", "G", Signal), ("ZT", "Z:", Unsigned(3)),
    // 5.4 to 5.6 Motion, filter and zero
    ("NR", "R", NUMBER), ("NT", "T", NUMBER), ("FM", "M", NUMBER), ("FL", "F", NUMBER),
    ("ZR", "R", NUMBER),
    // 5.7 and 5.13 Output
    ("GG", "G", Weight(Quantity::Gross)), ("GN", "N", Weight(Quantity::Net)),
    ("GT", "T", Weight(Quantity::Tare)), ("GS", "S", Signed(6)),
    ("GM", "M", Weight(Quantity::Peak)), ("GV", "V", Weight(Quantity::Valley)),
    ("GH", "H", Weight(Quantity::Hold)), ("GO", "O", Weight(Quantity::PeakToPeak)),
    ("GA", "A", Weight(Quantity::Average)),
    // 5.9 and 5.10 Logic inputs and outputs
    ("IN", "IN:", Lines), ("IO", "IO:", Lines), ("OM", "OM:", Lines), ("HT", "H", NUMBER),
    ("AI1", "I1:", NUMBER), ("AI2", "I2:", NUMBER), ("AI3", "I3:", NUMBER),
    ("S1", "S1:", NUMBER), ("S2", "S2:", NUMBER), ("S3", "S3:", NUMBER),
    ("H1", "H1:", NUMBER), ("H2", "H2:", NUMBER), ("H3", "H3:", NUMBER),
    ("P1", "P1:", NUMBER), ("P2", "P2:", NUMBER), ("P3", "P3:", NUMBER),
    ("A1", "A1", NUMBER), ("A2", "A2", NUMBER), ("A3", "A3", NUMBER),
    // 5.11 and 5.12 Communication and analog output
    ("AD", "A:", Unsigned(3)), ("BR", "B ", Unsigned(1)), ("DX", "X:", Unsigned(3)),
    ("TD", "T", NUMBER), ("AA", "A", NUMBER), ("AL", "L", NUMBER), ("AH", "H", NUMBER),
    ("AM", "M:", Unsigned(3)),
];

const VERBS: &[(&str, Verb)] = &[
    ("ID", Verb::Report(|_| Ok(format!("D:{DEVICE_ID}")))),
    (
        "IS",
        Verb::Report(|view| Ok(format!("S:{:03}000", device_status(view)))),
    ),
    ("GW", Verb::Report(long_weight)),
    ("LI", Verb::Report(listing)),
    ("OP", Verb::Open),
    ("CL", Verb::Close),
    ("CZ", Verb::Run),
    ("AG", Verb::WriteWith("CV")),
    ("SG", Verb::Stream(Stream::Each("GG"))),
    ("SN", Verb::Stream(Stream::Each("GN"))),
    ("SW", Verb::Stream(Stream::Each("GW"))),
    ("SM", Verb::Stream(Stream::Each("GM"))),
    ("SH", Verb::Stream(Stream::Each("GH"))),
    ("SV", Verb::Stream(Stream::Each("GV"))),
    ("SO", Verb::Stream(Stream::Each("GO"))),
];

fn line(scale: &Snapshot) -> LineSettings {
    let setup = &scale.start.setup;
    let delay_ms = setup.get(TRANSMIT_DELAY_SLOT).unsigned_abs();
    LineSettings {
        address: setup.get(slot::ADDRESS),
        baud: setup.get(slot::BAUD).unsigned_abs(),
        transmit_delay: Duration::from_millis(delay_ms.into()),
        is_full_duplex: setup.get(slot::DUPLEX) != 0,
        stream: None,
    }
}

/// Net, gross, status and the inverse of the byte sum (5.7).
fn long_weight(View { scale, .. }: &View) -> Answer {
    let outputs = (scale.reading.outputs & MODEL.outputs).0 << 1;
    data_string(&DIALECT, scale, ('W', Quantity::Net), outputs, |sum| !sum)
}
