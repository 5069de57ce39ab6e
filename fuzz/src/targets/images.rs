//! The output image of each profile, driving real scales.

use std::net::Ipv4Addr;

use enip::{Direction, ReleaseReason, WriteKind, WriteSource};
use instruments::Profile;
use modbus_server::{Peer, RegisterMap};

use crate::input::{choose, head, hex, seed, step, steps};
use crate::rig::{EVENT, Rig, block_on, events};

const BASELINE: u8 = b'b';
const RELEASE: u8 = b'x';
/// An image after one of zeros, so that its commands are new. Any other kind is the image alone.
const EDGE: u8 = b'e';
const PLC: Ipv4Addr = Ipv4Addr::LOCALHOST;

pub(super) fn check(input: &[u8]) {
    let ([profile], input) = head(input);
    let rig = Rig::new(choose(Profile::ALL, profile));
    let images = rig.instrument.images();
    let (output, zeros) = rig.image(Direction::Output);
    let write = |data: &[u8], kind| {
        let mut image = data.to_vec();
        image.resize(zeros.len(), 0);
        images.write(output, &image, WriteSource::new(PLC, kind));
        await_commands(&rig);
        assert_eq!(rig.image(Direction::Output).1, image);
    };
    let changes_nothing = |data: &[u8], kind| {
        let before = rig.state();
        write(data, kind);
        assert_eq!(before, rig.state(), "{data:02x?} has acted as {kind:?}");
    };
    for (kind, data) in steps(input) {
        match kind {
            EVENT => rig.happen(data, || ()),
            BASELINE => changes_nothing(data, WriteKind::Baseline),
            RELEASE => images.release(output, PLC, ReleaseReason::TimedOut),
            _ => {
                if kind == EDGE {
                    changes_nothing(&zeros, WriteKind::Cyclic);
                }
                write(data, WriteKind::Cyclic);
                changes_nothing(data, WriteKind::Cyclic);
            }
        }
        let (_, shown) = rig.image(Direction::Input);
        rig.profile.present_fields(&shown);
    }
}

/// The DGT runs commands in order on its own thread, and a Modbus write waits for its result.
fn await_commands(rig: &Rig) {
    const UNKNOWN_COMMAND: u16 = 99;
    if rig.profile == Profile::Dgt {
        let registers = rig.instrument.registers();
        for code in [UNKNOWN_COMMAND, 0] {
            block_on(registers.write_registers(Peer::Serial, 0, &[code])).unwrap();
        }
    }
}

pub(super) fn seeds() -> Vec<Vec<u8>> {
    let of_profile = |(number, profile): (u8, &Profile)| {
        let commands = match profile {
            Profile::Dgt => {
                "0002, 0003 00000064, 001f, 001d 000003e8, 0023, 0024 00001389, 0025, 0024, \
                 0038 000013ec, 0019 00000003, 001a, 001c, 0022"
            }
            Profile::Dat700 | Profile::Dat700Dat11 => {
                "0100, 0200, 0700, 1000, 1100 0000 6400, ff3f"
            }
            _ => {
                "00000000 00000000 00080201, 03000000 00210400 01000000, 00000000 00290101 01, \
                 00000000 00230300 01, 01000000 00230b00 01, 00000000 04200200 01"
            }
        };
        let commands: Vec<_> = commands.split(',').map(|it| step(EDGE, hex(it))).collect();
        let ends = vec![step(RELEASE, []), step(BASELINE, &commands[0][1..])];
        [
            seed(&[number], [commands.clone(), ends].concat()),
            seed(&[number], [events().into(), commands].concat()),
        ]
    };
    (0..).zip(Profile::ALL).flat_map(of_profile).collect()
}
