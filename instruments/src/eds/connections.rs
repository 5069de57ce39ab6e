//! The `[Connection Manager]` and `[Capacity]` sections.

use std::fmt::{self, Formatter};

use enip::{Assembly, INPUT_ONLY_POINT, LISTEN_ONLY_POINT, Limits};

use super::members::{ASSEMBLY_CLASS, RPI_PARAMETER};
use super::syntax::{CLASS, CONNECTION_POINT, INSTANCE, Text, entry, long_entry, path, section};
use crate::layout::Layout;

/// Bits of a connection's first mask.
mod transport {
    const CLASS_1: u32 = 1 << 1;
    const CYCLIC: u32 = 1 << 16;
    const CHANGE_OF_STATE: u32 = 1 << 17;
    pub(super) const COMMON: u32 = CLASS_1 | CYCLIC | CHANGE_OF_STATE;
    pub(super) const LISTEN_ONLY: u32 = 1 << 24;
    pub(super) const INPUT_ONLY: u32 = 1 << 25;
    pub(super) const EXCLUSIVE_OWNER: u32 = 1 << 26;
}

/// Bits of a connection's second mask. Input data has no header, which is format 0.
mod network {
    const OUTPUT_FIXED_SIZE: u32 = 1 << 0;
    const INPUT_FIXED_SIZE: u32 = 1 << 2;
    const OUTPUT_UNICAST: u32 = 1 << 18;
    const INPUT_MULTICAST: u32 = 1 << 21;
    const INPUT_UNICAST: u32 = 1 << 22;
    const OUTPUT_SCHEDULED: u32 = 1 << 26;
    const INPUT_SCHEDULED: u32 = 1 << 30;
    pub(super) const OUTPUT: u32 = OUTPUT_FIXED_SIZE | OUTPUT_UNICAST | OUTPUT_SCHEDULED;
    pub(super) const INPUT: u32 =
        INPUT_FIXED_SIZE | INPUT_MULTICAST | INPUT_UNICAST | INPUT_SCHEDULED;
    pub(super) const OUTPUT_HEARTBEAT: u32 = 3 << 8;
    pub(super) const OUTPUT_RUN_IDLE: u32 = 4 << 8;
}

struct Connection {
    name: &'static str,
    help: &'static str,
    kind: u32,
    /// The connection point, if the PLC sends heartbeats in place of the output image.
    heartbeat: Option<u32>,
}

const CONNECTIONS: [Connection; 3] = [
    Connection {
        name: "Exclusive Owner",
        help: "Reads the scale and commands it; one PLC at a time",
        kind: transport::EXCLUSIVE_OWNER,
        heartbeat: None,
    },
    Connection {
        name: "Input Only",
        help: "Reads the scale, with or without an owner",
        kind: transport::INPUT_ONLY,
        heartbeat: Some(INPUT_ONLY_POINT),
    },
    Connection {
        name: "Listen Only",
        help: "Reads the scale while a connection of another type is open",
        kind: transport::LISTEN_ONLY,
        heartbeat: Some(LISTEN_ONLY_POINT),
    },
];

pub(super) fn write(out: &mut Formatter<'_>, layout: &Layout, limits: &Limits) -> fmt::Result {
    section(out, "Connection Manager")?;
    // The production inhibit time may be given in the path.
    entry(out, "PITNS", "Yes")?;
    for (number, connection) in (1..).zip(&CONNECTIONS) {
        let key = format!("Connection{number}");
        long_entry(out, &key, &connection.lines(layout))?;
    }

    let count = |limit| u16::try_from(limit).unwrap_or(u16::MAX);
    section(out, "Capacity")?;
    entry(out, "MaxIOConnections", count(limits.io_connections))?;
    entry(out, "MaxMsgConnections", count(limits.explicit_connections))
}

impl Connection {
    /// Sizes leave out the sequence count and the run/idle header; the scanner adds them.
    fn lines(&self, layout: &Layout) -> [String; 6] {
        let (input, output) = (layout.input.assembly, layout.output.assembly);
        let data = |it: Assembly| format!("Param{RPI_PARAMETER},{},Assem{}", it.size, it.instance);
        let (format, sent) = match self.heartbeat {
            None => (network::OUTPUT_RUN_IDLE, data(output)),
            Some(_) => (
                network::OUTPUT_HEARTBEAT,
                format!("Param{RPI_PARAMETER},0,"),
            ),
        };
        let transport = transport::COMMON | self.kind;
        let network = network::OUTPUT | network::INPUT | format;
        [
            format!("0x{transport:08X},0x{network:08X}"),
            sent,
            data(input),
            // No configuration data, for a proxy or for the target.
            ",,,".to_owned(),
            format!("{},{}", Text(self.name), Text(self.help)),
            path(&[
                (CLASS, ASSEMBLY_CLASS),
                (INSTANCE, Layout::CONFIGURATION_INSTANCE),
                (CONNECTION_POINT, self.heartbeat.unwrap_or(output.instance)),
                (CONNECTION_POINT, input.instance),
            ]),
        ]
    }
}
