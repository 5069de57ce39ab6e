//! The Identity object's Reset.

use std::io::ErrorKind;

use cip_objects::settings::Settings;
use cip_objects::{ResetKind, Router};
use enip::cip::GeneralStatus;

use crate::rig::{FORWARD_OPEN, PEER, Rig, hex};
use crate::stored::{SET, SET_SCHEDULED_46, SET_TIMEOUT_30};

fn configured() -> Rig {
    let rig = Rig::new();
    rig.expect(SET_SCHEDULED_46, SET);
    rig.expect(SET_TIMEOUT_30, SET);
    assert_eq!(rig.ask(&hex(FORWARD_OPEN))[2], 0);
    rig
}

#[test]
fn a_restart_puts_the_stored_dscp_into_use() {
    // The type is optional, and pycomm3 adds its empty route either way.
    for target_and_data in ["01", "00", "01 00", "01 0000", "01 00 0000"] {
        let rig = configured();
        assert_eq!(rig.connections.marking().scheduled, 47);
        rig.expect(&format!("05 02 20 01 24 {target_and_data}"), "85 00 00 00");
        assert_eq!(rig.scale.state().resets, [(ResetKind::Restart, PEER)]);
        assert_eq!(rig.connections.marking().scheduled, 46);
        assert_eq!(rig.connections.diagnostics().connections.len(), 0);
        assert_eq!(rig.connections.inactivity_timeout(), 30);
    }
}

#[test]
fn types_1_and_2_store_and_apply_the_defaults() {
    for (data, kind) in [
        ("01", ResetKind::FactoryDefaults),
        ("02", ResetKind::FactoryDefaultsExceptCommunication),
    ] {
        let rig = configured();
        rig.expect(&format!("05 02 20 01 24 01 {data}"), "85 00 00 00");
        assert_eq!(rig.scale.state().resets, [(kind, PEER)]);
        assert_eq!(rig.scale.state().stored.last(), Some(&Settings::default()));
        assert_eq!(rig.connections.inactivity_timeout(), 120);
    }
}

#[test]
fn a_refused_reset_leaves_the_attributes() {
    let rig = configured();
    rig.expect("05 02 20 01 24 01 03", "85 00 20 00");
    rig.expect("05 02 20 01 24 01 01 01", "85 00 15 00");
    assert_eq!(rig.scale.state().resets, []);
    rig.scale.state().store_error = Some(ErrorKind::StorageFull);
    rig.expect("05 02 20 01 24 01 01", "85 00 19 00");
    rig.scale.state().store_error = None;
    rig.scale.state().reset_refusal = Some(GeneralStatus::DEVICE_STATE_CONFLICT);
    rig.expect("05 02 20 01 24 01 01", "85 00 10 00");
    assert_eq!(rig.get(0x48, 1, 5), [46]);
    assert_eq!(rig.connections.diagnostics().connections.len(), 1);
    assert_eq!(rig.connections.marking().scheduled, 47);
}

#[test]
fn without_the_application_there_is_no_reset() {
    let mut rig = Rig::new();
    rig.router = Router::new(&rig.connections, rig.scale.clone(), rig.scale.clone());
    rig.expect("05 02 20 01 24 01", "85 00 08 00");
}
