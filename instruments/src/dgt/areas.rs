//! The input and output areas as assemblies and as registers, and the rules for repeating.
//!
//! Each protocol has an output area of its own, so that neither can repeat or undo the other's
//! command.

use std::net::Ipv4Addr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use enip::{Assembly, ProcessImage, ReleaseReason, WriteKind, WriteSource};
use modbus_server::{Exception, Peer, RegisterMap, RegisterTable};
use tokio::sync::oneshot;
use weigh_engine::Origin;

use super::layout::LAYOUT;
use super::mailbox::{Mailbox, SharedArea};
use super::wire::{AREA_SIZE, Area, DATA_SIZE, Order, Output, Writer};
use super::{codes, input, pages};
use crate::link::origin_of;

const OUTPUT: Assembly = LAYOUT.output.assembly;
const INPUT: Assembly = LAYOUT.input.assembly;

/// A master may be set up for areas of up to 128 bytes, of which only the first 32 are used.
const AREA_REGISTERS: usize = 64;
/// The manual prints the converter points at 30103 and the calibration status at 30116.
const POINTS_REGISTER: usize = 102;
const PROGRESS_REGISTER: usize = 115;

/// Whether `area` holds a command to run, given the area before it.
fn is_new_command(before: &Area, area: &Area) -> bool {
    // Equal numbers are equal in either order.
    let [old, new] = [before, area].map(|area| Output::parse(area, Order::Big));
    let command = (new.reserved, new.code);
    let turns_page = codes::PAGING.contains(&new.code) && new.first != old.first;
    command != (0, codes::NONE) && (command != (old.reserved, old.code) || turns_page)
}

/// Assemblies 100 and 101.
pub(super) struct Images {
    mailbox: Arc<Mailbox>,
    output: SharedArea,
}

impl Images {
    pub(super) fn new(mailbox: Arc<Mailbox>) -> Self {
        let output = SharedArea::default();
        Self { mailbox, output }
    }
}

impl ProcessImage for Images {
    fn assemblies(&self) -> &[Assembly] {
        &[OUTPUT, INPUT]
    }

    fn read(&self, instance: u32, data: &mut [u8]) {
        let area = if instance == INPUT.instance {
            input::area(&self.mailbox.shown(), &self.mailbox.scales)
        } else {
            self.output.load()
        };
        Writer::new(data, Order::Big).bytes(&area);
    }

    fn write(&self, _instance: u32, data: &[u8], source: WriteSource) {
        let Some(area) = data.first_chunk() else {
            return;
        };
        let runs = source.kind != WriteKind::Baseline && is_new_command(&self.output.load(), area);
        // A command that finds the queue full is still new in the next packet.
        if !runs
            || self
                .mailbox
                .command(Origin::Network(source.peer.into()), *area, None)
        {
            self.output.store(area);
        }
    }

    fn release(&self, _instance: u32, peer: Ipv4Addr, _reason: ReleaseReason) {
        self.mailbox.release(peer);
    }
}

/// Input registers 30001 and holding registers 40001 onwards: two bytes each, the first one high.
pub(super) struct Registers {
    mailbox: Arc<Mailbox>,
    output: Mutex<Area>,
}

impl Registers {
    pub(super) fn new(mailbox: Arc<Mailbox>) -> Self {
        let output = Mutex::default();
        Self { mailbox, output }
    }

    fn output(&self) -> MutexGuard<'_, Area> {
        self.output.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn input_registers(&self) -> [u8; 2 * (PROGRESS_REGISTER + 1)] {
        let mut shown = self.mailbox.shown();
        let mut registers = [0; 2 * (PROGRESS_REGISTER + 1)];
        let mut place = |register: usize, bytes: &[u8]| {
            let rest = registers.get_mut(2 * register..).unwrap_or_default();
            Writer::new(rest, Order::Big).bytes(bytes);
        };
        let mut page = |page| {
            shown.page = page;
            input::area(&shown, &self.mailbox.scales)
        };
        place(0, &input::area(&self.mailbox.shown(), &self.mailbox.scales));
        place(POINTS_REGISTER, page(pages::POINTS).split_at(DATA_SIZE).1);
        place(
            PROGRESS_REGISTER,
            page(pages::LINEARISATION).split_at(AREA_SIZE - 2).1,
        );
        registers
    }

    /// Changes the area, and queues its command if that is new.
    fn take(
        &self,
        origin: Origin,
        address: u16,
        values: &[u16],
    ) -> Result<Option<oneshot::Receiver<()>>, Exception> {
        if usize::from(address) + values.len() > AREA_REGISTERS {
            return Err(Exception::IllegalDataAddress);
        }
        let mut output = self.output();
        let mut area = *output;
        let rest = area.get_mut(2 * usize::from(address)..).unwrap_or_default();
        let mut writer = Writer::new(rest, Order::Big);
        for value in values {
            writer.word(*value);
        }
        let (done, result) = oneshot::channel();
        let runs = is_new_command(&output, &area);
        if runs && !self.mailbox.command(origin, area, Some(done)) {
            return Err(Exception::ServerDeviceBusy);
        }
        *output = area;
        Ok(runs.then_some(result))
    }
}

fn copy_registers(bytes: &[u8], address: u16, values: &mut [u16]) -> Result<(), Exception> {
    let start = usize::from(address);
    let registers = bytes.as_chunks().0.get(start..start + values.len());
    let registers = registers.ok_or(Exception::IllegalDataAddress)?;
    for (value, register) in values.iter_mut().zip(registers) {
        *value = u16::from_be_bytes(*register);
    }
    Ok(())
}

impl RegisterMap for Registers {
    fn read_registers(
        &self,
        table: RegisterTable,
        address: u16,
        values: &mut [u16],
    ) -> Result<(), Exception> {
        if table == RegisterTable::Input {
            return copy_registers(&self.input_registers(), address, values);
        }
        let mut registers = [0; 2 * AREA_REGISTERS];
        Writer::new(&mut registers, Order::Big).bytes(&*self.output());
        copy_registers(&registers, address, values)
    }

    /// The write itself succeeds whatever the command's result, which is in register 30006.
    async fn write_registers(
        &self,
        peer: Peer,
        address: u16,
        values: &[u16],
    ) -> Result<(), Exception> {
        let origin = origin_of(peer);
        match self.take(origin, address, values)? {
            Some(result) => result.await.or(Err(Exception::ServerDeviceFailure)),
            None => Ok(()),
        }
    }
}
