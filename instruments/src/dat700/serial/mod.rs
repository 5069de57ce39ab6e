//! The serial line under the protocol "None", on which the instrument says nothing.

use weigh_engine::{Snapshot, Time};

use super::slots::SERIAL_BAUD;
use crate::service::{Action, Host, Session};
use crate::status::StatusCode;

pub(super) fn session(_: Host, scale: &Snapshot) -> Box<dyn Session> {
    let baud = scale.start.setup.get(SERIAL_BAUD).cast_unsigned();
    Box::new(Silence { baud })
}

struct Silence {
    baud: u32,
}

impl Session for Silence {
    fn receive(
        &mut self,
        input: &mut &[u8],
        _: &Snapshot,
        _: Time,
        _: &mut Vec<u8>,
    ) -> Option<Action> {
        *input = &[];
        None
    }

    fn finish(&mut self, _: Result<(), StatusCode>, _: &Snapshot, _: &mut Vec<u8>) {}

    fn is_streaming(&self) -> bool {
        false
    }

    fn output(&mut self, _: &Snapshot, _: &mut Vec<u8>) {}

    fn poll(&mut self, _: &Snapshot, _: Time) {}

    fn baud(&self) -> u32 {
        self.baud
    }
}
