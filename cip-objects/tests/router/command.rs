//! The Command Object, by section 15.1.7 of the DAD 143.x manual.

use std::pin::pin;
use std::task::{Context, Waker};

use enip::MessageHandler;

use crate::rig::{PEER, Rig, hex};

#[test]
fn a_read_gives_the_value_and_the_status_byte() {
    let rig = Rig::new();
    rig.expect("32 02 20 64 24 01 0020 01", "B2 00 00 00 88130000 00");
    rig.expect("32 02 20 64 24 01 3412 01", "B2 00 00 00 00000000 01");
    rig.expect("32 02 20 64 24 01 0020", "B2 00 13 00");
}

#[test]
fn only_a_well_formed_write_reaches_the_application() {
    let rig = Rig::new();
    rig.expect("33 02 20 64 24 01 0021 04 030000", "B3 00 13 00");
    rig.expect("33 02 20 64 24 01 0021 04 03000000 00", "B3 00 15 00");
    rig.expect("33 02 20 64 24 01 0021 04 03000000", "B3 00 00 00 00");
    rig.expect("33 02 20 64 24 01 0021 05 FEFFFFFF", "B3 00 00 00 03");
    let expected = [(PEER, 0x2100, 4, 3), (PEER, 0x2100, 5, -2)];
    assert_eq!(rig.scale.state().parameter_writes, expected);
}

#[test]
fn a_waiting_write_holds_up_no_other_request() {
    let rig = Rig::new();
    rig.scale.state().busy = true;
    let request = hex("33 02 20 64 24 01 0021 04 03000000");
    let (mut context, mut reply) = (rig.context.clone(), Vec::new());
    {
        let mut write = pin!(rig.router.handle(&request, &mut context, &mut reply));
        let mut task = Context::from_waker(Waker::noop());
        assert!(write.as_mut().poll(&mut task).is_pending());
        rig.expect("32 02 20 64 24 01 0020 01", "B2 00 00 00 88130000 00");
        rig.scale.state().busy = false;
        assert!(write.poll(&mut task).is_ready());
    }
    assert_eq!(reply, hex("B3 00 00 00 00"));
}
