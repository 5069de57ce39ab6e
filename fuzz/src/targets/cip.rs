//! Explicit messages, unconnected and over class 3, to every object of a node.

use enip::cip::{Segments, Service};
use enip::scanner::{Command, Reply};
use enip::{Access, Context};

use crate::adapter::{self, Adapter, CONNECTED_AT, connected, granted};
use crate::input::{head, hex, seed, step, steps};
use crate::rig::{EVENT, events, unlock};

/// A message over the last connection that was granted. Any other kind is unconnected.
const CONNECTED: u8 = b'c';
const UNCONNECTED: u8 = b'u';
const READ_ONLY: u8 = 1;
/// The statuses after which something may have changed: success, error in an attribute list,
/// reply too large, and error in an embedded service.
const MAY_HAVE_ACTED: [u8; 4] = [0x00, 0x0A, 0x11, 0x1E];

pub(super) fn check(input: &[u8]) {
    let ([rights], input) = head(input);
    let adapter = Adapter::new();
    if rights == READ_ONLY {
        adapter.connections.set_access(|_| Access::ReadOnly);
    }
    let state = || {
        let cip = (adapter.settings.get(), adapter.interface.changes());
        (adapter.rig.state(), cip, adapter.connections.has_owner())
    };
    let (mut client, mut id) = (adapter.register(), 0);
    for (count, (kind, message)) in (0..).zip(steps(input)) {
        assert!(Segments::new(message).flatten().count() <= message.len() / 2);
        let before = state();
        let reply = match kind {
            EVENT => {
                adapter.rig.happen(message, || ());
                continue;
            }
            CONNECTED => {
                let data = connected(id, count, message);
                let reply = client.call(Command::SEND_UNIT_DATA, &data, adapter.now);
                reply.map(|data| data[CONNECTED_AT..].to_vec())
            }
            _ => client.ask(message, adapter.now),
        };
        if let Some(reply) = &reply {
            assert!(reply.len() <= Context::MAX_MESSAGE);
            Reply::from_bytes(Service::of(message), reply).unwrap();
            id = granted(reply).map_or(id, |[id, _]| id);
        }
        if rights == READ_ONLY
            || reply
                .as_ref()
                .is_none_or(|it| !MAY_HAVE_ACTED.contains(&it[2]))
        {
            assert_eq!(before, state(), "{message:02x?} got {reply:02x?}");
        }
    }
}

const REQUESTS: [&str; 8] = [
    "0102 2001 2401, 0e03 2001 2400 3001, 0302 2001 2401 0200 0100 0700, 0502 2001 2401 02",
    "0a02 2002 2401 0200 0600 0e00 0e03 2001 2401 3001 0102 2002 2401",
    "5202 2006 2401 0a05 0800 0e03 2001 2401 3007 0100 0100, 0e05 2100 0600 2500 0100 3001",
    "0e03 2004 2465 3003, 1003 2004 2464 3003 03000000 0021 04 00 01 08 00 01",
    "0102 20f5 2401, 1003 20f5 2401 3006 0300 616263 00, 1003 20f5 2401 300d 1e00, \
     1003 20f5 2401 3005 020200c0 00ffffff 010200c0 00000000 00000000 0000, \
     1003 20f5 2401 3009 01 00 0400 0001c0ef, 1003 20f5 2401 300a 00",
    "0102 20f6 2401, 4c03 20f6 2401 3004, 0402 2048 2401 0200 0400 30 0500 2f",
    "4b02 2037 24c8 ff, 4f02 2037 24c8 00, 4f02 2037 24c8 01, 0e03 2037 24c8 3004",
    "3202 2064 2401 0021 04, 3302 2064 2401 0021 04 03000000, 3302 2064 2401 0023 0b 01000000",
];

pub(super) fn seeds() -> Vec<Vec<u8>> {
    let messages = |kind, list: &str| list.split(',').map(|it| step(kind, hex(it))).collect();
    let opens = adapter::opens().map(|open| step(UNCONNECTED, adapter::open_message(&open)));
    let [.., explicit] = opens.clone();
    let close = step(UNCONNECTED, adapter::close_message());
    let lists = [
        [&opens[..], &[close]].concat(),
        [vec![explicit, unlock()], messages(CONNECTED, REQUESTS[7])].concat(),
        [events().into(), messages(UNCONNECTED, REQUESTS[7])].concat(),
    ];
    let plain = REQUESTS.map(|list| messages(UNCONNECTED, list));
    let lists = lists.into_iter().chain(plain);
    lists.map(|steps: Vec<_>| seed(&[0], steps)).collect()
}
