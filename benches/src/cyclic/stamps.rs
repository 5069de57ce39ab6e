//! Datagrams with the time at which the kernel received them.

use std::io::IoSliceMut;
use std::net::UdpSocket;
use std::os::fd::AsRawFd;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result};
use nix::errno::Errno;
use nix::sys::socket::{ControlMessageOwned, MsgFlags, recvmsg, setsockopt, sockopt};
use nix::sys::time::TimeSpec;

const MAX_DATAGRAM: usize = 1 << 16;
/// Room for the packets of a stall on our side, which must not count as lost.
const RECEIVE_BUFFER: usize = 1 << 20;
/// A flood must not hold up the outputs, or the end of the turn.
const BATCH: usize = 1024;

/// The time on the clock of the stamps.
pub(super) fn now() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

pub(super) fn enable(socket: &UdpSocket) -> Result<()> {
    setsockopt(socket, sockopt::RcvBuf, &RECEIVE_BUFFER)?;
    Ok(setsockopt(socket, sockopt::ReceiveTimestampns, &true)?)
}

pub(super) struct Reader {
    datagram: Vec<u8>,
    control: Vec<u8>,
}

impl Reader {
    pub(super) fn new() -> Self {
        Self {
            datagram: vec![0; MAX_DATAGRAM],
            control: nix::cmsg_space!(TimeSpec),
        }
    }

    /// Hands over the datagrams that are queued, without waiting.
    pub(super) fn drain(
        &mut self,
        socket: &UdpSocket,
        mut take: impl FnMut(Duration, &[u8]),
    ) -> Result<()> {
        for _ in 0..BATCH {
            let mut parts = [IoSliceMut::new(&mut self.datagram)];
            let control = Some(self.control.as_mut_slice());
            let message = match recvmsg::<()>(
                socket.as_raw_fd(),
                &mut parts,
                control,
                MsgFlags::MSG_DONTWAIT,
            ) {
                Err(Errno::EAGAIN) => break,
                message => message?,
            };
            let stamp = message.cmsgs()?.find_map(|item| match item {
                ControlMessageOwned::ScmTimestampns(stamp) => Some(stamp.into()),
                _ => None,
            });
            let size = message.bytes;
            take(
                stamp.context("the kernel gave no time stamp")?,
                self.datagram.split_at(size).0,
            );
        }
        Ok(())
    }
}
