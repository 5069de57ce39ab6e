//! The table of fields, held against the real images: everything here goes by name.

use instruments::{AreaSizes, Field, Profile};

use super::manual::short;
use super::plc::Plc;

fn field(name: &str) -> &'static Field {
    let layout = Profile::Dad143.layout(AreaSizes::default());
    let mut fields = layout.input.fields.iter().chain(layout.output.fields);
    fields.find(|field| field.name == name).unwrap()
}

fn number(names: &[(u8, &str)], name: &str) -> i32 {
    let (number, _) = names.iter().find(|(_, found)| *found == name).unwrap();
    (*number).into()
}

fn choice(name: &'static str, choice: &str) -> (&'static str, i32) {
    (name, number(field(name).choices, choice))
}

fn send(plc: &Plc, values: &[(&str, i32)]) {
    let mut image = [0; 12];
    for &(name, value) in values {
        let size = usize::from(field(name).size());
        image[field(name).offset.into()..][..size].copy_from_slice(&value.to_le_bytes()[..size]);
    }
    plc.send(image);
}

#[expect(clippy::cast_possible_truncation, reason = "these values are whole")]
fn value(plc: &Plc, name: &str) -> i32 {
    field(name).value(&plc.input()).unwrap() as i32
}

fn raised(plc: &Plc, name: &str) -> Vec<&'static str> {
    let (bits, word) = (field(name).bits.iter(), value(plc, name));
    let raised = bits.filter(|(bit, _)| word >> bit & 1 == 1);
    raised.map(|(_, name)| *name).collect()
}

#[test]
fn the_mailbox_and_the_status_bits() {
    let plc = Plc::new();
    plc.inputs(0b10);
    let preset_tare = [("Index", 0x2100), ("Subindex", 0x17), ("SendCmd", 1)];
    let write = [("CmdWrData", 70_000), choice("RW", "Write")];
    send(&plc, &[&preset_tare[..], &write].concat());
    assert_eq!(
        raised(&plc, "CmdStatus"),
        ["Status0", "Status1", "Status2", "Status3", "Ack"]
    );

    plc.set("SP", 500);
    send(&plc, &[]);
    send(&plc, &[&preset_tare[..], &[choice("RW", "Read")]].concat());
    assert_eq!(value(&plc, "CmdRdData"), 500);
    assert_eq!(raised(&plc, "IoStatus"), ["Input1", "Output0"]);
    assert_eq!(
        raised(&plc, "Qualifier"),
        ["OutsideZeroRange", "NoMotion", "TareSet", "PresetTareSet"]
    );
    assert_eq!(field("Data2").value(&plc.input()[..15]), None);
}

#[test]
fn each_selection_gives_the_weight_that_it_names() {
    let plc = Plc::new();
    plc.spread_weights();
    for (name, weight) in [
        ("Gross", 3000),
        ("Net", 2600),
        ("Tare", 400),
        ("Average", 1100),
        ("Peak", 4600),
        ("Hold", 1600),
        ("Valley", -200),
        ("Peak to peak", 4800),
    ] {
        for (select, data, shown) in [
            ("Select1", "Data1", "DataType1"),
            ("Select2", "Data2", "DataType2"),
        ] {
            send(&plc, &[choice(select, name)]);
            assert_eq!(value(&plc, data), weight, "{name}");
            assert_eq!(value(&plc, shown), choice(shown, name).1);
        }
    }
}

#[test]
fn the_short_commands_have_the_bits_of_the_manual() {
    let bit = |name| 1 << number(field("ShortCmd").bits, name);
    for (name, expected) in [
        ("ResetZero", short::RESET_ZERO),
        ("SetZero", short::ZERO),
        ("ResetTare", short::RESET_TARE),
        ("SetTare", short::TARE),
        ("Trigger", short::TRIGGER),
        ("ClearMax", short::CLEAR_MAX),
        ("Hold", short::HOLD),
    ] {
        assert_eq!(bit(name), i32::from(expected), "{name}");
    }
    let plc = Plc::new();
    send(&plc, &[("ShortCmd", bit("SetTare"))]);
    assert!(raised(&plc, "Qualifier").contains(&"TareSet"));
}
