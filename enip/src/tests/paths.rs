use super::messages::hex;
use crate::cip::{GeneralStatus, Request, Segment, Segments};

#[test]
fn every_width_names_the_same_attribute() {
    for message in [
        "0e03 2004 2465 3003 aa",
        "0e06 2100 0400 2500 6500 3100 0300 aa",
        "0e05 2004 2600 65000000 3003 aa",
        "0e05 2004 2700 65000000 3003 aa",
        "0e08 3404 0000 0000 0000 0000 2004 2c65 3003 aa",
    ] {
        let bytes = hex(message);
        let Request { path, data, .. } = Request::parse(&bytes).unwrap();
        assert_eq!(
            (path.class, path.instance, path.attribute, data),
            (4, 101, Some(3), &[0xAA][..])
        );
    }
}

#[test]
fn a_bad_path_earns_its_status() {
    for (message, status) in [
        ("0e", 0x26),
        ("0e03 2001 2401", 0x26),
        ("0e00", 0x04),
        ("0e02 2401 2001", 0x04),
        ("0e02 2001 2500", 0x04),
        ("0e02 9101 4100", 0x04),
        ("0e03 2001 2401 2402", 0x04),
    ] {
        assert_eq!(
            Request::parse(&hex(message)).unwrap_err(),
            GeneralStatus(status),
            "{message}"
        );
    }
}

#[test]
fn port_and_symbol_segments_are_padded() {
    let path = hex("1207 312e322e332e34 00 0f 1200 05 9103 414243 00 2802");
    let expected = [
        Segment::Port {
            port: 2,
            link: b"1.2.3.4",
        },
        Segment::Port {
            port: 18,
            link: &[5],
        },
        Segment::Symbol(b"ABC"),
        Segment::Member(2),
    ];
    assert_eq!(Segments::new(&path).collect::<Vec<_>>(), expected.map(Ok));
}
