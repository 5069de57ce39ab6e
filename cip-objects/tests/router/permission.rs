//! What a peer that may not write can do.

use cip_objects::{Answer, Call, Class, FileObject, Object};
use enip::cip::{Revision, Service, Status};

use crate::embedded::{WRITE, multiple, routed};
use crate::rig::{Rig, hex};

/// Says nothing of what its service does.
struct Vendor;

impl Object for Vendor {
    fn class(&self) -> Class {
        Class::new(0x70, 1)
            .services([Service(0x4B)])
            .class_services([Service(0x4B)])
    }

    fn service(&self, _: Service, _: &mut Call<'_>) -> Result<Answer<'_>, Status> {
        Ok(Answer::done())
    }
}

#[test]
fn every_write_is_refused_however_it_is_wrapped() {
    let mut rig = Rig::new();
    rig.router.register(Vendor).unwrap();
    rig.expect("4B 02 20 70 24 01", "CB 00 00 00");
    rig.context.may_write = false;
    for request in [
        "05 02 20 01 24 01",
        "05 02 20 01 24 00 01",
        "10 03 20 04 24 64 30 03 000000000000000000000000",
        "10 03 20 48 24 01 30 05 2E",
        "10 03 20 F5 24 01 30 0D 0500",
        WRITE,
        "4B 02 20 70 24 01",
        "4B 02 20 70 24 00",
    ]
    .map(hex)
    {
        let refusal = [request[0] | 0x80, 0, 0x0F, 0];
        assert_eq!(rig.ask(&request), refusal);
        assert_eq!(rig.ask(&routed(&request, "0000")), refusal);
        assert_eq!(rig.ask(&multiple(&[request]))[8..], refusal);
    }
    let state = rig.scale.state();
    assert!(state.resets.is_empty() && state.stored.is_empty());
    assert!(state.output_writes.is_empty() && state.parameter_writes.is_empty());
}

#[test]
fn every_read_is_served() {
    let mut rig = Rig::new();
    let file = FileObject::eds("text", Revision { major: 1, minor: 1 });
    rig.router.register(file).unwrap();
    rig.context.may_write = false;
    for request in [
        "4B 02 20 37 24 C8 FF",
        "4F 02 20 37 24 C8 00",
        "01 02 20 01 24 01",
        "03 02 20 01 24 01 0100 0100",
        "0E 03 20 04 24 65 30 03",
        "32 02 20 64 24 01 0020 01",
    ]
    .map(hex)
    {
        assert_eq!(rig.ask(&request)[2], 0);
        assert_eq!(rig.ask(&routed(&multiple(&[request]), "0000"))[2], 0);
    }
}
