use std::net::{Ipv4Addr, SocketAddrV4};
use std::time::Duration;

use super::device::{Bench, Client, MESSAGE_AT, OTHER_PLC, PLC};
use super::messages::{
    EXPLICIT, INPUT_ONLY, LISTEN_ONLY, OWNER, Open, connected, datagram, hex, u32_at,
    unconnected_with_items,
};
use crate::{GroupAllocation, IoState, Multicast};

/// The second host of its subnet has the second block of 32 groups.
const GROUP_ITEM: &str = "0180 1000 0002 08ae efc00120 0000000000000000";
const GRANT_END: usize = 70;

pub(super) const fn multicast(open: Open) -> Open {
    Open {
        t_to_o: 0x2806,
        ..open
    }
}

/// Returns the O->T and T->O ids.
fn open(bench: &mut Bench, client: &mut Client, open: Open) -> (u32, u32) {
    let reply = bench.ask(client, &multicast(open).request());
    assert_eq!(reply[..4], hex("d400 0000"));
    assert_eq!(reply[GRANT_END - MESSAGE_AT..], hex(GROUP_ITEM));
    (u32_at(&reply, 4), u32_at(&reply, 8))
}

/// The id and sequence number of each packet.
fn numbers(bench: &mut Bench, millis: u64) -> Vec<(u32, u32)> {
    bench
        .run(millis)
        .iter()
        .map(|it| (u32_at(it, 6), u32_at(it, 10)))
        .collect()
}

#[test]
fn groups_follow_from_the_host_part_of_the_address() {
    for (address, mask, first) in [
        ("192.168.1.1", "255.255.255.0", "239.192.1.0"),
        ("192.168.1.10", "255.255.255.0", "239.192.2.32"),
        ("10.0.4.0", "255.255.0.0", "239.192.128.224"),
        ("10.0.4.1", "255.255.0.0", "239.192.1.0"),
    ] {
        let block =
            GroupAllocation::Algorithm.block(address.parse().unwrap(), mask.parse().unwrap());
        assert_eq!(block, (first.parse().unwrap(), 32));
    }
}

#[test]
fn the_reply_names_its_group_once_whatever_items_the_request_had() {
    let o_to_t = "0080 1000 0002 1111 c0000263 0000000000000000";
    let t_to_o = "0180 1000 0002 2222 ef010203 0000000000000000";
    let mut bench = Bench::new();
    let mut plc = bench.register(PLC);
    for (io_port, items) in [
        (2222, String::new()),
        (3000, "0080 1000 0002 0bb8 00000000 0000000000000000".into()),
    ] {
        bench.device.connections.set_io_port(io_port);
        for asked in [
            &[][..],
            &[o_to_t],
            &[t_to_o],
            &[o_to_t, t_to_o],
            &[t_to_o, o_to_t],
        ] {
            let request = unconnected_with_items(plc.handle, &multicast(OWNER).request(), asked);
            let reply = bench.send(&mut plc, &request);
            assert_eq!(reply[30], if items.is_empty() { 3 } else { 4 });
            assert_eq!(reply[GRANT_END..], hex(&format!("{items} {GROUP_ITEM}")));
            let (envelope, packet) = bench
                .cyclic
                .poll_transmit(bench.now + Duration::from_millis(10))
                .unwrap();
            assert_eq!(envelope.destination.to_string(), "239.192.1.32:2222");
            assert_eq!(
                (envelope.ttl, u32_at(packet, 6)),
                (Some(1), u32_at(&reply, 48))
            );
            assert_eq!(bench.ask(&mut plc, &OWNER.close()).len(), 14);
        }
    }
}

#[test]
fn one_stream_serves_all_and_outlasts_its_owners_close() {
    let mut bench = Bench::new();
    let (mut plc, mut other) = (bench.register(PLC), bench.register(OTHER_PLC));
    let (_, id) = open(&mut bench, &mut plc, OWNER);
    assert_ne!(id, 0xAABB_CCDD);
    assert_eq!(numbers(&mut bench, 10), [(id, 1)]);
    assert_eq!(open(&mut bench, &mut other, LISTEN_ONLY).1, id);
    assert_eq!(open(&mut bench, &mut other, INPUT_ONLY).1, id);
    assert_eq!(numbers(&mut bench, 10), [(id, 2)]);
    bench.ask(&mut plc, &OWNER.close());
    assert_eq!(numbers(&mut bench, 10), [(id, 3)]);
    bench.ask(&mut other, &INPUT_ONLY.close());
    assert_eq!(numbers(&mut bench, 10), []);
    assert_eq!(bench.device.connections.diagnostics().connections.len(), 0);
}

#[test]
fn an_owners_timeout_stops_its_stream_but_a_joiners_does_not() {
    let mut bench = Bench::new();
    let mut plc = bench.register(PLC);
    let (owner, id) = open(&mut bench, &mut plc, OWNER);
    let (listener, _) = open(&mut bench, &mut plc, LISTEN_ONLY);
    open(&mut bench, &mut plc, INPUT_ONLY);
    bench.receive(&datagram(listener, 1, "0000"));
    bench.run(40);
    assert_eq!(numbers(&mut bench, 10), [(id, 5)]);
    assert_eq!(bench.device.connections.diagnostics().connections.len(), 2);

    bench.open(
        &mut plc,
        Open {
            serial: 9,
            ..INPUT_ONLY
        },
    );
    bench.receive(&datagram(owner, 1, "0100 01000000 0000"));
    bench.run(40);
    assert_eq!(numbers(&mut bench, 10), [(0xAABB_CCDD, 5)]);
    assert_eq!(bench.device.connections.diagnostics().connections.len(), 1);
    assert_eq!(bench.device.connections.io_state(), IoState::Faulted);
}

#[test]
fn a_listener_connects_beside_a_unicast_owner() {
    let mut bench = Bench::new();
    let mut plc = bench.register(PLC);
    assert_eq!(bench.refused(&mut plc, multicast(LISTEN_ONLY)), [0x119]);
    bench.open(&mut plc, OWNER);
    open(&mut bench, &mut plc, LISTEN_ONLY);
    assert_eq!(bench.run(10).len(), 2);
    bench.ask(&mut plc, &OWNER.close());
    assert_eq!(bench.cyclic.next_deadline(), None);
}

#[test]
fn a_joiner_is_told_how_it_differs() {
    let mut bench = Bench::new();
    let mut plc = bench.register(PLC);
    open(
        &mut bench,
        &mut plc,
        Open {
            transport: 0x11,
            ..OWNER
        },
    );
    let joiner = Open {
        transport: 0x11,
        ..multicast(INPUT_ONLY)
    };
    for (open, words) in [
        (
            Open {
                rpi: 100_000,
                ..joiner
            },
            &[0x112, 0x0400, 0x86A0, 1, 10_000, 0][..],
        ),
        (
            Open {
                t_to_o: 0x2A06,
                ..joiner
            },
            &[0x135],
        ),
        (
            Open {
                t_to_o: 0x2406,
                ..joiner
            },
            &[0x136],
        ),
        (
            Open {
                transport: 0x01,
                ..joiner
            },
            &[0x138],
        ),
        (
            Open {
                path: "4305 2004 2cc6 2c65",
                ..joiner
            },
            &[0x139],
        ),
    ] {
        assert_eq!(bench.refused(&mut plc, open), words);
    }
    bench.open(&mut plc, joiner);
}

#[test]
fn another_subnet_needs_a_ttl_above_one() {
    let mut bench = Bench::new();
    let mut far = bench.register(SocketAddrV4::new(Ipv4Addr::new(198, 51, 100, 1), 50000));
    assert_eq!(bench.refused(&mut far, multicast(OWNER)), [0x813]);
    let given = |first: [u8; 4]| Multicast {
        ttl: 3,
        allocation: GroupAllocation::Given {
            first: first.into(),
            count: 1,
        },
    };
    bench
        .device
        .connections
        .set_multicast(given([192, 0, 2, 77]));
    assert_eq!(bench.refused(&mut far, multicast(OWNER)), [0x113]);
    bench
        .device
        .connections
        .set_multicast(given([239, 1, 2, 3]));
    bench.open(&mut far, multicast(OWNER));
    let (envelope, _) = bench
        .cyclic
        .poll_transmit(bench.now + Duration::from_millis(10))
        .unwrap();
    assert_eq!(envelope.destination.to_string(), "239.1.2.3:2222");
    assert_eq!(envelope.ttl, Some(3));
}

#[test]
fn class_3_cannot_carry_a_group_so_it_opens_no_multicast() {
    let mut bench = Bench::new();
    let mut plc = bench.register(PLC);
    let id = bench.open(&mut plc, EXPLICIT);
    let request = connected(plc.handle, id, 1, &multicast(OWNER).request());
    assert_eq!(
        bench.send(&mut plc, &request)[46..52],
        hex("d400 0101 2401")
    );
}
