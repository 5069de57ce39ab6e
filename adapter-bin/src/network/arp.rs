//! ARP for IPv4 in Ethernet frames (RFC 826).

use std::net::Ipv4Addr;

pub(super) type Mac = [u8; 6];

/// The shortest Ethernet frame, without its checksum. All of an ARP packet lies within it.
pub(super) const FRAME_BYTES: usize = 60;
pub(super) const ETHER_TYPE: [u8; 2] = [0x08, 0x06];
/// Hardware type Ethernet, protocol IPv4, and the lengths of their addresses.
const IPV4_OVER_ETHERNET: [u8; 6] = [0, 1, 0x08, 0x00, 6, 4];
const REQUEST: [u8; 2] = [0, 1];
const REPLY: [u8; 2] = [0, 2];
const BROADCAST: Mac = [0xFF; 6];
const UNKNOWN: Mac = [0; 6];

pub(super) struct Arp {
    /// The source of the frame, which a bridge or proxy may make differ from `sender_mac`.
    pub(super) source: Mac,
    pub(super) packet: [u8; 28],
    pub(super) is_request: bool,
    pub(super) sender_mac: Mac,
    pub(super) sender: Ipv4Addr,
    pub(super) target: Ipv4Addr,
}

impl Arp {
    pub(super) fn parse(mut frame: &[u8]) -> Option<Self> {
        let _destination: Mac = take(&mut frame)?;
        let source = take(&mut frame)?;
        let ether_type = take(&mut frame)?;
        let packet = *frame.first_chunk()?;
        let (kind, operation) = (take(&mut frame)?, take(&mut frame)?);
        let (sender_mac, sender) = (take(&mut frame)?, take::<4>(&mut frame)?);
        let (_target_mac, target) = (take::<6>(&mut frame)?, take::<4>(&mut frame)?);
        let is_ours = ether_type == ETHER_TYPE && kind == IPV4_OVER_ETHERNET;
        (is_ours && matches!(operation, REQUEST | REPLY)).then(|| Self {
            source,
            packet,
            is_request: operation == REQUEST,
            sender_mac,
            sender: sender.into(),
            target: target.into(),
        })
    }
}

/// A broadcast request.
pub(super) fn request(mac: Mac, sender: Ipv4Addr, target: Ipv4Addr) -> Vec<u8> {
    let fields: [&[u8]; 9] = [
        &BROADCAST,
        &mac,
        &ETHER_TYPE,
        &IPV4_OVER_ETHERNET,
        &REQUEST,
        &mac,
        &sender.octets(),
        &UNKNOWN,
        &target.octets(),
    ];
    let mut frame = fields.concat();
    frame.resize(FRAME_BYTES, 0);
    frame
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    let (field, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(*field)
}
