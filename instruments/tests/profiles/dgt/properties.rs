//! Whatever a client sends, nothing panics and every command gets a result.

use enip::WriteKind;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::plc::{DONE, Plc};

const PAGES: &[u32] = &[
    63, 1000, 2000, 2003, 3000, 5001, 5003, 5004, 5005, 5006, 5100, 5101,
];

fn parameter() -> impl Strategy<Value = u32> {
    prop_oneof![0..5u32, select(PAGES), any::<u32>()]
}

fn data() -> impl Strategy<Value = [u16; 8]> {
    prop_oneof![prop::array::uniform8(0..3u16), any::<[u16; 8]>()]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: RngSeed::Fixed(4),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_command_is_answered(
        steps in prop::collection::vec(
            (prop_oneof![1..57u16, 35..40u16], parameter(), parameter(), data(), -200..12_000),
            1..60,
        ),
        packet in any::<[u8; 32]>(),
    ) {
        let plc = Plc::new();
        for (code, first, second, data, load) in steps {
            let count = plc.input()[5] & 0xF;
            plc.write(8, &data).unwrap();
            let (before, result) = (plc.snapshot().saved, plc.command(code, first, second));
            prop_assert_eq!(plc.input()[5] & 0xF, (count + 1) % 16);
            prop_assert!(result == 0 || plc.snapshot().saved == before);
            plc.carry(&[load; 4], 30);
        }
        plc.packet(WriteKind::Cyclic, &packet);
        prop_assert_eq!(plc.command(29, 3001, 0), DONE);
    }
}
