//! The registers as one fieldbus sees them.

use std::sync::Arc;
use std::sync::atomic::{AtomicU16, Ordering};

use modbus_server::WordOrder;

use super::item::Item;
use super::maps::{Cell, Map};
use super::status::{self, Flag};
use crate::dictionary::View;
use crate::link::ScaleLink;

/// Modbus and EtherNet/IP have one each, so that neither overwrites the other's monitor register.
pub(super) struct Port {
    pub(super) scale: Arc<dyn ScaleLink>,
    pub(super) map: &'static Map,
    status: &'static [(u8, Flag)],
    monitor: AtomicU16,
}

impl Port {
    pub(super) fn new(
        scale: Arc<dyn ScaleLink>,
        map: &'static Map,
        status: &'static [(u8, Flag)],
    ) -> Self {
        Self {
            scale,
            map,
            status,
            monitor: AtomicU16::default(),
        }
    }

    pub(super) fn view(&self) -> View {
        View::of(&self.scale.snapshot())
    }

    pub(super) fn set_monitor(&self, value: u16) {
        self.monitor.store(value, Ordering::Relaxed);
    }

    /// The registers of a cell, unless it can only be written.
    pub(super) fn read(
        &self,
        cell: &Cell,
        view: &View,
    ) -> Option<impl Iterator<Item = u16> + use<>> {
        let value = match cell.item {
            Item::Status => status::word(self.status, &view.scale).into(),
            Item::MonitorEcho => self.monitor.load(Ordering::Relaxed).into(),
            Item::WeighedNet => view.scale.ticket().map_or(0, |it| it.reading.net.0),
            Item::WeighingCode => view
                .scale
                .ticket()
                .and_then(|it| it.id)
                .map_or(0, u32::cast_signed),
            item => item.value(view)?,
        };
        let words = match cell.names {
            // A value that was set in a wider register shows as the most that fits.
            [_] => [0, u16::try_from(value).unwrap_or(u16::MAX)],
            _ => WordOrder::HighFirst.split(value.cast_unsigned()),
        };
        Some(words.into_iter().skip(words.len() - cell.names.len()))
    }
}

/// The value in one register, or in two with the high word first.
pub(super) fn join(words: impl IntoIterator<Item = u16>) -> i32 {
    let shift_in = |value: i32, word| value << u16::BITS | i32::from(word);
    words.into_iter().fold(0, shift_in)
}
