//! The ASCII commands of the LDU 179.1 (chapter 8).

use weigh_engine::{Quantity, Snapshot};

use super::table::values::{device_status, sample};
use super::{DICTIONARY, OUTPUTS, serial};
use crate::dictionary::View;
use crate::family::data_string::{data_string, shows_range};
use crate::service::ascii::format::Format::{self, Lines, Signed, SpanAndLoad, Unsigned, Weight};
use crate::service::ascii::{Answer, Dialect, ERR, Stream, Verb};

pub(super) static DIALECT: Dialect = Dialect {
    name: "ldu179",
    dictionary: &DICTIONARY,
    weight_digits: 6,
    address_digits: 3,
    replies: REPLIES,
    verbs: VERBS,
    aliases: &[("CM", "CM1")],
    line: serial::line,
    shows_range,
};

#[rustfmt::skip]
const REPLIES: &[(&str, &str, Format)] = &[
    // 8.1 Diagnosis
    ("ID", "D:", Unsigned(4)), ("IV", "V:", Unsigned(4)), ("RS", "S+", Unsigned(8)),
    // 8.2 Calibration
    ("CE", "E", Signed(5)), ("CM1", "M", Signed(6)), ("CM2", "M", Signed(6)),
    ("CM3", "M", Signed(6)), ("CI", "I", Signed(5)), ("MR", "M", Signed(5)),
    ("DS", "S", Signed(5)), ("DP", "P", Signed(5)), ("CG", "G", Signed(5)),
    ("CV", "G", Signed(5)), ("ZT", "Z:", Unsigned(3)), ("ZR", "R", Signed(6)),
    ("ZI", "Z", Signed(6)), ("TM", "T:", Unsigned(3)), ("TN", "T:", Unsigned(3)),
    ("ZN", "Z:", Unsigned(3)), ("AZ", "Z", Signed(6)), ("AG", "G", SpanAndLoad(6)),
    // 8.3 to 8.5 Motion, filter and tare
    ("NR", "R", Signed(6)), ("NT", "T", Signed(6)), ("FM", "M", Signed(5)),
    ("FL", "F", Signed(5)), ("UR", "U", Signed(5)), ("SP", "T", Signed(6)),
    // 8.6 Output
    ("GG", "G", Weight(Quantity::Gross)), ("GN", "N", Weight(Quantity::Net)),
    ("GT", "T", Weight(Quantity::Tare)), ("GA", "A", Weight(Quantity::Average)),
    ("GS", "S", Signed(7)), ("OF", "O:", Unsigned(3)),
    // 8.8 and 8.9 Logic inputs and outputs
    ("IN", "IN:", Lines), ("IO", "IO:", Lines), ("OM", "OM:", Lines), ("HT", "T", Signed(5)),
    ("S0", "S0:", Signed(6)), ("H0", "H0:", Signed(5)), ("A0", "A0:", Signed(5)),
    ("S1", "S1:", Signed(6)), ("H1", "H1:", Signed(5)), ("A1", "A1:", Signed(5)),
    // 8.10 Communication
    ("AD", "A:", Unsigned(3)), ("NA", "A:", Unsigned(3)), ("BR", "B ", Unsigned(1)),
    ("DX", "X:", Unsigned(3)), ("TD", "T:", Unsigned(3)), ("NS03", "S ", Unsigned(5)),
    ("NS12", "B ", Unsigned(1)),
    // 8.12 and 8.13 Trigger and re-trigger
    ("SD", "S", Signed(5)), ("MT", "M", Signed(5)), ("TE", "E:", Unsigned(3)),
    ("TL", "T", Signed(6)), ("RW", "R", Signed(5)), ("TT", "T", Signed(5)),
    ("TS", "T", Signed(5)), ("DT", "T", Signed(5)), ("TW", "T", Signed(5)),
    ("TI", "T", Signed(5)),
];

const VERBS: &[(&str, Verb)] = &[
    (
        "IS",
        Verb::Report(|view| Ok(format!("S:{:03}000", device_status(view)))),
    ),
    (
        "GW",
        Verb::Report(|view| string('W', Quantity::Net, &view.scale)),
    ),
    (
        "GL",
        Verb::Report(|view| string('L', Quantity::Average, &view.scale)),
    ),
    ("LE", Verb::LastError),
    ("CZ", Verb::Run),
    ("AG", Verb::WriteWith("CV")),
    ("NS", Verb::Select(NETWORK_SETTINGS)),
    ("SG", Verb::Stream(Stream::Each("GG"))),
    ("SN", Verb::Stream(Stream::Each("GN"))),
    ("SW", Verb::Stream(Stream::Each("GW"))),
    ("SL", Verb::Stream(Stream::Each("GL"))),
    ("SX", Verb::Stream(Stream::Raw(streamed_sample))),
    ("SA", Verb::Stream(Stream::Triggered("GA"))),
    ("OP", Verb::Open),
    ("ON", Verb::OpenAndRead("GN")),
    ("CL", Verb::Close),
    ("GI", Verb::GetImage),
    ("PI", Verb::PutImage),
];

/// By interface and parameter (8.10.3).
#[rustfmt::skip]
const NETWORK_SETTINGS: &[([i32; 2], &str)] = &[
    ([0, 0], "ID"), ([0, 1], "BR"), ([0, 2], "AD"), ([0, 3], "NS03"), ([0, 4], "TD"),
    ([1, 0], "ID"), ([1, 1], "NA"), ([1, 2], "NS12"),
];

/// The outputs lie above two unused bits, and the checksum is the one's complement (8.6.5).
fn string(letter: char, first: Quantity, scale: &Snapshot) -> Answer {
    let outputs = (scale.reading.outputs & OUTPUTS).0 << 2;
    data_string(&DIALECT, scale, (letter, first), outputs, |sum| !sum)
}

/// It has a digit less than the reply to `GS` (8.7.3).
fn streamed_sample(view: &View) -> String {
    match DIALECT.read("GS", view) {
        Ok(_) => format!("S{:+07}\r\n", sample(view)),
        Err(_) => format!("{ERR}\r\n"),
    }
}
