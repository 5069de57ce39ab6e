//! What holds for every object: refusals, keys, sizes and the empty route.

use cip_objects::CommandObject;

use crate::rig::{Rig, Scale, hex};

#[test]
fn class_attributes_are_those_of_the_manual() {
    let rig = Rig::new();
    // Class, then attributes 1, 2, 3, 6 and 7.
    for (class, values) in [
        (0x01, [1, 1, 1, 7, 9]),
        (0x02, [1, 1, 1, 7, 0]),
        (0x04, [2, 101, 2, 7, 4]),
        (0x06, [1, 1, 1, 7, 0]),
        (0x48, [1, 1, 1, 7, 8]),
        (0x64, [1, 1, 1, 7, 0]),
        (0xF5, [4, 1, 1, 7, 13]),
        (0xF6, [4, 1, 1, 7, 11]),
    ] {
        for (attribute, value) in [1, 2, 3, 6, 7].into_iter().zip(values) {
            assert_eq!(rig.get(class, 0, attribute), [value, 0], "{class:#x}");
        }
    }
    rig.expect("01 02 20 01 24 00", "81 00 00 00 0100 0100 0700 0900");
}

#[test]
fn each_mistake_gets_its_own_status() {
    let rig = Rig::new();
    for (request, reply) in [
        ("0E 03 20 47 24 01 30 01", "8E 00 05 00"),
        ("0E 03 20 01 24 02 30 01", "8E 00 05 00"),
        ("0E 03 20 04 24 C6 30 03", "8E 00 05 00"),
        ("4B 02 20 01 24 02", "CB 00 05 00"),
        ("18 04 20 01 24 01 30 63 28 01 FF", "98 00 08 00"),
        ("01 02 20 04 24 65", "81 00 08 00"),
        ("10 03 20 01 24 01 30 01 0100", "90 00 08 00"),
        ("10 03 20 04 24 00 30 01 0100", "90 00 08 00"),
        ("32 02 20 64 24 00 0020 01", "B2 00 08 00"),
        ("0E 03 20 01 24 01 30 0A", "8E 00 14 00"),
        ("0E 03 20 01 24 00 30 04", "8E 00 14 00"),
        ("0E 02 20 01 24 01", "8E 00 14 00"),
        ("0E 05 20 01 24 01 32 00 01000100", "8E 00 14 00"),
        ("0E 03 20 F5 24 01 30 07", "8E 00 14 00"),
        ("10 03 20 F5 24 01 30 63 00", "90 00 14 00"),
        ("10 03 20 04 24 64 30 04 0C00", "90 00 0E 00"),
        ("10 03 20 F5 24 01 30 0D 05", "90 00 13 00"),
        ("10 03 20 F5 24 01 30 0D 0500 00", "90 00 15 00"),
        ("0E 03 20 01 24 01 30 01 0100", "8E 00 15 00"),
        ("01 02 20 01 24 01 00", "81 00 15 00"),
        ("0E 04 20 01 24 01 30 01 28 01", "8E 00 04 00"),
        ("0E 01 E0 01", "8E 00 04 00"),
        ("0E 03 20 01", "8E 00 26 00"),
        ("", "80 00 26 00"),
    ] {
        rig.expect(request, reply);
    }
}

#[test]
fn a_key_in_the_path_is_checked() {
    let rig = Rig::new();
    for (key, reply) in [
        ("0000 0000 0000 00 00", "00 00 4E05"),
        ("4E05 0C00 9605 01 02", "00 00 4E05"),
        ("4E05 0C00 9605 81 01", "00 00 4E05"),
        ("0100 0C00 9605 01 02", "25 01 1401"),
        ("4E05 0E00 9605 01 02", "25 01 1501"),
        ("4E05 0C00 9605 81 03", "25 01 1601"),
    ] {
        let request = format!("0E 08 34 04 {key} 20 01 24 01 30 01");
        rig.expect(&request, &format!("8E 00 {reply}"));
    }
}

#[test]
fn a_reply_that_does_not_fit_is_refused() {
    let mut rig = Rig::new();
    rig.context.max_reply = 8;
    rig.expect("0E 03 20 01 24 01 30 06", "8E 00 00 00 78563412");
    rig.context.max_reply = 7;
    rig.expect("0E 03 20 01 24 01 30 06", "8E 00 11 00");
}

#[test]
fn the_empty_route_is_forgiven_once_and_only_unconnected() {
    let mut rig = Rig::new();
    for request in [
        "0E 03 20 01 24 01 30 01",
        "01 02 20 01 24 01",
        "10 03 20 F5 24 01 30 0D 0000",
        "10 03 20 04 24 64 30 03 000000000000000000000000",
        "32 02 20 64 24 01 0020 00",
        "33 02 20 64 24 01 0021 01 03000000",
    ] {
        let mut status = |connected, tail: &str| {
            rig.context.connected = connected;
            rig.ask(&hex(&format!("{request} {tail}")))[2]
        };
        assert_eq!(status(false, ""), 0, "{request}");
        assert_eq!(status(false, "0000"), 0, "{request}");
        assert_eq!(status(false, "0000 0000"), 0x15, "{request}");
        assert_eq!(status(false, "0100"), 0x15, "{request}");
        assert_eq!(status(true, ""), 0, "{request}");
        assert_eq!(status(true, "0000"), 0x15, "{request}");
    }
}

#[test]
fn a_class_cannot_be_registered_twice() {
    let again = CommandObject::new(Scale::default());
    let error = Rig::new().router.register(again).unwrap_err();
    assert_eq!(error.to_string(), "CIP class 0x64 is already registered");
}

#[test]
fn member_services_are_unsupported_whatever_follows() {
    let rig = Rig::new();
    for class in [0x01, 0x02, 0x04, 0x06, 0x48, 0x64, 0xF5, 0xF6] {
        let instance = if class == 0x04 { 100 } else { 1 };
        for service in 0x18..=0x1B {
            for instance in [0, instance] {
                let request = [
                    service, 4, 0x20, class, 0x24, instance, 0x30, 99, 0x28, 1, 0xFF,
                ];
                assert_eq!(rig.ask(&request), [service | 0x80, 0, 0x08, 0]);
            }
        }
    }
}

#[test]
fn a_list_gives_each_attribute_its_own_status() {
    let mut rig = Rig::new();
    for (request, reply) in [
        (
            "01 0200 0600 0100",
            "00 00 0200 0600 0000 78563412 0100 0000 4E05",
        ),
        ("01 0200 6300 0200", "0A 00 0200 6300 1400 0200 0000 0C00"),
        ("00 0100 0700 0000", "00 00 0100 0700 0000 0900"),
        ("01 0000", "00 00 0000"),
        ("01 FFFF 0100", "13 00"),
        ("01 0100 0100 0200", "15 00"),
    ] {
        rig.expect(
            &format!("03 02 20 01 24 {request}"),
            &format!("83 00 {reply}"),
        );
    }
    rig.context.max_reply = 100;
    rig.expect(
        &format!("03 02 20 01 24 01 0001 {}", "0700".repeat(256)),
        "83 00 11 00",
    );
}
