//! The input and output areas over EtherNet/IP. Each register is a little-endian word.

use std::net::Ipv4Addr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU16, Ordering};

use enip::{Assembly, ProcessImage, ReleaseReason, WriteKind, WriteSource};
use weigh_engine::{Command, Origin};

use super::commands::{self, Action};
use super::item::Item;
use super::layout::{INPUT_INSTANCE, OUTPUT_INSTANCE};
use super::maps::{Cell, addressed};
use super::port::{Port, join};
use super::table::analog_source;
use crate::layout::{AreaSize, AreaSizes};
use crate::link::{Batch, Reply, post, release};
use crate::pool::BatchPool;
use crate::writes::Writes;

const WORD_BYTES: usize = size_of::<u16>();
const MOST_WORDS: usize = AreaSize::LARGEST.bytes() as usize / WORD_BYTES;
/// More than a change of every parameter of the output area stands for.
const MOST_COMMANDS: usize = 160;

/// Assemblies 100 and 101.
pub(super) struct Areas {
    port: Port,
    assemblies: [Assembly; 2],
    output: [AtomicU16; MOST_WORDS],
    command: AtomicU16,
    /// Whether the PLC has taken the analog output, which must not stay as it left it.
    has_analog: AtomicBool,
    batches: Arc<BatchPool>,
}

impl Areas {
    pub(super) fn new(port: Port, sizes: AreaSizes) -> Self {
        Self {
            port,
            assemblies: [
                Assembly::output(OUTPUT_INSTANCE, sizes.output.bytes()),
                Assembly::input(INPUT_INSTANCE, sizes.input.bytes()),
            ],
            output: std::array::from_fn(|_| AtomicU16::default()),
            command: AtomicU16::default(),
            has_analog: AtomicBool::default(),
            batches: Arc::new(BatchPool::new(MOST_COMMANDS)),
        }
    }

    /// The cells that lie wholly within an output area, with their values.
    fn values(&self, area: &[u8]) -> impl Iterator<Item = (&'static Cell, i32)> {
        addressed((0, self.port.map.output_area)).map_while(move |(at, cell)| {
            let bytes = area.get(at * WORD_BYTES..(at + cell.names.len()) * WORD_BYTES)?;
            Some((cell, join(words(bytes))))
        })
    }

    /// Returns whether there was room for it.
    fn run(&self, action: Action, data: i32, area: &[u8], peer: Ipv4Addr) -> bool {
        let Some(commands) = self.batches.take() else {
            return false;
        };
        let (is_calibrating, view) = (self.batches.is_calibrating(), self.port.view());
        let settings = view.scale.settings;
        let mut writes = Writes { settings, commands };
        let added = if action == Action::Apply {
            self.values(area)
                .filter(|(cell, _)| {
                    !matches!(cell.item, Item::Command | Item::Data | Item::Monitor)
                })
                .try_for_each(|(cell, value)| cell.item.write(value, &view, &mut writes))
        } else {
            action.add(data, &view.scale, is_calibrating, &mut writes)
        };
        if added.is_err() {
            writes.commands.clear();
        }
        self.has_analog
            .fetch_or(action.takes_analog(), Ordering::Relaxed);
        let origin = Origin::Network(peer.into());
        self.batches
            .post(&*self.port.scale, origin, writes.authorised());
        true
    }
}

fn words(bytes: &[u8]) -> impl Iterator<Item = u16> {
    let (pairs, _) = bytes.as_chunks();
    pairs.iter().copied().map(u16::from_le_bytes)
}

fn fill(area: &mut [u8], words: impl Iterator<Item = u16>) {
    let bytes = words.flat_map(u16::to_le_bytes).chain(std::iter::repeat(0));
    for (byte, value) in area.iter_mut().zip(bytes) {
        *byte = value;
    }
}

impl ProcessImage for Areas {
    fn assemblies(&self) -> &[Assembly] {
        &self.assemblies
    }

    fn read(&self, instance: u32, data: &mut [u8]) {
        if instance == INPUT_INSTANCE {
            let view = self.port.view();
            let cells = self.port.map.input_area.iter();
            let cells = cells.map_while(|cell| self.port.read(cell, &view));
            fill(data, cells.flatten());
        } else {
            let output = self.output.iter();
            fill(data, output.map(|word| word.load(Ordering::Relaxed)));
        }
    }

    fn write(&self, _instance: u32, area: &[u8], source: WriteSource) {
        for (kept, word) in self.output.iter().zip(words(area)) {
            kept.store(word, Ordering::Relaxed);
        }
        let (mut code, mut data) = (0, 0);
        for (cell, value) in self.values(area) {
            let word = u16::try_from(value).unwrap_or_default();
            match cell.item {
                Item::Command => code = word,
                Item::Data => data = value,
                Item::Monitor => self.port.set_monitor(word),
                _ => {}
            }
        }
        let is_new =
            source.kind != WriteKind::Baseline && self.command.load(Ordering::Acquire) != code;
        // A command that finds no room is still new in the next packet.
        if is_new
            && let Ok(Some(action)) = commands::find(self.port.map, code.into())
            && !self.run(action, data, area, source.peer)
        {
            return;
        }
        self.command.store(code, Ordering::Release);
    }

    fn release(&self, _instance: u32, peer: Ipv4Addr, _reason: ReleaseReason) {
        let scale = &*self.port.scale;
        release(scale, peer);
        if self.has_analog.swap(false, Ordering::Relaxed) {
            let source = analog_source(&scale.snapshot().settings);
            let commands = Batch::from_iter([Command::Set(source)]);
            post(scale, Origin::Network(peer.into()), commands, Reply::Nobody);
        }
    }
}
