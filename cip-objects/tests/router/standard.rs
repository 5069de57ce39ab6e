//! The Identity, Assembly and Connection Manager objects.

use cip_objects::Fault;
use enip::{MessageHandler, WriteKind, WriteSource};

use crate::rig::{FORWARD_OPEN, PEER, Rig, hex};

const FORWARD_CLOSE: &str =
    "4E 02 20 06 24 01  0A 0E  0700 0100 EFBEADDE  04 00  20 04 24 01 2C 64 2C 65";
const SET_OUTPUT: &str = "10 03 20 04 24 64 30 03  E8030000 0021 04 01 01 00 00 00";

#[test]
fn identity_gives_all_nine_attributes() {
    let rig = Rig::new();
    rig.scale.state().condition.configuration_consistency = 0xABCD;
    let all = "81 00 00 00  4E05 0C00 9605 0102 3000 78563412 09 444144203134332E78 03 CDAB";
    rig.expect("01 02 20 01 24 01", all);
}

#[test]
fn faults_show_in_status_state_and_discovery() {
    let rig = Rig::new();
    rig.scale.state().condition.configured = true;
    for (fault, status, state) in [
        (None, 0x0034, 3),
        (Some(Fault::MinorRecoverable), 0x0134, 3),
        (Some(Fault::MinorUnrecoverable), 0x0234, 3),
        (Some(Fault::MajorRecoverable), 0x0454, 4),
        (Some(Fault::BadConfiguration), 0x0444, 4),
        (Some(Fault::MajorUnrecoverable), 0x0854, 5),
    ] {
        rig.scale.state().condition.fault = fault;
        assert_eq!(rig.get(1, 1, 5), u16::to_le_bytes(status));
        assert_eq!(rig.get(1, 1, 8), [state]);
        let discovered = rig.router.identity_state();
        assert_eq!((discovered.status, discovered.state), (status, state));
    }
}

#[test]
fn assemblies_give_their_data_and_size() {
    let rig = Rig::new();
    assert_eq!(rig.get(4, 100, 4), [12, 0]);
    assert_eq!(rig.get(4, 101, 4), [21, 0]);
    assert_eq!(rig.get(4, 100, 3), [100; 12]);
    assert_eq!(rig.get(4, 101, 3), [101; 21]);
}

#[test]
fn only_a_whole_output_is_written() {
    let rig = Rig::new();
    let set = |instance, size| format!("10 03 20 04 24 {instance} 30 03 {}", "01".repeat(size));
    rig.expect(&set("64", 11), "90 00 13 00");
    rig.expect(&set("64", 14), "90 00 15 00");
    rig.expect(&set("65", 21), "90 00 0E 00");
    rig.expect(SET_OUTPUT, "90 00 00 00");
    let source = WriteSource::new(PEER, WriteKind::Explicit);
    let expected = (100, hex("E8030000 0021 04 01 01 00 00 00"), source);
    assert_eq!(rig.scale.state().output_writes, [expected]);
}

#[test]
fn an_owner_locks_its_output_and_shows_in_the_status() {
    let rig = Rig::new();
    assert_eq!(rig.ask(&hex(FORWARD_OPEN))[..4], hex("D4 00 00 00"));
    assert_eq!(rig.get(1, 1, 5), hex("7100"));
    rig.expect(SET_OUTPUT, "90 00 0C 00");
    assert_eq!(rig.scale.state().output_writes, []);
    rig.expect(FORWARD_OPEN, "D4 00 01 01 0001  0700 0100 EFBEADDE 00 00");

    rig.expect(FORWARD_CLOSE, "CE 00 00 00  0700 0100 EFBEADDE 00 00");
    assert_eq!(rig.get(1, 1, 5), hex("3000"));
    rig.expect(SET_OUTPUT, "90 00 00 00");
    rig.expect(FORWARD_CLOSE, "CE 00 01 01 0701  0700 0100 EFBEADDE 00 00");
}

#[test]
fn connections_open_and_close_on_the_class_and_with_an_empty_route() {
    for (target, tail) in [("20 06 24 00", ""), ("20 06 24 01", "0000")] {
        let rig = Rig::new();
        for request in [FORWARD_OPEN, FORWARD_CLOSE] {
            let request = request.replace("20 06 24 01", target) + tail;
            assert_eq!(rig.ask(&hex(&request))[2], 0, "{request}");
        }
    }
}

#[test]
fn a_connection_request_of_the_wrong_length_opens_nothing() {
    let rig = Rig::new();
    assert_eq!(rig.ask(&hex(FORWARD_OPEN)[..30])[2], 0x13);
    assert_eq!(rig.ask(&hex(&format!("{FORWARD_OPEN} 0100")))[2], 0x15);
    assert_eq!(rig.get(1, 1, 5), hex("3000"));
}
