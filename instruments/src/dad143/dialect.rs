//! The ASCII commands of the DAD 143.x (chapters 8, 9 and 13).

use std::time::Duration;

use weigh_engine::settings::Group;
use weigh_engine::{Command, Quantity, Snapshot};

use super::{DICTIONARY, MODEL, PRODUCT_CODE};
use crate::dictionary::View;
use crate::family::data_string::{data_string, shows_range};
use crate::family::table::unindexed::slot;
use crate::family::words;
use crate::service::Host;
use crate::service::ascii::format::Format::{self, Lines, Signal, Signed, Unsigned, Weight};
use crate::service::ascii::format::weight;
use crate::service::ascii::{AddressPart, Answer, Dialect, ERR, LineSettings, OK, Stream, Verb};
use crate::status::StatusCode;

pub(crate) static DIALECT: Dialect = Dialect {
    name: "dad143",
    dictionary: &DICTIONARY,
    weight_digits: WEIGHT_DIGITS,
    address_digits: 3,
    replies: REPLIES,
    verbs: VERBS,
    aliases: &[("CM", "CM1")],
    line,
    shows_range,
};

const WEIGHT_DIGITS: usize = 6;

#[rustfmt::skip]
const REPLIES: &[(&str, &str, Format)] = &[
    // 9.1 Diagnosis
    ("IV", "V:", Unsigned(4)), ("RS", "S+", Unsigned(8)),
    // 9.2 Calibration
    ("CE", "E", Signed(5)), ("CM1", "M", Signed(6)), ("CM2", "M", Signed(6)),
    ("CM3", "M", Signed(6)), ("CI", "I", Signed(6)), ("MR", "M", Signed(5)),
    ("DS", "S", Signed(5)), ("DP", "P", Signed(5)), ("CG", "G", Signed(6)),
    ("CV", "G", Signed(6)), ("AV", "A", Signed(5)), ("ZT", "Z:", Unsigned(3)),
    ("ZR", "R", Signed(6)), ("ZI", "Z:", Unsigned(3)), ("TM", "T:", Unsigned(3)),
    ("TN", "T:", Unsigned(3)), ("ZN", "Z:", Unsigned(3)), ("ZM", "Z:", Unsigned(3)),
    ("AZ", "Z", Signal), ("AG", "G", Signal), ("FT", "F:", Unsigned(3)),
    // 9.3 to 9.5 Motion, filter and tare
    ("NR", "R", Signed(5)), ("NT", "T", Signed(5)), ("FM", "M", Signed(5)),
    ("FL", "F", Signed(5)), ("PF", "P:", Unsigned(3)), ("UR", "U", Signed(5)),
    ("SP", "T", Signed(6)), ("TW", "W", Signed(5)), ("TI", "T", Signed(5)),
    // 9.6 Output
    ("GG", "G", Weight(Quantity::Gross)), ("GN", "N", Weight(Quantity::Net)),
    ("GT", "T", Weight(Quantity::Tare)), ("GA", "A", Weight(Quantity::Average)),
    ("GH", "H", Weight(Quantity::Hold)), ("GM", "M", Weight(Quantity::Peak)),
    ("GO", "O", Weight(Quantity::PeakToPeak)), ("GV", "V", Weight(Quantity::Valley)),
    ("GS", "S", Signed(6)), ("OF", "O:", Unsigned(3)),
    // 9.8 and 9.9 Logic inputs and outputs
    ("AI0", "I0:", Signed(5)), ("AI1", "I1:", Signed(5)), ("HT", "H", Signed(5)),
    ("IN", "I:", Lines), ("IO", "IO:", Lines), ("OM", "OM:", Lines),
    ("A0", "A0:", Signed(5)), ("A1", "A1:", Signed(5)), ("A2", "A2:", Signed(5)),
    ("S0", "S0:", Signed(6)), ("S1", "S1:", Signed(6)), ("S2", "S2:", Signed(6)),
    ("H0", "H0:", Signed(5)), ("H1", "H1:", Signed(5)), ("H2", "H2:", Signed(5)),
    ("P0", "P0:", Signed(5)), ("P1", "P1:", Signed(5)), ("P2", "P2:", Signed(5)),
    // 8.2 and 9.10 Communication
    ("AD", "A:", Unsigned(3)), ("BR", "B ", Unsigned(1)), ("DX", "X:", Unsigned(3)),
    ("AT", "A:", Unsigned(3)),
    // 9.11 Analog output
    ("AA", "A", Signed(5)), ("AH", "H", Signed(6)), ("AL", "L", Signed(6)),
    ("AM", "M:", Unsigned(3)), ("AR", "R", Signed(6)),
    // 9.13 Trigger
    ("SD", "S", Signed(5)), ("MT", "M", Signed(5)), ("TE", "E:", Unsigned(3)),
    ("TL", "T", Signed(5)),
    // 8.1 Dosing, whose replies the manual does not show
    ("GD", "D", Format::Result(|scale| scale.reading.dosing.dosed_weight)),
    ("DT", "T", Format::Result(|scale| scale.reading.dosing.dosed_tare)),
    ("DI", "I:", Unsigned(5)),
    ("PD1", "P1:", Signed(6)), ("PD2", "P2:", Signed(6)), ("PD3", "P3:", Signed(6)),
    ("PD4", "P4:", Signed(6)), ("PD5", "P5:", Signed(6)), ("PD6", "P6:", Signed(6)),
    ("PD7", "P7:", Signed(6)), ("PD8", "P8:", Signed(6)), ("PD9", "P9:", Signed(6)),
    ("PD10", "P10:", Signed(6)), ("PD11", "P11:", Signed(6)), ("PD12", "P12:", Signed(6)),
    ("PD13", "P13:", Signed(6)), ("PD14", "P14:", Signed(6)), ("PD15", "P15:", Signed(6)),
    ("PD16", "P16:", Signed(6)), ("PD17", "P17:", Signed(6)), ("PD18", "P18:", Signed(6)),
    ("PD19", "P19:", Signed(6)), ("PD20", "P20:", Signed(6)), ("PD21", "P21:", Signed(6)),
    ("PD22", "P22:", Signed(6)), ("PD23", "P23:", Signed(6)), ("PD24", "P24:", Signed(6)),
];

const VERBS: &[(&str, Verb)] = &[
    (
        "ID",
        Verb::Report(|view| Ok(format!("D:{}", PRODUCT_CODE + words::last_id_digit(view)))),
    ),
    ("SD", Verb::RunWhenDosing(Command::Save(Group::Dosing))),
    ("IS", Verb::Report(device_status)),
    ("GW", Verb::Report(net_string)),
    ("LE", Verb::LastError),
    ("CZ", Verb::Run),
    ("AG", Verb::WriteWith("CV")),
    ("SG", Verb::Stream(Stream::Each("GG"))),
    ("SN", Verb::Stream(Stream::Each("GN"))),
    ("SW", Verb::Stream(Stream::Each("GW"))),
    ("SA", Verb::Stream(Stream::Triggered("GA"))),
    ("SH", Verb::Stream(Stream::Each("GH"))),
    ("SM", Verb::Stream(Stream::Each("GM"))),
    ("SO", Verb::Stream(Stream::Each("GO"))),
    ("SV", Verb::Stream(Stream::Each("GV"))),
    ("OP", Verb::Open),
    ("CL", Verb::Close),
    ("GI", Verb::GetImage),
    ("PI", Verb::PutImage),
    ("FU", Verb::Fixed(|_, _| Err(StatusCode::NotAllowed))),
    ("PS", Verb::Fixed(protocol)),
    ("AP", Verb::Fixed(address_method)),
    ("NA", Verb::Address("A:", AddressPart::Address)),
    ("NM", Verb::Address("M:", AddressPart::Mask)),
    ("NG", Verb::Address("G:", AddressPart::Gateway)),
    ("MA", Verb::Mac),
];

/// What `AT` chooses, from 1 (8.2).
const AUTO_TRANSMIT: [Stream; 10] = [
    Stream::Each("GG"),
    Stream::Each("GN"),
    Stream::Triggered("GA"),
    Stream::Each("GS"),
    Stream::Each("GW"),
    Stream::Each("GM"),
    Stream::Each("GH"),
    Stream::Each("GV"),
    Stream::Each("GO"),
    Stream::Raw(hbm_aed),
];

fn line(scale: &Snapshot) -> LineSettings {
    let setup = &scale.start.setup;
    let mut streams = (1..).zip(AUTO_TRANSMIT);
    let chosen = streams.find(|(code, _)| *code == setup.get(slot::AUTO_TRANSMIT));
    LineSettings {
        address: setup.get(slot::ADDRESS),
        baud: setup.get(slot::BAUD).unsigned_abs(),
        transmit_delay: Duration::ZERO,
        is_full_duplex: setup.get(slot::DUPLEX) != 0,
        stream: chosen.map(|(_, stream)| stream),
    }
}

#[expect(clippy::unnecessary_wraps, reason = "it has the type of a report")]
fn device_status(view: &View) -> Answer {
    Ok(format!(
        "S:{:03}000",
        words::device_status(&view.scale.reading)
    ))
}

/// Net, gross, status and checksum (9.6.5).
fn net_string(View { scale, .. }: &View) -> Answer {
    let outputs = (scale.reading.outputs & MODEL.outputs).0 << 1;
    data_string(
        &DIALECT,
        scale,
        ('W', Quantity::Net),
        outputs,
        u8::wrapping_neg,
    )
}

/// A minus or a space, seven characters with or without a point, and CR alone (8.2).
fn hbm_aed(View { scale, .. }: &View) -> String {
    let decimals = scale.reading.decimals;
    let digits = WEIGHT_DIGITS + usize::from(decimals == 0);
    let net = weight(scale, Quantity::Net, digits, decimals);
    net.as_deref().unwrap_or(ERR).replace('+', " ") + "\r"
}

/// EtherNet/IP and Modbus TCP both run at all times (13.2).
fn protocol(code: Option<i32>, _: &Host) -> Result<&'static str, StatusCode> {
    const PROFINET: i32 = 1;
    const ETHERNET_IP: i32 = 2;
    const ETHERCAT: i32 = 3;
    const MODBUS_TCP: i32 = 4;
    match code {
        None => Ok("F:002 [Ethernet/IP]"),
        Some(ETHERNET_IP | MODBUS_TCP) => Ok(OK),
        Some(PROFINET | ETHERCAT) => Err(StatusCode::NotAllowed),
        Some(_) => Err(StatusCode::OutOfRange),
    }
}

/// The node itself runs no BOOTP or DHCP client (13.3.4).
fn address_method(code: Option<i32>, host: &Host) -> Result<&'static str, StatusCode> {
    const STATIC: i32 = 0;
    const DHCP: i32 = 2;
    match code {
        None => Ok("P:000 [STATIC]"),
        Some(STATIC) if host.network.manager().is_some() => Ok(OK),
        Some(STATIC..=DHCP) => Err(StatusCode::NotAllowed),
        Some(_) => Err(StatusCode::OutOfRange),
    }
}
