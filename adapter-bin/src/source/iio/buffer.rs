//! Owning a device, and reading scans from its buffer.

use std::fs::{File, OpenOptions};
use std::io::{ErrorKind, Read};
use std::os::fd::AsFd;
use std::os::unix::fs::OpenOptionsExt;

use anyhow::{Context, anyhow, bail};
use nix::errno::Errno;
use nix::fcntl::{Flock, FlockArg, OFlag};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use super::device::Device;
use super::format::Format;
use super::input::Input;
use crate::source::reader::READ_WAIT;

/// The names that kernels both before and after 5.11 have for the first buffer.
pub(super) const SCAN_ELEMENTS: &str = "scan_elements";
const ENABLE: &str = "buffer/enable";
const LENGTH: &str = "buffer/length";
const WATERMARK: &str = "buffer/watermark";
const TRIGGER: &str = "trigger/current_trigger";

const SCANS_IN_KERNEL: usize = 1024;
const BYTES_PER_READ: usize = 4096;

/// The sole use of a device. Its buffer is disabled when this is made, and when it is dropped.
pub(super) struct Claim {
    pub(super) device: Device,
    /// The kernel lets one program open it. A driver without a buffer has none.
    node: Option<File>,
    /// Keeps other nodes off a device that has no buffer.
    _lock: Flock<File>,
}

impl Claim {
    pub(super) fn new(device: Device) -> anyhow::Result<Self> {
        let held = || {
            anyhow!("{device} is held by another program, or by another channel under another name")
        };
        let directory = File::open(device.directory()).context("the device is gone")?;
        let lock = Flock::lock(directory, FlockArg::LockExclusiveNonblock).map_err(|_| held())?;
        let mut options = OpenOptions::new();
        options.read(true).custom_flags(OFlag::O_NONBLOCK.bits());
        let node = match device.has(ENABLE).then(|| options.open(device.node())) {
            Some(Err(cause)) if cause.kind() == ErrorKind::ResourceBusy => return Err(held()),
            node => node
                .transpose()
                .context(format!("cannot open {}", device.node().display()))?,
        };
        let claim = Self {
            device,
            node,
            _lock: lock,
        };
        // Nobody else has the buffer open, so an enabled one is left over from a killed program.
        claim.disable()?;
        Ok(claim)
    }

    /// A buffer fills only if something triggers it.
    pub(super) fn can_buffer(&self) -> bool {
        self.node.is_some() && !self.device.read(TRIGGER).is_ok_and(|name| name.is_empty())
    }

    fn disable(&self) -> anyhow::Result<()> {
        if self.node.is_some() && self.device.read(ENABLE)? != "0" {
            self.device.write(ENABLE, 0)?;
        }
        Ok(())
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        // A device that is gone needs no tidying, and the next claim tries again.
        let _ = self.disable();
    }
}

pub(super) struct Buffer {
    /// Where each input lies in a scan.
    fields: Vec<(usize, Format)>,
    scan_bytes: usize,
    unread: Vec<u8>,
}

impl Buffer {
    /// Starts the buffer with these inputs and nothing else.
    pub(super) fn enable(claim: &Claim, inputs: &[Input]) -> anyhow::Result<Self> {
        let device = &claim.device;
        for name in device.attributes(SCAN_ELEMENTS) {
            if name.ends_with("_en") {
                device.write(&format!("{SCAN_ELEMENTS}/{name}"), 0)?;
            }
        }
        let mut order = Vec::new();
        let mut fields = Vec::new();
        for (position, input) in inputs.iter().enumerate() {
            let element = format!("{SCAN_ELEMENTS}/in_{}", input.name);
            device.write(&format!("{element}_en"), 1)?;
            order.push((device.parse::<u32>(&format!("{element}_index"))?, position));
            fields.push((0, input.format.context("the driver declares no type")?));
        }
        // Fields follow their indexes, each aligned to its size, and a scan to the largest.
        order.sort_unstable();
        let (mut end, mut alignment) = (0_usize, 1);
        for (_, position) in order {
            if let Some((start, format)) = fields.get_mut(position) {
                *start = end.next_multiple_of(format.bytes);
                (end, alignment) = (*start + format.bytes, format.bytes.max(alignment));
            }
        }
        device.write(LENGTH, SCANS_IN_KERNEL)?;
        if device.has(WATERMARK) {
            device.write(WATERMARK, 1)?;
        }
        device.write(ENABLE, 1)?;
        Ok(Self {
            fields,
            scan_bytes: end.next_multiple_of(alignment).max(1),
            unread: Vec::new(),
        })
    }

    /// Hands `take` the codes of each scan that has come, in the order of the inputs.
    pub(super) fn read(
        &mut self,
        claim: &Claim,
        mut take: impl FnMut(&[i64]),
    ) -> anyhow::Result<()> {
        let mut node = claim.node.as_ref().context("the device has no buffer")?;
        let mut ready = [PollFd::new(node.as_fd(), PollFlags::POLLIN)];
        match poll(&mut ready, PollTimeout::try_from(READ_WAIT)?) {
            // Only a read tells a quiet device from one that was removed.
            Ok(_) | Err(Errno::EINTR) => {}
            Err(cause) => return Err(cause).context("cannot wait for the buffer"),
        }
        let mut bytes = [0; BYTES_PER_READ];
        match node.read(&mut bytes) {
            Ok(0) => bail!("the device is gone"),
            Ok(count) => self.unread.extend(bytes.iter().take(count)),
            Err(cause)
                if matches!(cause.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
            Err(cause) => return Err(cause).context("cannot read the buffer"),
        }
        let mut codes = Vec::new();
        for scan in self.unread.chunks_exact(self.scan_bytes) {
            codes.clear();
            for &(start, format) in &self.fields {
                codes.push(
                    format.decode(scan.get(start..start + format.bytes).unwrap_or_default())?,
                );
            }
            take(&codes);
        }
        let whole = self.unread.len() - self.unread.len() % self.scan_bytes;
        self.unread.drain(..whole);
        Ok(())
    }
}
