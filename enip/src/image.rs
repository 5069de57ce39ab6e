//! The application's side of cyclic I/O.

use std::net::Ipv4Addr;

/// Which way an assembly's data flows, named as the PLC sees it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Direction {
    /// Produced by the device (T->O), without a run/idle header.
    Input,
    /// Consumed by the device (O->T), with a run/idle header.
    Output,
}

/// One instance of the Assembly object.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Assembly {
    /// The instance number.
    pub instance: u32,
    /// Who writes it.
    pub direction: Direction,
    /// Bytes of data, without the sequence count and run/idle header.
    pub size: u16,
}

impl Assembly {
    /// An assembly that the device produces.
    pub const fn input(instance: u32, size: u16) -> Self {
        Self {
            instance,
            direction: Direction::Input,
            size,
        }
    }

    /// An assembly that the device consumes.
    pub const fn output(instance: u32, size: u16) -> Self {
        Self {
            instance,
            direction: Direction::Output,
            size,
        }
    }
}

/// How output data arrived.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum WriteKind {
    /// By an explicit Set of the assembly's data.
    Explicit,
    /// In the first run packet after opening or after idle: commands in it are not edges.
    Baseline,
    /// In a later packet that announced new data.
    Cyclic,
}

/// Where output data came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct WriteSource {
    /// The originator's address.
    pub peer: Ipv4Addr,
    /// How the data arrived.
    pub kind: WriteKind,
}

impl WriteSource {
    /// Data of this `kind` from `peer`.
    pub const fn new(peer: Ipv4Addr, kind: WriteKind) -> Self {
        Self { peer, kind }
    }
}

/// Why an owner no longer drives its output.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReleaseReason {
    /// It went from run to idle; the connection stays open.
    Idle,
    /// It closed the connection, or the server stopped.
    Closed,
    /// Its packets stopped.
    TimedOut,
}

/// The data that a device exchanges cyclically.
///
/// The cyclic thread calls these methods, so none may block, allocate or log.
pub trait ProcessImage: Send + Sync + 'static {
    /// Every assembly. The list never changes.
    fn assemblies(&self) -> &[Assembly];

    /// Fills `data`, which has the assembly's size, from an input or output assembly.
    fn read(&self, instance: u32, data: &mut [u8]);

    /// Takes `data`, which has the assembly's size, for an output assembly.
    fn write(&self, instance: u32, data: &[u8], source: WriteSource);

    /// The owner of an output went idle, or its connection ended (in run or not).
    fn release(&self, instance: u32, peer: Ipv4Addr, reason: ReleaseReason);
}
