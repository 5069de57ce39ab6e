//! Conflict detection and changes of address, in virtual time.

mod detection;
mod keeping;

use std::net::Ipv4Addr;

use super::arp::Mac;

const OURS: Mac = [2, 0, 0, 0, 0, 0x0A];
const RIVAL: Mac = [2, 0, 0, 0, 0, 0xEE];
const REQUEST: u8 = 1;
const REPLY: u8 = 2;

/// A broadcast frame as RFC 826 lays it out, padded to Ethernet's least size.
fn frame(operation: u8, mac: Mac, sender: Ipv4Addr, target: Ipv4Addr) -> Vec<u8> {
    let header = [8, 6, 0, 1, 8, 0, 6, 4, 0, operation];
    let (sender, target) = (sender.octets(), target.octets());
    [
        &[0xFF; 6][..],
        &mac,
        &header,
        &mac,
        &sender,
        &[0; 6],
        &target,
        &[0; 18],
    ]
    .concat()
}

fn claim_by_rival(address: Ipv4Addr) -> Vec<u8> {
    frame(REPLY, RIVAL, address, Ipv4Addr::UNSPECIFIED)
}
