//! A master and another unit, on a line that loses, repeats, damages and holds back their frames.

use proptest::collection::vec;
use proptest::sample::Index;

use super::*;

const OTHER_UNIT: u8 = 5;
/// The longest that a reply may take.
const SILENCE_MS: u64 = 20;

#[derive(Debug, Clone)]
enum Fate {
    Intact,
    Repeated,
    Lost,
    BitFlipped(Index),
    /// Of two bytes or more: the next frame's first byte completes one frame in 256 that lacks one.
    CutShort(Index),
    BehindNoise(Vec<u8>),
}

impl Fate {
    /// What is heard of a frame, and whether that holds it whole.
    fn of(&self, mut frame: Vec<u8>) -> Vec<(Vec<u8>, bool)> {
        match self {
            Self::Intact => vec![(frame, true)],
            Self::Repeated => vec![(frame, true); 2],
            Self::Lost => Vec::new(),
            Self::BitFlipped(index) => {
                let bit = index.index(frame.len() * 8);
                frame[bit / 8] ^= 1 << (bit % 8);
                vec![(frame, false)]
            }
            Self::CutShort(index) => {
                frame.truncate(index.index(frame.len() - 1));
                vec![(frame, false)]
            }
            Self::BehindNoise(noise) => vec![([noise.clone(), frame].concat(), true)],
        }
    }
}

fn any_fate() -> impl Strategy<Value = Fate> {
    prop_oneof![
        Just(Fate::Intact),
        Just(Fate::Repeated),
        Just(Fate::Lost),
        any::<Index>().prop_map(Fate::BitFlipped),
        any::<Index>().prop_map(Fate::CutShort),
        vec(prop_oneof![0..24_u8, any::<u8>()], 1..6).prop_map(Fate::BehindNoise),
    ]
}

/// Sends as a USB adapter delivers: in pieces, up to 16 ms apart.
fn trickle(line: &mut Line, bytes: &[u8], (size, gap_ms): (usize, u64)) -> Vec<u8> {
    let piece = |piece| [line.wait(gap_ms), line.send(piece)].concat();
    bytes.chunks(size).flat_map(piece).collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(485),
        failure_persistence: None,
        ..ProptestConfig::with_cases(48)
    })]

    /// RTU has no sequence number, so a frame that comes twice runs twice.
    #[test]
    fn each_whole_request_runs_once_and_nothing_else_does(
        exchanges in vec((
            prop::sample::select(&[UNIT, UNIT, OTHER_UNIT, BROADCAST][..]),
            vec(any::<u16>(), 1..12),
            [any_fate(), any_fate()],
            (1..40_usize, 0..=16_u64),
            prop_oneof![0..100_u64, 900..1100_u64],
        ), 30),
        uptime_years in 0..100_u64,
    ) {
        let (mut line, mut written) = (Line::new(), Vec::new());
        line.now = Duration::from_secs(uptime_years * 365 * 86_400);
        for (unit, values, [fate, reply_fate], pieces, pause_ms) in exchanges {
            let count = u8::try_from(values.len()).unwrap();
            let head = [unit, 16, 0, 1, 0, count];
            let data = values.iter().flat_map(|value| value.to_be_bytes());
            let request: Vec<u8> = head.into_iter().chain([2 * count]).chain(data).collect();
            for (bytes, is_whole) in fate.of(framed(&request)) {
                let sent = [trickle(&mut line, &bytes, pieces), line.wait(SILENCE_MS)].concat();
                let reply = (is_whole && unit == UNIT).then(|| framed(&head));
                prop_assert_eq!(sent, reply.unwrap_or_default());
                written.extend((is_whole && unit != OTHER_UNIT).then(|| values.clone()));
            }
            if unit == OTHER_UNIT {
                for (bytes, _) in reply_fate.of(framed(&head)) {
                    prop_assert_eq!(trickle(&mut line, &bytes, pieces), []);
                }
            }
            prop_assert_eq!(line.wait(pause_ms), []);
            prop_assert_eq!(&*line.map.0.lock().unwrap(), &written);
        }
    }
}
