//! `LI`: the settings by their numbers in the front panel's menu (5.11).

use super::{DICTIONARY, DIGITS};
use crate::dictionary::View;
use crate::service::ascii::Answer;
use crate::service::ascii::format::signed;
use crate::status::StatusCode;
use Item::{Action, Fixed, MilliVolts, Named, Number, Plain};

const END: &str = "$";
/// Signals are kept in 0.0001 mV/V.
const SIGNAL_DECIMALS: u8 = 4;

#[derive(Clone, Copy)]
enum Item {
    Number(&'static str),
    Plain(&'static str),
    /// A signal with this many decimals.
    MilliVolts(&'static str, u8),
    Named(&'static str, &'static [&'static str]),
    /// A setting that only the front panel could change.
    Fixed(&'static str),
    /// A step of the menu that holds no value.
    Action,
}

const SWITCH: &[&str] = &["OFF", "ON"];
const SOURCES: &[&str] = &[
    "GROSS", "NET", "PEAK", "AVERAGE", "HOLD", "PP", "VALLEY", "ERROR", "OFF",
];
const ANALOG: &[&str] = &[
    "GROSS", "NET", "PEAK", "AVERAGE", "HOLD", "PP", "VALLEY", "DISPLAY", "OFF",
];

#[rustfmt::skip]
const MENU: &[(&str, Item)] = &[
    ("TAC", Number("CE")),
    ("1.1", Number("ZT")), ("1.2", Action), ("1.3", MilliVolts("AZ", 3)),
    ("1.4.1", Fixed("Off")), ("1.4.2", Fixed("Off")),
    ("2.1", Number("CG")), ("2.2", Action), ("2.3", MilliVolts("AG", 4)), ("2.4", Number("AV")),
    ("3.1.o", Number("CM")), ("3.1.u", Number("CI")), ("3.2", Number("DS")), ("3.3", Number("DP")),
    ("4.1", Number("FL")), ("4.2", Named("FM", &["IIR", "FIR"])), ("4.3", Number("UR")),
    ("4.4.1", Number("NR")), ("4.4.2", Number("NT")),
    ("5.1", Number("AL")), ("5.2", Number("AH")), ("5.3", Named("AA", ANALOG)),
    ("6.1.1", Number("AI1")), ("6.1.2", Number("AI2")), ("6.1.3", Number("AI3")),
    ("7.1.1.1", Number("S1")), ("7.1.1.2", Named("P1", SWITCH)), ("7.1.2", Number("H1")), ("7.1.3", Named("A1", SOURCES)),
    ("7.2.1.1", Number("S2")), ("7.2.1.2", Named("P2", SWITCH)), ("7.2.2", Number("H2")), ("7.2.3", Named("A2", SOURCES)),
    ("7.3.1.1", Number("S3")), ("7.3.1.2", Named("P3", SWITCH)), ("7.3.2", Number("H3")), ("7.3.3", Named("A3", SOURCES)),
    ("8.1", Plain("BR")), ("8.2", Named("DX", &["RS485", "RS422"])), ("8.3", Number("AD")),
    ("8.4", Fixed("OFF")), ("8.5", Number("TD")),
];

pub(super) fn listing(view: &View) -> Answer {
    let value = |letters| {
        DICTIONARY
            .by_letters(letters)
            .ok_or(StatusCode::Failed)?
            .raw_value(view)
    };
    let mut lines = Vec::new();
    for &(number, item) in MENU {
        let text = match item {
            Action => {
                lines.push(format!("{number} ,"));
                continue;
            }
            Number(letters) => signed(value(letters)?, DIGITS, 0),
            Plain(letters) => value(letters)?.to_string(),
            MilliVolts(letters, decimals) => {
                let dropped = 10_i32.pow((SIGNAL_DECIMALS - decimals).into());
                signed(value(letters)? / dropped, DIGITS, decimals)
            }
            Named(letters, names) => {
                let name = usize::try_from(value(letters)?)
                    .ok()
                    .and_then(|code| names.get(code));
                (*name.ok_or(StatusCode::Failed)?).to_owned()
            }
            Fixed(text) => text.to_owned(),
        };
        lines.push(format!("{number} : {text}"));
    }
    lines.push(END.to_owned());
    Ok(lines.join("\r\n"))
}
