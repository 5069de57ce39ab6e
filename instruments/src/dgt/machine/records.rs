//! The alibi memory, and backup and restore.

use weigh_engine::{Command, Snapshot, TareKind};

use super::{Machine, State};
use crate::alibi::{Alibi, AlibiSize};
use crate::dgt::codes::{Failure, Outcome};
use crate::dgt::wire::{Data, Order, Writer};
use crate::dgt::{backup, pages};

/// In the high byte of chart 4.
const MANUAL_TARE_SHIFT: u8 = 3;

impl Machine {
    /// Bytes 16 to 31 of page 1000, or of a page of the backup.
    pub(super) fn record_data(&self, order: Order) -> Data {
        let State {
            page,
            record,
            backup,
            ..
        } = &self.state;
        let mut data = Data::default();
        let mut writer = Writer::new(&mut data, order);
        if let (pages::ALIBI, Some(record)) = (*page, record) {
            let (rewriting, place) = AlibiSize::DGT.split(record.id);
            let is_manual = u8::from(record.weighing.tare_kind == TareKind::Preset);
            let [rewriting, ..] = rewriting.to_le_bytes();
            let marks = record.scale.saturating_add(1) | is_manual << MANUAL_TARE_SHIFT;
            writer.long(record.weighing.gross.0.unsigned_abs());
            writer.long(record.weighing.tare.0.unsigned_abs());
            writer.long(place);
            writer.word(u16::from_be_bytes([marks, rewriting]));
        } else if let Some(bytes) = backup.as_ref().and_then(|it| it.get(usize::from(*page))) {
            writer.bytes(bytes);
        }
        data
    }

    /// Clears page 1000 first, so that a failure leaves no other weighing there.
    fn alibi(&mut self) -> Outcome<Alibi> {
        self.state.record = None;
        self.scales.first.alibi().ok_or(Failure::NotAllowed)
    }

    pub(super) async fn store_alibi(&mut self) -> Outcome {
        let (alibi, scale) = (self.alibi()?, self.selected().snapshot());
        require_unsigned([scale.reading.gross.0, scale.reading.tare.0])?;
        self.state.record = Some(alibi.store(self.state.scale, &scale).await?);
        Ok(())
    }

    pub(super) async fn read_alibi(&mut self, rewriting: u32, place: u32) -> Outcome {
        let alibi = self.alibi()?;
        let id = AlibiSize::DGT
            .join(rewriting, place)
            .ok_or(Failure::BadData)?;
        let record = alibi.look_up(id).await?;
        require_unsigned([record.weighing.gross.0, record.weighing.tare.0])?;
        self.state.record = Some(record);
        Ok(())
    }

    fn snapshots(&self) -> Vec<Snapshot> {
        self.scales
            .all
            .iter()
            .map(|scale| scale.snapshot())
            .collect()
    }

    pub(super) fn read_setup(&mut self, page: u16) -> Outcome {
        if !pages::BACKUP.contains(&page) {
            return Err(Failure::BadData);
        }
        if page == 0 || self.state.backup.is_none() {
            self.state.backup = None;
            self.state.backup = Some(Box::new(backup::encode(&self.snapshots())?));
        }
        self.state.page = page;
        Ok(())
    }

    /// Pages come in order. Writing one again drops those after it.
    pub(super) async fn write_setup(&mut self, page: u16, data: &Data) -> Outcome {
        let restored = &mut self.state.restored;
        if usize::from(page) > restored.len() {
            return Err(Failure::BadData);
        }
        restored.truncate(page.into());
        restored.push(*data);
        let Ok(whole) = backup::Backup::try_from(restored.as_slice()) else {
            return Ok(());
        };
        restored.clear();
        self.restore(&whole).await
    }

    /// Each scale saves by itself, so if one fails, those before it get their old settings back.
    async fn restore(&mut self, backup: &backup::Backup) -> Outcome {
        let before = self.snapshots();
        let all_writes = backup::decode(backup, &before)?;
        if before.iter().any(|scale| scale.sealed) {
            return Err(Failure::NotAllowed);
        }
        for (done, (scale, writes)) in self.scales.all.iter().zip(all_writes).enumerate() {
            let commands = writes
                .commands
                .into_iter()
                .chain([Command::CompleteRestore]);
            if let Err(refusal) = self.run(scale, commands).await {
                for (scale, old) in self.scales.all.iter().zip(&before).take(done) {
                    let changes: Vec<_> = old.saved.changes().map(Command::Set).collect();
                    // The command has failed already, and there is nothing more to try.
                    let _ = self
                        .run(scale, changes.into_iter().chain([Command::CompleteRestore]))
                        .await;
                }
                return Err(refusal.into());
            }
        }
        self.state = State::default();
        Ok(())
    }
}

/// Page 1000 has no place for a sign.
fn require_unsigned(weights: [i32; 2]) -> Outcome {
    weights
        .iter()
        .all(|weight| *weight >= 0)
        .then_some(())
        .ok_or(Failure::NotAllowed)
}
