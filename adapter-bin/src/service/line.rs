//! A serial line or a TCP connection, and how much it has room for.

use std::io;
use std::time::Duration;

use serial2_tokio::SerialPort;
use tokio::io::Interest;
use tokio::net::TcpStream;
use tokio::time::{Instant, sleep_until};

/// A start bit, eight data bits and a stop bit.
const BITS_PER_BYTE: u32 = 10;
/// The kernel would queue seconds of old weights for a slow line. This much evens out a burst.
const MAX_BACKLOG: Duration = Duration::from_millis(50);
/// What a USB adapter may still hold when the bytes should have left.
const DRAIN_MARGIN: Duration = Duration::from_millis(20);

pub(super) enum Line {
    Tcp(TcpStream),
    Serial {
        port: SerialPort,
        baud: u32,
        /// When all that was written will have left.
        idle_at: Instant,
    },
}

impl Line {
    pub(super) async fn read(&self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Tcp(stream) => {
                let read = || stream.try_read(buffer);
                stream.async_io(Interest::READABLE, read).await
            }
            Self::Serial { port, .. } => port.read(buffer).await,
        }
    }

    pub(super) async fn write(&self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Tcp(stream) => {
                let write = || stream.try_write(bytes);
                stream.async_io(Interest::WRITABLE, write).await
            }
            Self::Serial { port, .. } => port.write(bytes).await,
        }
    }

    pub(super) fn count_written(&mut self, bytes: usize) {
        if let Self::Serial { baud, idle_at, .. } = self {
            let byte_time = (Duration::from_secs(1) * BITS_PER_BYTE).checked_div(*baud);
            let bytes = u32::try_from(bytes).unwrap_or(u32::MAX);
            *idle_at = Instant::now().max(*idle_at) + byte_time.unwrap_or_default() * bytes;
        }
    }

    pub(super) fn keeps_up(&self) -> bool {
        match self {
            Self::Tcp(_) => true,
            Self::Serial { idle_at, .. } => *idle_at <= Instant::now() + MAX_BACKLOG,
        }
    }

    /// Lets what was written leave at the old speed first.
    pub(super) async fn set_baud(&mut self, wanted: u32) -> io::Result<()> {
        if let Self::Serial {
            port,
            baud,
            idle_at,
        } = self
            && *baud != wanted
        {
            sleep_until(*idle_at + DRAIN_MARGIN).await;
            let mut settings = port.get_configuration()?;
            settings.set_baud_rate(wanted)?;
            port.set_configuration(&settings)?;
            *baud = wanted;
        }
        Ok(())
    }
}
