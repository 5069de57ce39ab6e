//! The generator on a made-up instrument. The client tests validate the real sheets.

use std::time::Duration;

use enip::{Assembly, Limits};

use super::{Eds, Text};
use crate::layout::{Field, Image, Layout};
use crate::{AreaSizes, DataType, Dictionary, Profile};

const SPARSE: Layout = Layout {
    logic_inputs: weigh_engine::Lines::NONE,
    logic_outputs: weigh_engine::Lines::NONE,
    input: Image {
        assembly: Assembly::input(0x0301, 8),
        fields: &[Field::new(2, "Flags", DataType::Int, "Some bits").with_bits(&[(9, "Busy")])],
    },
    output: Image {
        assembly: Assembly::output(7, 2),
        fields: &[Field::new(0, "Level", DataType::Int, "A number")],
    },
};

#[test]
fn another_layout_and_other_limits_give_another_sheet() {
    let mut limits = Limits::default();
    (limits.min_rpi, limits.io_connections) = (Duration::from_millis(20), 3);
    let eds = Eds {
        profile: "sparse",
        layout: &SPARSE,
        dictionary: &Dictionary {
            rows: &[],
            unindexed: &[],
            fixed: &[],
        },
        identity: &Profile::default().identity(0),
        limits: &limits,
    };
    let text: String = eds.text().lines().map(str::trim).collect();
    for expected in [
        "20000,10000000,20000,",
        r#"Param2 =0,,,0x0012,0xD2,2,"Flags","","Some bits",,,0,,,,,,,,,;Enum2 =9,"Busy";"#,
        r#"Param3 =0,,,0x0000,0xC3,2,"Level""#,
        r#"Assem769 ="Input","20 04 25 00 01 03 30 03",8,0x0000,,,16,,16,Param2,32,;"#,
        r#"Assem7 ="Output","20 04 24 07 30 03",2,0x0000,,,16,Param3;"#,
        "0x04030002,0x44640405,Param1,2,Assem7,Param1,8,Assem769,,,,,",
        r#""20 04 24 01 2C 07 2D 00 01 03";"#,
        "MaxIOConnections = 3;",
    ] {
        assert!(text.contains(expected), "{expected} is not in {text}");
    }
}

#[test]
fn text_cannot_leave_its_quotes() {
    let text = Text("a\";\r\n[B] $ü€\\").to_string();
    assert_eq!(text, r#""a\x22;\x0D\x0A[B] $\xFC?\x5C""#);
}

#[test]
fn every_profile_has_a_sound_layout_and_an_ascii_sheet() {
    let areas = AreaSizes::default();
    for profile in Profile::ALL {
        let eds = profile.eds(&profile.identity(1), &Limits::default(), areas);
        assert!(eds.is_ascii());
        assert_eq!(
            eds,
            profile.eds(&profile.identity(2), &Limits::default(), areas)
        );

        for image in [profile.layout(areas).input, profile.layout(areas).output] {
            let mut end = 0;
            for field in image.fields {
                assert!(field.offset >= end && field.help.len() <= 64, "{field:?}");
                assert!(field.bits.is_empty() || field.choices.is_empty());
                let fits = |&(bit, _): &(u8, _)| u16::from(bit) < 8 * field.size();
                assert!(field.bits.iter().all(fits), "{field:?}");
                end = field.offset + field.size();
            }
            assert!(end <= image.assembly.size);
        }
    }
}
