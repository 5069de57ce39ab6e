//! A serial line or a TCP connection, and how much it has room for.

use std::io;
use std::time::Duration;

use instruments::service::{Framing, Parity};
use serial2_tokio::{SerialPort, Settings};
use tokio::io::Interest;
use tokio::net::TcpStream;
use tokio::time::{Instant, sleep_until};
use tracing::warn;

/// The kernel would queue seconds of old weights for a slow line. This much evens out a burst.
const MAX_BACKLOG: Duration = Duration::from_millis(50);
/// What a USB adapter may still hold when the bytes should have left.
const DRAIN_MARGIN: Duration = Duration::from_millis(20);

pub(super) enum Line {
    Tcp(TcpStream),
    Serial {
        port: SerialPort,
        baud: u32,
        framing: Framing,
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
        if let Self::Serial {
            baud,
            framing,
            idle_at,
            ..
        } = self
        {
            let byte_time = (Duration::from_secs(1) * framing.bits()).checked_div(*baud);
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
    pub(super) async fn configure(
        &mut self,
        new_baud: u32,
        new_framing: Framing,
    ) -> io::Result<()> {
        if let Self::Serial {
            port,
            baud,
            framing,
            idle_at,
        } = self
            && (*baud, *framing) != (new_baud, new_framing)
        {
            sleep_until(*idle_at + DRAIN_MARGIN).await;
            configure(port, new_baud, new_framing)?;
            (*baud, *framing) = (new_baud, new_framing);
        }
        Ok(())
    }
}

/// A pseudo-terminal has no parity and always eight bits, and must work all the same.
pub(super) fn configure(port: &mut SerialPort, baud: u32, framing: Framing) -> io::Result<()> {
    let current = port.get_configuration()?;
    let Err(cause) = port.set_configuration(&settings(current.clone(), baud, framing)?) else {
        return Ok(());
    };
    let mut plain = Framing::PLAIN;
    plain.stop_bits = framing.stop_bits;
    port.set_configuration(&settings(current, baud, plain)?)?;
    warn!("the serial line refuses {framing:?}, and runs with 8 data bits and no parity: {cause}");
    Ok(())
}

fn settings(mut settings: Settings, baud: u32, framing: Framing) -> io::Result<Settings> {
    settings.set_baud_rate(baud)?;
    settings.set_char_size(
        framing
            .data_bits
            .try_into()
            .or(Err(io::ErrorKind::InvalidInput))?,
    );
    settings.set_stop_bits(
        framing
            .stop_bits
            .try_into()
            .or(Err(io::ErrorKind::InvalidInput))?,
    );
    settings.set_parity(match framing.parity {
        Parity::None => serial2_tokio::Parity::None,
        Parity::Even => serial2_tokio::Parity::Even,
        Parity::Odd => serial2_tokio::Parity::Odd,
    });
    Ok(settings)
}
