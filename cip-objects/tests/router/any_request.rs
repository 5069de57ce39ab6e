//! No request makes the router panic, wait or misframe its reply.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::embedded::{multiple, routed};
use crate::rig::{FORWARD_OPEN, Rig, hex};

/// Random bytes seldom pass the path parser, so most requests are built to reach an object.
fn request() -> impl Strategy<Value = Vec<u8>> {
    let service = select(&[
        0x01, 0x03, 0x05, 0x0A, 0x0E, 0x52, 0x10, 0x32, 0x33, 0x4E, 0x54, 0x5B,
    ]);
    let class = select(&[0x01, 0x02, 0x04, 0x06, 0x48, 0x64, 0xF5, 0xF6]);
    let instance = select(&[0, 1, 1, 1, 100, 101]);
    let data = prop_oneof![vec(0..2u8, 0..15), vec(any::<u8>(), 0..80)];
    let addressed = (service, class, instance, 0..15u8, data).prop_map(
        |(service, class, instance, attribute, data)| {
            let head = [service, 3, 0x20, class, 0x24, instance, 0x30, attribute];
            [&head[..], &data].concat()
        },
    );
    let open = hex(FORWARD_OPEN);
    let damaged = (0..open.len(), any::<u8>()).prop_map(move |(place, byte)| {
        let mut open = open.clone();
        open[place] = byte;
        open
    });
    prop_oneof![4 => addressed, 1 => damaged, 1 => vec(any::<u8>(), 0..40)]
}

/// Requests inside one another, in any order and now and then with a wrong byte.
fn nested() -> impl Strategy<Value = Vec<u8>> {
    request().prop_recursive(3, 12, 4, |inner| {
        let whole = prop_oneof![
            vec(inner.clone(), 0..4).prop_map(|requests| multiple(&requests)),
            inner.prop_map(|request| routed(&request, "01 00 01 00")),
        ];
        (whole, 0..60usize, any::<u8>()).prop_map(|(mut request, place, wrong)| {
            if let Some(byte) = request.get_mut(place) {
                *byte = wrong;
            }
            request
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(44818),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_request_gets_a_well_framed_reply(
        requests in vec((nested(), any::<bool>(), 4..200usize), 1..40),
    ) {
        let mut rig = Rig::new();
        for (request, connected, max_reply) in requests {
            rig.context.connected = connected;
            rig.context.max_reply = max_reply;
            let reply = rig.ask(&request);
            let echoes = |at| reply[..2] == [request.get(at).unwrap_or(&0) | 0x80, 0];
            // An Unconnected_Send is answered as the request inside it.
            prop_assert!(echoes(0) || request[0] == 0x52 && echoes(6 + 2 * usize::from(request[1])));
            prop_assert!((4 + 2 * usize::from(reply[3])..=max_reply).contains(&reply.len()));
        }
    }
}
