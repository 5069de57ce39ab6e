//! Whatever clients send, nothing panics and a refusal changes nothing.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::manual::{self, Address};
use super::plc::{Plc, ROUTES};

#[derive(Clone, Debug)]
enum Step {
    Image([u8; 12]),
    Entry(Address, i32),
    WriteRegisters(u16, Vec<u16>),
    ReadRegisters(u16, usize),
    Load(i32),
}

fn step() -> impl Strategy<Value = Step> {
    let entry = select(
        manual::entries()
            .map(|entry| entry.address)
            .collect::<Vec<_>>(),
    );
    let value = prop_oneof![0..9, -999_999..=999_999, any::<i32>()];
    let register = prop_oneof![
        0..20u16,
        0x2060..0x2068u16,
        entry.clone().prop_map(manual::register),
        any::<u16>(),
        Just(u16::MAX)
    ];
    let words = prop::collection::vec(prop_oneof![4 => 0..3u16, 1 => any::<u16>()], 0..8);
    let aimed_image =
        (entry.clone(), any::<[u8; 12]>()).prop_map(|((index, sub_index), mut image)| {
            [image[4], image[5]] = index.to_le_bytes();
            (image[6], image[7], image[8]) = (sub_index, image[7] & 1, image[8] & 1);
            image[9] = 1 << (image[9] % 8);
            image
        });
    prop_oneof![
        any::<[u8; 12]>().prop_map(Step::Image),
        aimed_image.prop_map(Step::Image),
        (entry, value).prop_map(|(address, value)| Step::Entry(address, value)),
        (register.clone(), words).prop_map(|(address, words)| Step::WriteRegisters(address, words)),
        (register, 0..=125usize).prop_map(|(address, count)| Step::ReadRegisters(address, count)),
        (-17_000..17_000).prop_map(Step::Load),
    ]
}

/// Returns whether the step was refused.
fn take(plc: &Plc, step: Step) -> bool {
    match step {
        Step::Image(image) => {
            let before = plc.input()[0];
            plc.send(image);
            let status = plc.input()[0];
            status != before && status & 0x0F > 0
        }
        Step::Entry(address, value) => plc.write(address, value) != 0,
        Step::WriteRegisters(address, words) => plc.write_words(address, &words).is_err(),
        Step::ReadRegisters(address, count) => plc.words(address, count).is_err(),
        Step::Load(counts) => {
            plc.carry(counts, 20);
            false
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200,
        rng_seed: RngSeed::Fixed(1430),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_traffic_is_survived(
        route in select(&ROUTES[..]),
        steps in prop::collection::vec(step(), 1..80),
    ) {
        let plc = Plc::over(route);
        for step in steps {
            plc.unlock();
            let before = plc.snapshot();
            if take(&plc, step) {
                prop_assert_eq!(plc.snapshot(), before);
            }
            let input = plc.input();
            prop_assert_eq!([input[0] & 0x70, input[1], input[2], input[3]], [0; 4]);
            prop_assert_eq!(plc.snapshot().settings.validate(), Ok(()));
        }
    }
}
