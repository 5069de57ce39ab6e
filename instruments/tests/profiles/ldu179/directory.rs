//! The object directory of 6.5, through the Command Object.

use instruments::Profile;

use crate::dad143::plc::Plc;

/// Each index with its defaults from sub-index 0; a dash is a value without one. Rulings: `TL` is
/// that of 8.12.6, and sub-index 0 counts the entries that are listed.
const DEFAULTS: [(u16, &str); 9] = [
    (0x2004, "5 - - - - -"),
    (0x2006, "4 - - - -"),
    (
        0x2100,
        "23 0 0 0 3 0 - - 0 0 1 1000 0 0 0 0 0 0 0 0 0 0 1 0",
    ),
    (
        0x2300,
        "20 20000 0 - 20000 0 0 999999 -999999 0 0 3 1 0 0 0 0 0 0 0 0",
    ),
    (0x2500, "11 999999 0 65535 0 0 0 0 65535 0 0 50"),
    (0x2600, "2 5000 10000"),
    (0x2700, "2 1 1"),
    (0x2800, "2 0 0"),
    (0x2900, "13 - - - 0 0 - - 1790 107 - 0 - -"),
];

#[track_caller]
fn read(plc: &Plc, index: u16, sub_index: u8) -> i32 {
    plc.read((index, sub_index)).unwrap()
}

#[test]
fn every_default_is_the_manuals() {
    let plc = Plc::of(Profile::Ldu179);
    for (index, values) in DEFAULTS {
        for (sub_index, value) in (0..).zip(values.split(' ')).filter(|(_, it)| *it != "-") {
            assert_eq!(
                read(&plc, index, sub_index).to_string(),
                value,
                "{index:#X} {sub_index}"
            );
        }
    }
    for (index, sub_index, parameter) in Profile::Ldu179.dictionary().parameters() {
        assert!(DEFAULTS.iter().any(|(known, _)| *known == index));
        if let Some(default) = parameter.default() {
            assert_eq!(read(&plc, index, sub_index), default);
        }
    }
}

#[test]
fn the_command_bytes_and_the_extended_status() {
    let plc = Plc::of(Profile::Ldu179);
    assert_eq!(read(&plc, 0x2900, 2), 5.0_f32.to_bits().cast_signed());
    assert_eq!(plc.write((0x2006, 3), 0x08), 0);
    assert_eq!(
        [2, 13].map(|sub_index| read(&plc, 0x2900, sub_index)),
        [0, 0x0130]
    );
    assert_eq!(
        [0x80, 0x10, 0x03].map(|bits| plc.write((0x2006, 3), bits)),
        [5, 3, 3]
    );

    assert_eq!(
        [plc.write((0x2100, 8), 100), plc.write((0x2006, 3), 0x04)],
        [0, 0]
    );
    assert_eq!(
        [0x40, 0x80].map(|bits| plc.write((0x2006, 4), bits)),
        [3, 0]
    );
    plc.carry(2500, 200);
    assert_eq!(read(&plc, 0x2900, 6), 5.0_f32.to_bits().cast_signed());
}
