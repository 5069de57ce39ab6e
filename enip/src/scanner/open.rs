//! `Forward_Open` and `Forward_Close`, as the originator writes them.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicU16, Ordering};
use std::time::Duration;

use bytes::BufMut;

use super::error::{Error, fit};
use super::{Message, PathBuilder};
use crate::cip::{Service, class};
use crate::cyclic::{COUNT_SIZE, RUN_IDLE_SIZE};

const CONNECTION_MANAGER: u32 = 0x06;
const MAX_SMALL_SIZE: u16 = 511;
const CLASS_1_CYCLIC: u8 = 0x01;
const CLASS_3_SERVER: u8 = 0xA3;
const LOW_PRIORITY: u8 = 0;
const SCHEDULED_PRIORITY: u8 = 2;
const NO_VENDOR: u16 = 0xFFFF;
/// What routers wait for: five ticks of 1024 ms.
const ROUTER_TIMEOUT: [u8; 2] = [10, 5];
const EXPLICIT_RPI: Duration = Duration::from_secs(2);
/// The watchdog is 32 intervals: a scanner on a desktop is less punctual than a PLC.
const DEFAULT_MULTIPLIER: u8 = 3;
const MAX_MULTIPLIER: u8 = 7;

/// What names a connection across the whole network.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Triad {
    /// The connection's serial number.
    pub serial: u16,
    /// The originator's vendor id.
    pub vendor: u16,
    /// The originator's serial number.
    pub originator: u32,
}

impl Triad {
    /// The next connection of this process, whose originator serial number is random.
    fn next() -> Self {
        static ORIGINATOR: LazyLock<u32> = LazyLock::new(|| fastrand::u32(1..));
        static SERIAL: AtomicU16 = AtomicU16::new(1);
        Self {
            serial: SERIAL.fetch_add(1, Ordering::Relaxed),
            vendor: NO_VENDOR,
            originator: *ORIGINATOR,
        }
    }

    /// The triad as requests and replies carry it.
    #[doc(hidden)]
    pub fn to_bytes(self) -> [u8; 8] {
        (u64::from(self.originator) << 32 | u64::from(self.vendor) << 16 | u64::from(self.serial))
            .to_le_bytes()
    }
}

/// Who receives one direction of a connection.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ConnectionType {
    /// Nobody.
    Null = 0,
    /// A multicast group.
    Multicast = 1,
    /// One node.
    PointToPoint = 2,
    /// Not a legal type.
    Reserved = 3,
}

/// What is asked for one direction of a connection.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parameters {
    /// The proposed connection id.
    pub id: u32,
    /// The packet interval.
    pub rpi: Duration,
    /// The size in bytes, with the sequence count and any run/idle header.
    pub size: u16,
    /// Packets may be shorter.
    pub variable: bool,
    /// 0 low, 1 high, 2 scheduled, 3 urgent.
    pub priority: u8,
    /// Who receives it.
    pub kind: ConnectionType,
}

impl Parameters {
    fn write(&self, large: bool, out: &mut Vec<u8>) -> Result<(), Error> {
        out.put_u32_le(fit("RPI", self.rpi.as_micros())?);
        if self.priority > 3 {
            return Err(Error::TooLarge("priority"));
        }
        let flags = u16::from(self.variable) << 9
            | u16::from(self.priority) << 10
            | (self.kind as u16) << 13;
        if large {
            out.put_u16_le(self.size);
            out.put_u16_le(flags);
        } else if self.size <= MAX_SMALL_SIZE {
            out.put_u16_le(flags | self.size);
        } else {
            return Err(Error::TooLarge("connection size"));
        }
        Ok(())
    }
}

/// A request for a connection. Start from a constructor and change fields.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ForwardOpen {
    /// Use `Large_Forward_Open`.
    pub large: bool,
    /// The connection's name.
    pub triad: Triad,
    /// The watchdog is the O->T interval times `4 << multiplier`.
    pub multiplier: u8,
    /// From scanner to adapter.
    pub o_to_t: Parameters,
    /// From adapter to scanner.
    pub t_to_o: Parameters,
    /// The transport class, trigger and direction.
    pub transport: u8,
    /// What to connect to.
    pub path: PathBuilder,
}

impl ForwardOpen {
    /// Cyclic unicast class 1 with a run/idle header on the output. Sizes are those of the data.
    pub fn exclusive_owner(path: PathBuilder, output: u16, input: u16, rpi: Duration) -> Self {
        let sizes = [
            output.saturating_add(COUNT_SIZE + RUN_IDLE_SIZE),
            input.saturating_add(COUNT_SIZE),
        ];
        Self::new(path, sizes, rpi, CLASS_1_CYCLIC)
    }

    /// Cyclic unicast class 1 that sends only heartbeats: input only or listen only, by its path.
    pub fn heartbeat(path: PathBuilder, input: u16, rpi: Duration) -> Self {
        Self::new(
            path,
            [COUNT_SIZE, input.saturating_add(COUNT_SIZE)],
            rpi,
            CLASS_1_CYCLIC,
        )
    }

    /// Class 3 to the message router, for up to `size` bytes. It lasts through 64 s of silence.
    pub fn explicit(size: u16) -> Self {
        Self::new(
            PathBuilder::object(class::MESSAGE_ROUTER, 1),
            [size; 2],
            EXPLICIT_RPI,
            CLASS_3_SERVER,
        )
    }

    /// The least [`Self::multiplier`] whose watchdog reaches `silence`, or else the largest.
    pub fn multiplier_for(rpi: Duration, silence: Duration) -> u8 {
        (0..MAX_MULTIPLIER)
            .find(|multiplier| rpi.saturating_mul(4 << multiplier) >= silence)
            .unwrap_or(MAX_MULTIPLIER)
    }

    fn new(path: PathBuilder, sizes: [u16; 2], rpi: Duration, transport: u8) -> Self {
        let explicit = transport == CLASS_3_SERVER;
        let [o_to_t, t_to_o] = sizes.map(|size| Parameters {
            id: fastrand::u32(1..),
            rpi,
            size,
            variable: explicit,
            priority: if explicit {
                LOW_PRIORITY
            } else {
                SCHEDULED_PRIORITY
            },
            kind: ConnectionType::PointToPoint,
        });
        Self {
            large: sizes.iter().any(|&size| size > MAX_SMALL_SIZE),
            triad: Triad::next(),
            multiplier: DEFAULT_MULTIPLIER,
            o_to_t,
            t_to_o,
            transport,
            path,
        }
    }

    /// The request that opens the connection.
    ///
    /// # Errors
    /// A value does not fit its field.
    #[doc(hidden)]
    pub fn open_message(&self) -> Result<Message, Error> {
        let mut data = ROUTER_TIMEOUT.to_vec();
        data.put_u32_le(self.o_to_t.id);
        data.put_u32_le(self.t_to_o.id);
        data.put_slice(&self.triad.to_bytes());
        // Three reserved bytes follow the multiplier.
        data.put_u32_le(self.multiplier.into());
        self.o_to_t.write(self.large, &mut data)?;
        self.t_to_o.write(self.large, &mut data)?;
        data.put_u8(self.transport);
        self.path.write(&[], &mut data)?;
        let service = if self.large {
            Service::LARGE_FORWARD_OPEN
        } else {
            Service::FORWARD_OPEN
        };
        Ok(Message::new(
            service,
            PathBuilder::object(CONNECTION_MANAGER, 1),
            &data,
        ))
    }

    pub(super) fn close_message(&self) -> Result<Message, Error> {
        let mut data = [&ROUTER_TIMEOUT[..], &self.triad.to_bytes()].concat();
        self.path.write(&[0], &mut data)?;
        Ok(Message::new(
            Service::FORWARD_CLOSE,
            PathBuilder::object(CONNECTION_MANAGER, 1),
            &data,
        ))
    }
}
