//! The two process images and the command mailbox in them (chapter 14).

use std::net::Ipv4Addr;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};

use enip::{Assembly, ProcessImage, ReleaseReason, WriteKind, WriteSource};
use weigh_engine::{Origin, Quantity, Reading, Refusal};

use super::layout::{INPUT, OUTPUT, SELECT_DOSED};
use super::{Device, Model, words};
use crate::link::{Batch, Listener, Reply, post, release};
use crate::status::StatusCode;

/// The bit of `CmdStatus` that toggles with every result.
const ACK: u8 = 0x80;
/// Bit 7 of `ShortCmd` is not used.
const SHORT_COMMAND_BITS: u8 = 0x7F;

/// What `Select1` and `Select2` choose, by code (14.2.8).
const SELECTIONS: [Option<Quantity>; 9] = [
    Some(Quantity::Gross),
    Some(Quantity::Net),
    Some(Quantity::Tare),
    Some(Quantity::Average),
    None,
    Some(Quantity::Peak),
    Some(Quantity::Hold),
    Some(Quantity::Valley),
    Some(Quantity::PeakToPeak),
];

/// Assemblies 100 and 101.
#[derive(Debug)]
pub(crate) struct ProcessImages {
    instrument: Device,
    /// Bytes 0 to 7 of the output image: `CmdWrData`, `Index`, `Subindex` and `RW`.
    request: AtomicU64,
    /// Bytes 8 to 11: `SendCmd`, `ShortCmd`, `Select1` and `Select2`.
    control: AtomicU32,
    result: Arc<CommandResult>,
}

impl ProcessImages {
    /// The images of an instrument, all zero until a PLC writes.
    pub(super) fn new(instrument: Device) -> Self {
        Self {
            instrument,
            request: AtomicU64::default(),
            control: AtomicU32::default(),
            result: Arc::default(),
        }
    }

    fn read_input(&self, image: &mut [u8]) {
        // The result first: the scale publishes an effect before it reports, so an image that
        // acknowledges a command also shows what it did.
        let result = self.result.0.load(Ordering::Acquire).to_le_bytes();
        let [_, _, select1, select2] = self.control.load(Ordering::Acquire).to_le_bytes();
        let reading = self.instrument.scale.snapshot().reading;
        let model = self.instrument.model;
        fill(
            image,
            &[
                &result,
                &selected(&reading, model, select1).to_le_bytes(),
                &selected(&reading, model, select2).to_le_bytes(),
                &words::qualifier(&reading).to_le_bytes(),
                &[words::io_status(&reading, model), select1, select2],
            ],
        );
    }

    /// The commands of both edges. They are one batch with one result: two toggles between two
    /// input packets would cancel out.
    fn commands(&self, short_edges: u8, request: Option<[u8; 8]>) -> Result<Batch, StatusCode> {
        let mut batch =
            Batch::from_iter(words::one_of(&words::SHORT_COMMANDS, short_edges.into())?);
        if let Some([value @ .., index_low, index_high, sub_index, reads]) = request {
            let index = u16::from_le_bytes([index_low, index_high]);
            if reads == 0 {
                batch.extend(
                    self.instrument
                        .model
                        .dictionary
                        .entry(index, sub_index)?
                        .command(i32::from_le_bytes(value))?,
                );
            } else {
                let value = self.instrument.read_parameter(index, sub_index);
                self.result.set_read_data(value.unwrap_or_default());
                value?;
            }
        }
        Ok(batch)
    }
}

impl ProcessImage for ProcessImages {
    fn assemblies(&self) -> &[Assembly] {
        &[OUTPUT, INPUT]
    }

    fn read(&self, instance: u32, data: &mut [u8]) {
        if instance == INPUT.instance {
            self.read_input(data);
        } else {
            let request = self.request.load(Ordering::Acquire).to_le_bytes();
            fill(
                data,
                &[
                    &request,
                    &self.control.load(Ordering::Acquire).to_le_bytes(),
                ],
            );
        }
    }

    fn write(&self, _instance: u32, data: &[u8], source: WriteSource) {
        let (Some(&request), Some(&control)) = (data.first_chunk(), data.last_chunk()) else {
            return;
        };
        self.request
            .store(u64::from_le_bytes(request), Ordering::Release);
        let previous = self
            .control
            .swap(u32::from_le_bytes(control), Ordering::AcqRel);
        let ([send, short, ..], [sent_before, short_before, ..]) =
            (control, previous.to_le_bytes());
        let sends = send != 0 && sent_before == 0;
        let short_edges = short & !short_before & SHORT_COMMAND_BITS;
        if source.kind == WriteKind::Baseline || (!sends && short_edges == 0) {
            return;
        }
        match self.commands(short_edges, sends.then_some(request)) {
            Ok(batch) if !batch.is_empty() => {
                let (origin, reply) = (
                    Origin::Network(source.peer.into()),
                    Reply::Listener(self.result.clone()),
                );
                post(&*self.instrument.scale, origin, batch, reply);
            }
            outcome => self.result.acknowledge(StatusCode::of(&outcome)),
        }
    }

    fn release(&self, _instance: u32, peer: Ipv4Addr, _reason: ReleaseReason) {
        release(&*self.instrument.scale, peer);
    }
}

/// Bytes 0 to 7 of the input image: `CmdStatus` and `CmdRdData`.
#[derive(Debug, Default)]
struct CommandResult(AtomicU64);

impl CommandResult {
    fn set_read_data(&self, value: i32) {
        self.update(|[_, _, _, _, data @ ..]| *data = value.to_le_bytes());
    }

    fn acknowledge(&self, code: u8) {
        self.update(|[status, ..]| *status = !*status & ACK | code);
    }

    fn update(&self, change: impl Fn(&mut [u8; 8])) {
        // The closure always gives a value, so this cannot fail.
        let _ = self
            .0
            .fetch_update(Ordering::AcqRel, Ordering::Acquire, |word| {
                let mut bytes = word.to_le_bytes();
                change(&mut bytes);
                Some(u64::from_le_bytes(bytes))
            });
    }
}

impl Listener for CommandResult {
    fn finished(&self, result: Result<(), Refusal>) {
        self.acknowledge(StatusCode::of(&result.map_err(StatusCode::from)));
    }
}

fn selected(reading: &Reading, model: &Model, code: u8) -> i32 {
    if code == SELECT_DOSED {
        return words::in_units(reading, reading.dosing.dosed_weight);
    }
    let quantity = SELECTIONS.get(usize::from(code)).copied().flatten();
    quantity.map_or(0, |quantity| {
        words::real(reading, quantity, model.pending_average)
    })
}

fn fill(image: &mut [u8], fields: &[&[u8]]) {
    for (byte, value) in image.iter_mut().zip(fields.iter().copied().flatten()) {
        *byte = *value;
    }
}
