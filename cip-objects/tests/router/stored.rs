//! The quality of service, and how non-volatile attributes are stored.

use std::io::ErrorKind;

use crate::rig::{Rig, hex};

pub(crate) const SET_SCHEDULED_46: &str = "10 03 20 48 24 01 30 05 2E";
pub(crate) const SET_TIMEOUT_30: &str = "10 03 20 F5 24 01 30 0D 1E00";
pub(crate) const SET: &str = "90 00 00 00";

#[test]
fn each_dscp_has_the_manuals_default_and_takes_0_to_63() {
    let rig = Rig::new();
    for (attribute, default) in (2..).zip([59, 47, 55, 47, 43, 31, 27]) {
        assert_eq!(rig.get(0x48, 1, attribute), [default]);
        for (value, status) in [(0, 0), (63, 0), (64, 0x09)] {
            let set = [0x10, 3, 0x20, 0x48, 0x24, 1, 0x30, attribute, value];
            assert_eq!(rig.ask(&set), [0x90, 0, status, 0]);
            assert_eq!(rig.get(0x48, 1, attribute), [value.min(63)]);
        }
    }
    rig.expect("0E 03 20 48 24 01 30 01", "8E 00 14 00");
    rig.expect("01 02 20 48 24 01", "81 00 08 00");
}

#[test]
fn sets_apply_only_once_durable_and_lose_nothing() {
    let rig = Rig::new();
    rig.scale.state().busy = true;
    let (mut first, mut second) = (rig.start(SET_TIMEOUT_30), rig.start(SET_SCHEDULED_46));
    assert_eq!((first(), second()), (None, None));
    assert_eq!(rig.get(0xF5, 1, 13), [120, 0]);
    assert_eq!(rig.connections.inactivity_timeout(), 120);

    rig.scale.state().busy = false;
    assert_eq!((first(), second()), (Some(hex(SET)), Some(hex(SET))));
    assert_eq!(rig.connections.inactivity_timeout(), 30);
    let last = rig.scale.state().stored.pop().unwrap();
    assert_eq!((last.inactivity_timeout, last.qos.scheduled), (30, 46));
}

#[test]
fn an_abandoned_write_ends_before_the_next_begins() {
    let rig = Rig::new();
    rig.scale.state().busy = true;
    assert_eq!(rig.start(SET_SCHEDULED_46)(), None);
    rig.scale.state().busy = false;
    rig.expect("10 03 20 48 24 01 30 05 2F", SET);
    let stored = &rig.scale.state().stored;
    assert!(
        stored
            .iter()
            .map(|settings| settings.qos.scheduled)
            .eq([46, 47])
    );
}

#[test]
fn a_failed_store_changes_nothing() {
    let rig = Rig::new();
    rig.scale.state().store_error = Some(ErrorKind::StorageFull);
    rig.expect(SET_TIMEOUT_30, "90 00 19 00");
    assert_eq!(rig.connections.inactivity_timeout(), 120);
    rig.scale.state().store_error = None;
    rig.expect(SET_SCHEDULED_46, SET);
    assert_eq!(rig.scale.state().stored[0].inactivity_timeout, 120);
}

#[test]
fn an_unchanged_value_writes_nothing() {
    let rig = Rig::new();
    rig.expect(SET_SCHEDULED_46, SET);
    rig.expect(SET_SCHEDULED_46, SET);
    assert_eq!(rig.scale.state().stored.len(), 1);
}
