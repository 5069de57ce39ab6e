//! The Modbus map.

use std::sync::atomic::{AtomicU32, Ordering};

use modbus_server::{Exception, Peer, RegisterMap, RegisterTable, WordOrder};

use super::commands::{self, Action};
use super::item::Item;
use super::maps::{Cell, addressed};
use super::port::{Port, join};
use crate::dictionary::{Access, View};
use crate::link::{Reply, execute, origin_of, post};
use crate::status::StatusCode;
use crate::writes::Writes;

/// The printed address of wire address 0.
const FIRST_PRINTED: usize = 1;

/// The holding and the input registers, which are the same.
pub(super) struct Registers {
    port: Port,
    data: AtomicU32,
}

/// What one request asks for.
struct Order {
    writes: Writes,
    data: Option<i32>,
    monitor: Option<u16>,
    action: Option<Action>,
}

impl Registers {
    pub(super) fn new(port: Port) -> Self {
        Self {
            port,
            data: AtomicU32::default(),
        }
    }

    /// The cells that `count` registers touch, each with its printed address, if all exist.
    fn cells(
        &self,
        first: usize,
        count: usize,
    ) -> Result<impl Iterator<Item = (usize, &'static Cell)> + use<>, Exception> {
        let end = first + count;
        let block = self.port.map.modbus.iter().find(|(start, cells)| {
            let length: usize = cells.iter().map(|cell| cell.names.len()).sum();
            usize::from(*start) <= first && end <= usize::from(*start) + length
        });
        let cells = addressed(*block.ok_or(Exception::IllegalDataAddress)?);
        Ok(cells.filter(move |(at, cell)| *at < end && first < at + cell.names.len()))
    }

    /// The value of a cell after a write. Half of a 32-bit value keeps the other half.
    fn merged(&self, at: usize, cell: &Cell, first: usize, values: &[u16], view: &View) -> i32 {
        let old = match cell.item {
            Item::Data => self.data.load(Ordering::Relaxed),
            item => item.value(view).unwrap_or_default().cast_unsigned(),
        };
        let old = (at..at + cell.names.len()).zip(WordOrder::HighFirst.split(old));
        join(old.map(|(address, old)| {
            let written = address.checked_sub(first).and_then(|it| values.get(it));
            written.copied().unwrap_or(old)
        }))
    }

    fn order(&self, first: usize, values: &[u16], view: &View) -> Result<Order, Exception> {
        let cells = || self.cells(first, values.len());
        if cells()?.any(|(_, cell)| cell.item.access() == Access::ReadOnly) {
            return Err(Exception::IllegalDataAddress);
        }
        let mut order = Order {
            writes: Writes::new(&view.scale.settings),
            data: None,
            monitor: None,
            action: None,
        };
        for (at, cell) in cells()? {
            let value = self.merged(at, cell, first, values, view);
            match cell.item {
                Item::Data => order.data = Some(value),
                Item::Monitor => order.monitor = value.try_into().ok(),
                Item::Command => {
                    order.action = commands::find(self.port.map, value).map_err(exception)?;
                }
                item => item
                    .write(value, view, &mut order.writes)
                    .map_err(exception)?,
            }
        }
        if let Some(action) = order.action {
            let stored = self.data.load(Ordering::Relaxed).cast_signed();
            // A master has the result of its calibration before it can ask to save that.
            action
                .add(
                    order.data.unwrap_or(stored),
                    &view.scale,
                    false,
                    &mut order.writes,
                )
                .map_err(exception)?;
        }
        Ok(order)
    }
}

fn exception(status: StatusCode) -> Exception {
    match status {
        StatusCode::OutOfRange => Exception::IllegalDataValue,
        _ => Exception::ServerDeviceFailure,
    }
}

impl RegisterMap for Registers {
    fn read_registers(
        &self,
        _: RegisterTable,
        address: u16,
        values: &mut [u16],
    ) -> Result<(), Exception> {
        let (first, view) = (usize::from(address) + FIRST_PRINTED, self.port.view());
        for (at, cell) in self.cells(first, values.len())? {
            let words = self.port.read(cell, &view);
            for (address, word) in (at..).zip(words.ok_or(Exception::IllegalDataAddress)?) {
                if let Some(value) = address.checked_sub(first).and_then(|it| values.get_mut(it)) {
                    *value = word;
                }
            }
        }
        Ok(())
    }

    async fn write_registers(
        &self,
        peer: Peer,
        address: u16,
        values: &[u16],
    ) -> Result<(), Exception> {
        let view = self.port.view();
        let order = self.order(usize::from(address) + FIRST_PRINTED, values, &view)?;
        if let Some(data) = order.data {
            self.data.store(data.cast_unsigned(), Ordering::Relaxed);
        }
        if let Some(monitor) = order.monitor {
            self.port.set_monitor(monitor);
        }
        let origin = origin_of(peer);
        let (commands, reading) = (order.writes.authorised(), view.scale.reading);
        if commands.is_empty() {
            return Ok(());
        }
        if order.action.is_some_and(Action::waits) && reading.is_valid() && !reading.stable {
            // A master would give up on its reply long before the three seconds are over.
            post(&*self.port.scale, origin, commands, Reply::Nobody);
            return Ok(());
        }
        let result = execute(&*self.port.scale, origin, commands).await;
        result.map_err(|refusal| exception(refusal.into()))
    }
}
