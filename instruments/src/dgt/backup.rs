//! The setup as the 1024 bytes of pages 0 to 63. All numbers are big-endian.
//!
//! Version 1 holds: "DGT" and the version; each parameter of the instrument in four bytes; for
//! each of four scales its parameters likewise and its curve; zeros; and a CRC-32 of all that.
//! A curve is its zero and five points, of which the unused have a load of 0.

use crc::{CRC_32_ISO_HDLC, Crc};
use weigh_engine::settings::{CalibrationChange, Change};
use weigh_engine::{Counts, Curve, MAX_CHANNELS, Point, Signal, Snapshot};

use super::codes::{Failure, Outcome};
use super::table::{INSTRUMENT_SETTINGS, SCALE_SETTINGS, value_of};
use super::wire::{DATA_SIZE, Data, Order, Reader, Writer};
use crate::dictionary::Parameter;
use crate::writes::Writes;

pub(super) const PAGES: usize = 64;
const HEADER: [u8; 4] = *b"DGT\x01";
const CURVE_POINTS: usize = 5;
const CHECKSUM: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);
const BODY_SIZE: usize = PAGES * DATA_SIZE - size_of::<u32>();

pub(super) type Backup = [Data; PAGES];

/// The first scale's share begins with the parameters of the whole instrument.
fn parameters_of(scale: usize) -> impl Iterator<Item = &'static Parameter> {
    let of_instrument = if scale == 0 { INSTRUMENT_SETTINGS } else { &[] };
    of_instrument
        .iter()
        .chain(SCALE_SETTINGS)
        .copied()
        .flatten()
}

/// A lost calibration has no backup: restoring it would turn it into a valid one.
pub(super) fn encode(scales: &[Snapshot]) -> Outcome<Backup> {
    let mut backup = [Data::default(); PAGES];
    let (body, checksum) = backup.as_flattened_mut().split_at_mut(BODY_SIZE);
    let mut writer = Writer::new(body, Order::Big);
    writer.bytes(&HEADER);
    for (index, scale) in scales.iter().enumerate().take(MAX_CHANNELS) {
        for parameter in parameters_of(index) {
            writer.long(value_of(parameter, scale).cast_unsigned());
        }
        let curve = scale.settings.calibration.curve;
        if curve.is_lost() {
            return Err(Failure::NotAllowed);
        }
        writer.bytes(&curve.zero().mv_per_v().to_be_bytes());
        let mut points = curve.points();
        for _ in 0..CURVE_POINTS {
            let (span, load) = points
                .next()
                .map_or((Signal::ZERO, 0), |it| (it.span, it.load.0));
            writer.bytes(&span.mv_per_v().to_be_bytes());
            writer.long(load.cast_unsigned());
        }
    }
    Writer::new(checksum, Order::Big).long(CHECKSUM.checksum(body));
    Ok(backup)
}

/// For each scale, the writes that turn its settings into the backup's. All have been checked.
pub(super) fn decode(backup: &Backup, scales: &[Snapshot]) -> Outcome<Vec<Writes>> {
    let (body, checksum) = backup.as_flattened().split_at(BODY_SIZE);
    let mut reader = Reader::new(body, Order::Big);
    if reader.bytes() != HEADER || checksum != CHECKSUM.checksum(body).to_be_bytes() {
        return Err(Failure::BadData);
    }
    let restore = |(index, scale): (usize, &Snapshot)| {
        let mut writes = Writes::new(&scale.settings);
        for parameter in parameters_of(index) {
            writes.add(parameter, reader.long().cast_signed())?;
        }
        let curve = CalibrationChange::Curve(read_curve(&mut reader)?);
        writes.set(Change::Calibration(curve))?;
        writes.settings.validate()?;
        Ok(writes)
    };
    scales.iter().enumerate().map(restore).collect()
}

fn read_curve(reader: &mut Reader<'_>) -> Outcome<Curve> {
    let signal = |bytes| Signal::from_mv_per_v(f64::from_be_bytes(bytes));
    let zero = signal(reader.bytes());
    let points = (0..CURVE_POINTS).map(|_| Point {
        span: signal(reader.bytes()),
        load: Counts(reader.long().cast_signed()),
    });
    let points: Vec<_> = points.filter(|point| point.load != Counts(0)).collect();
    Ok(Curve::new(zero, &points)?)
}
