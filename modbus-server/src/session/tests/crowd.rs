//! Several clients at once, whose streams are cut anywhere and may break off, against a model.

use std::collections::VecDeque;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const CLIENTS: usize = 3;
const REGISTERS: u8 = 16;

#[derive(Debug, Clone)]
enum Ask {
    Read(u8, u8),
    Write(u8, Vec<u8>),
    /// It changes what it finds, so it shows whether it ran twice or out of turn.
    Mask(u8, u8, u8),
    Unknown,
}

impl Ask {
    fn pdu(&self) -> Vec<u8> {
        match *self {
            Self::Read(at, count) => vec![3, 0, at, 0, count],
            Self::Write(at, ref values) => {
                let count = u8::try_from(values.len()).unwrap();
                [vec![16, 0, at, 0, count, 2 * count], words(values)].concat()
            }
            Self::Mask(at, and, or) => vec![22, 0, at, 0, and, 0, or],
            Self::Unknown => vec![65, 1, 2, 3],
        }
    }

    /// The reply's PDU. Registers hold one byte here.
    fn run(&self, registers: &mut [u8]) -> Vec<u8> {
        match *self {
            Self::Read(at, count) => [
                vec![3, 2 * count],
                words(&registers[at.into()..][..count.into()]),
            ]
            .concat(),
            Self::Write(at, ref values) => {
                registers[at.into()..][..values.len()].copy_from_slice(values);
                self.pdu()[..5].to_vec()
            }
            Self::Mask(at, and, or) => {
                let register = &mut registers[usize::from(at)];
                *register = (*register & and) | (or & !and);
                self.pdu()
            }
            Self::Unknown => vec![65 + 128, 1],
        }
    }
}

fn words(values: &[u8]) -> Vec<u8> {
    values.iter().flat_map(|&value| [0, value]).collect()
}

#[derive(Debug, Clone)]
enum Step {
    Send(Ask),
    /// So many of the bytes under way arrive.
    Arrive(usize),
    /// The client is gone, with what was under way, and a new one takes its place.
    Vanish,
}

fn any_step() -> impl Strategy<Value = Step> {
    let at = || 0..REGISTERS / 2;
    let ask = prop_oneof![
        (at(), 1..=REGISTERS / 2).prop_map(|(at, count)| Ask::Read(at, count)),
        (at(), vec(any::<u8>(), 1..=8)).prop_map(|(at, values)| Ask::Write(at, values)),
        (at(), any::<[u8; 2]>()).prop_map(|(at, [and, or])| Ask::Mask(at, and, or)),
        Just(Ask::Unknown),
    ];
    prop_oneof![
        12 => ask.prop_map(Step::Send),
        12 => (1..12_usize).prop_map(Step::Arrive),
        4 => (12..200_usize).prop_map(Step::Arrive),
        1 => Just(Step::Vanish),
    ]
}

struct Client {
    session: Session,
    transaction: u16,
    under_way: VecDeque<u8>,
    /// Each request, with its transaction id and how many of its bytes have yet to arrive.
    unanswered: VecDeque<(Ask, u16, usize)>,
}

impl Client {
    fn new() -> Self {
        Self {
            session: Session::new(PEER, Access::ReadWrite),
            transaction: u16::MAX - 3,
            under_way: VecDeque::new(),
            unanswered: VecDeque::new(),
        }
    }

    fn send(&mut self, ask: Ask) {
        self.transaction = self.transaction.wrapping_add(1);
        let bytes = frame(self.transaction, 1, &ask.pdu());
        self.unanswered
            .push_back((ask, self.transaction, bytes.len()));
        self.under_way.extend(bytes);
    }

    /// The replies that are due once `count` more bytes have arrived.
    fn expect(&mut self, mut count: usize, registers: &mut [u8]) -> Vec<u8> {
        let mut replies = Vec::new();
        while let Some((ask, transaction, missing)) = self.unanswered.pop_front() {
            if missing > count {
                self.unanswered
                    .push_front((ask, transaction, missing - count));
                break;
            }
            count -= missing;
            replies.extend(frame(transaction, 1, &ask.run(registers)));
        }
        replies
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(502),
        failure_persistence: None,
        ..ProptestConfig::with_cases(48)
    })]

    #[test]
    fn a_request_runs_once_when_its_last_byte_arrives(steps in vec((0..CLIENTS, any_step()), 200)) {
        let (map, mut registers) = (Memory::new(None), [0; REGISTERS as usize]);
        let mut clients = [(); CLIENTS].map(|()| Client::new());
        for (index, step) in steps {
            let client = &mut clients[index];
            match step {
                Step::Send(ask) => client.send(ask),
                Step::Vanish => *client = Client::new(),
                Step::Arrive(most) => {
                    let count = most.min(client.under_way.len());
                    let segment: Vec<u8> = client.under_way.drain(..count).collect();
                    let (replies, framing) = carry_on(&mut client.session, &map, [&segment[..]]);
                    prop_assert_eq!((replies, framing), (client.expect(count, &mut registers), Ok(())));
                }
            }
        }
        prop_assert_eq!(&map.holding.lock().unwrap()[..registers.len()], registers.map(u16::from));
    }
}
