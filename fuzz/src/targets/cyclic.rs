//! Class 1 connections: opens and closes, packets, and the time between them.

use std::net::Ipv4Addr;
use std::time::Duration;

use enip::Direction;
use enip::offline::Cycle;
use enip::scanner::ConnectionType;

use crate::adapter::{self, Adapter, datagram, granted};
use crate::input::{choose, head, hex, seed, step, steps};

const MESSAGE: u8 = b'm';
/// So many tenths of a millisecond pass.
const PAUSE: u8 = b't';
const RAW: u8 = b'r';
const STRANGER: u8 = b's';
/// Any other kind too: a byte that chooses the connection, the sequence number, and the payload.
const PACKET: u8 = b'p';
/// More than the longest interval times the highest multiplier.
const LONGEST_TIMEOUT: Duration = Duration::from_secs(2 * 3600);

pub(super) fn check(input: &[u8]) {
    let mut adapter = Adapter::new();
    let mut cycle = Cycle::new(&adapter.connections);
    let mut client = adapter.register();
    let mut ids = vec![0];
    for (kind, data) in steps(input) {
        let arrived = match kind {
            MESSAGE => {
                let grant = client.ask(data, adapter.now).and_then(|it| granted(&it));
                ids.extend(grant.map(|[id, _]| id));
                None
            }
            PAUSE => {
                let tenths = u16::from_le_bytes(head(data).0);
                adapter.now += Duration::from_micros(100) * tenths.into();
                None
            }
            RAW => Some(data.to_vec()),
            _ => {
                let ([connection, sequence @ ..], payload) = head::<5>(data);
                let id = choose(&ids, connection);
                Some(datagram(id, u32::from_le_bytes(sequence), payload))
            }
        };
        let peer = match kind {
            STRANGER => Ipv4Addr::new(192, 0, 2, 9),
            _ => Ipv4Addr::LOCALHOST,
        };
        let (_, before) = adapter.rig.image(Direction::Output);
        let has_owner = adapter.connections.has_owner();
        let arrival = arrived.as_deref().map(|bytes| (peer, bytes));
        cycle.run(arrival.as_slice(), adapter.now, check_input_packet);
        let (_, after) = adapter.rig.image(Direction::Output);
        if before != after {
            assert!(has_owner && kind != STRANGER, "only an owner may write");
            assert!(arrived.unwrap().windows(after.len()).any(|it| it == after));
        }
    }
    adapter.now += LONGEST_TIMEOUT;
    cycle.run(&[], adapter.now, |_| {
        panic!("a silent scanner is still served")
    });
    assert!(!adapter.connections.has_io(), "a connection has leaked");
}

/// The count and the 21 bytes of the input image, in a sound packet.
fn check_input_packet(packet: &[u8]) {
    let [id, sequence] = [6, 10].map(|at| u32::from_le_bytes(head(&packet[at..]).0));
    let payload = &packet[packet.len() - 23..];
    assert_eq!(packet, datagram(id, sequence, payload));
}

pub(super) fn seeds() -> Vec<Vec<u8>> {
    const CHANGE_OF_STATE: u8 = 0x11;
    let packet = |kind, text| step(kind, hex(text));
    let traffic = [
        packet(
            PACKET,
            "01 01000000 0100 01000000 00000000 00000000 00000100",
        ),
        packet(PACKET, "02 01000000 0100"),
        packet(PAUSE, "6400"),
        packet(
            PACKET,
            "01 02000000 0200 01000000 03000000 00210400 01080100",
        ),
        packet(
            STRANGER,
            "01 03000000 0300 01000000 00000000 00000000 00000000",
        ),
        packet(
            PACKET,
            "01 03000000 0300 00000000 00000000 00000000 00000000",
        ),
        step(RAW, datagram(1, 1, &[1, 0])),
        step(MESSAGE, adapter::close_message()),
        packet(PAUSE, "0010"),
    ];
    let kinds = [
        (ConnectionType::PointToPoint, 1),
        (ConnectionType::Multicast, CHANGE_OF_STATE),
    ];
    let conversation = |(kind, transport)| {
        let opens = adapter::opens().into_iter().take(3).map(|mut open| {
            (open.t_to_o.kind, open.transport) = (kind, transport);
            step(MESSAGE, adapter::open_message(&open))
        });
        seed(&[], opens.chain(traffic.clone()))
    };
    kinds.map(conversation).into()
}
