//! Damaged input never panics, and never disturbs another client.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use super::device::{Bench, LOCAL, OTHER_PLC, PLC};
use super::messages::{EXPLICIT, INPUT_ONLY, OWNER, connected, datagram, unconnected_with_port};
use crate::cip::Segments;
use crate::encap::{Discovery, Route};

fn damaged(mut bytes: Vec<u8>, damage: &[(Index, u8)]) -> Vec<u8> {
    for (at, byte) in damage {
        *at.get_mut(&mut bytes) = *byte;
    }
    bytes
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(44818),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_segment_takes_at_least_a_word(path in vec(prop_oneof![0..0x54_u8, any::<u8>()], 0..40)) {
        prop_assert!(Segments::new(&path).flatten().count() <= path.len() / 2);
    }

    #[test]
    fn damaged_traffic_leaves_an_owner_alone(damage in vec(any::<(Index, u8)>(), 1..4)) {
        let mut bench = Bench::new();
        let mut plc = bench.register(PLC);
        let id = bench.open(&mut plc, OWNER);
        let mut udp = Discovery::new(bench.device.connections.clone(), bench.device.clone());
        for message in [INPUT_ONLY.request(), OWNER.request(), OWNER.close()] {
            let mut other = bench.register(OTHER_PLC);
            let explicit = bench.open(&mut other, EXPLICIT);
            for frame in [
                unconnected_with_port(other.handle, &message, 2222),
                connected(other.handle, explicit, 1, &message),
            ] {
                let frame = damaged(frame, &damage);
                bench.send(&mut other, &frame);
                udp.receive(&frame, Route { peer: OTHER_PLC, local: LOCAL }, false, bench.now);
            }
        }
        bench.receive(&damaged(datagram(id, 1, "0100 01000000 0000"), &damage));
        prop_assert!(bench.run(30).len() >= 3);
        prop_assert!(bench.device.connections.is_owned(100));
    }
}
