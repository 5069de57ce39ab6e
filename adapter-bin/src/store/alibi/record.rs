//! One weighing as it lies on disk. docs/alibi.md gives the layout.

use std::time::{Duration, SystemTime};

use weigh_engine::settings::Unit;
use weigh_engine::{Counts, TareKind, Weighing};

use crate::store::record::CRC;

pub(super) const RECORD_BYTES: usize = 40;
/// The last millisecond of the year 9999, after which RFC 3339 has no form.
const LATEST_MILLIS: u64 = 253_402_300_799_999;
/// A kind's position is its code.
const TARE_KINDS: [TareKind; 3] = [TareKind::None, TareKind::Weighed, TareKind::Preset];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Stored {
    /// Counts the records from 0 and never wraps, so a record in the wrong place shows.
    pub(super) number: u64,
    pub(super) time: SystemTime,
    pub(super) scale: u8,
    pub(super) weighing: Weighing,
}

impl Stored {
    /// None for a kind of tare that the format has no code for.
    pub(super) fn encode(&self) -> Option<Vec<u8>> {
        let weighing = &self.weighing;
        let since = self.time.duration_since(SystemTime::UNIX_EPOCH);
        let millis = u64::try_from(since.unwrap_or_default().as_millis()).unwrap_or(u64::MAX);
        let (tare_kind, _) = (0..)
            .zip(TARE_KINDS)
            .find(|it| it.1 == weighing.tare_kind)?;
        let mut bytes = [
            &self.number.to_le_bytes()[..],
            &millis.min(LATEST_MILLIS).to_le_bytes(),
            &weighing.gross.0.to_le_bytes(),
            &weighing.net.0.to_le_bytes(),
            &weighing.tare.0.to_le_bytes(),
            &weighing.access_code.to_le_bytes(),
            &[
                self.scale,
                tare_kind,
                weighing.decimals,
                unit_code(weighing.unit),
                weighing.range.unwrap_or(0),
                0,
            ],
        ]
        .concat();
        bytes.extend(CRC.checksum(&bytes).to_le_bytes());
        Some(bytes)
    }

    /// None if it is damaged.
    pub(super) fn decode(bytes: &[u8]) -> Option<Self> {
        let (mut rest, checksum) = bytes.split_last_chunk()?;
        if CRC.checksum(rest) != u32::from_le_bytes(*checksum) {
            return None;
        }
        let rest = &mut rest;
        let number = u64::from_le_bytes(take(rest)?);
        let millis = u64::from_le_bytes(take(rest)?);
        let mut weighing = Weighing::default();
        for weight in [&mut weighing.gross, &mut weighing.net, &mut weighing.tare] {
            *weight = Counts(i32::from_le_bytes(take(rest)?));
        }
        weighing.access_code = u16::from_le_bytes(take(rest)?);
        let [scale, tare_kind, decimals, unit, range, _] = take(rest)?;
        weighing.tare_kind = *TARE_KINDS.get(usize::from(tare_kind))?;
        weighing.decimals = decimals;
        if let Some(position) = unit.checked_sub(1) {
            weighing.unit = Some(*Unit::ALL.get(usize::from(position))?);
        }
        weighing.range = (range > 0).then_some(range);
        (millis <= LATEST_MILLIS).then(|| Self {
            number,
            time: SystemTime::UNIX_EPOCH + Duration::from_millis(millis),
            scale,
            weighing,
        })
    }
}

/// A unit's place from 1 in [`Unit::ALL`], and 0 for none.
pub(in crate::store) fn unit_code(unit: Option<Unit>) -> u8 {
    let found = (1..).zip(Unit::ALL).find(|it| unit == Some(*it.1));
    found.map_or(0, |(code, _)| code)
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    let (field, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(*field)
}
