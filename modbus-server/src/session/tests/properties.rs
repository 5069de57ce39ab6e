//! What holds for any stream.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Memory, converse, frame, pdu, replies_to};

fn any_pdu() -> impl Strategy<Value = Vec<u8>> {
    prop_oneof![
        vec(any::<u8>(), 1..=pdu::MAX_LEN),
        (1..=6_u8, any::<[u8; 3]>())
            .prop_map(|(function, [high, low, count])| vec![function, high, low, 0, count]),
        (0..=5_u8, any::<u8>()).prop_map(|(code, object)| vec![0x2B, 0x0E, code, object]),
        (any::<[u8; 2]>(), 0..=123_u8, any::<u8>()).prop_map(|([high, low], count, fill)| {
            [
                vec![0x10, high, low, 0, count, count * 2],
                vec![fill; usize::from(count) * 2],
            ]
            .concat()
        }),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(502),
        failure_persistence: None,
        ..ProptestConfig::with_cases(128)
    })]

    #[test]
    fn each_request_gets_one_reply_in_order(pdus in vec(any_pdu(), 1..30), size in 1..1500_usize) {
        let stream: Vec<u8> = (0..).zip(&pdus).flat_map(|(id, pdu)| frame(id, 1, pdu)).collect();
        let (sent, framing) = converse(&Memory::new(None), stream.chunks(size));
        prop_assert_eq!(framing, Ok(()));
        let mut rest = &sent[..];
        for (id, pdu) in (0..).zip(&pdus) {
            let reply;
            (reply, rest) = rest.split_at(6 + usize::from(rest[5]));
            prop_assert_eq!(reply, frame(id, 1, &reply[7..]));
            prop_assert_eq!(reply[7] | 0x80, pdu[0] | 0x80);
        }
        prop_assert!(rest.is_empty());
    }

    #[test]
    fn a_damaged_stream_fares_the_same_however_it_is_cut(
        pdus in vec(any_pdu(), 1..10),
        damage in vec(any::<(prop::sample::Index, u8)>(), 1..20),
        size in 1..300_usize,
    ) {
        let mut stream: Vec<u8> = pdus.iter().flat_map(|pdu| frame(0, 1, pdu)).collect();
        for (index, byte) in damage {
            *index.get_mut(&mut stream) = byte;
        }
        prop_assert_eq!(converse(&Memory::new(None), stream.chunks(size)), replies_to(&stream));
    }
}
