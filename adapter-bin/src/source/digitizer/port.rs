//! The serial line.

use std::io::ErrorKind;
use std::os::fd::{AsFd, OwnedFd};
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, anyhow, bail};
use nix::fcntl::{Flock, FlockArg};
use serial2::SerialPort;

use crate::source::reader::READ_WAIT;
use crate::tty;

/// The port counts its time-outs in these, and would spin on less.
const SHORTEST_WAIT: Duration = Duration::from_millis(1);
/// All that the kernel's line discipline holds.
const READ_SIZE: usize = 4096;

pub(super) struct Port {
    serial: SerialPort,
    baud: u32,
    buffer: Box<[u8]>,
    _lock: Flock<OwnedFd>,
}

impl Port {
    pub(super) fn open(path: &Path, baud: u32) -> anyhow::Result<Self> {
        // Nothing is set before the lock is ours, so that a check cannot disturb a running node.
        let mut serial = SerialPort::open(path, serial2::KeepSettings).context("cannot open it")?;
        let handle = serial.as_fd().try_clone_to_owned()?;
        let lock = Flock::lock(handle, FlockArg::LockExclusiveNonblock)
            .map_err(|_| anyhow!("another program has locked it"))?;
        serial.set_write_timeout(READ_WAIT)?;
        let mut port = Self {
            serial,
            baud,
            buffer: vec![0; READ_SIZE].into(),
            _lock: lock,
        };
        port.set_up()?;
        Ok(port)
    }

    /// 8N1 without flow control. What has come so far is dropped, since its age is unknown.
    fn set_up(&mut self) -> anyhow::Result<()> {
        let settings = self
            .serial
            .get_configuration()
            .context("it is no serial port")?;
        tty::raw(settings, self.baud)
            .and_then(|settings| self.serial.set_configuration(&settings))
            .and_then(|()| self.serial.discard_input_buffer())
            .with_context(|| format!("cannot set it to {} baud", self.baud))
    }

    pub(super) fn send(&mut self, command: &str, baud: u32) -> anyhow::Result<()> {
        if std::mem::replace(&mut self.baud, baud) != baud {
            self.set_up()?;
        }
        self.serial
            .write_all(command.as_bytes())
            .context("cannot write to it")
    }

    /// Empty if nothing comes in time.
    pub(super) fn receive(&mut self, wait: Duration) -> anyhow::Result<&[u8]> {
        self.serial
            .set_read_timeout(wait.clamp(SHORTEST_WAIT, READ_WAIT))?;
        match self.serial.read(&mut self.buffer) {
            Ok(0) => bail!("it has vanished"),
            Ok(length) => Ok(self.buffer.get(..length).unwrap_or_default()),
            Err(cause) if is_transient(cause.kind()) => Ok(&[]),
            Err(cause) => Err(cause).context("cannot read from it"),
        }
    }
}

fn is_transient(kind: ErrorKind) -> bool {
    matches!(
        kind,
        ErrorKind::TimedOut | ErrorKind::Interrupted | ErrorKind::WouldBlock
    )
}
