//! Carries out the commands, one at a time, and keeps what they leave on the pages.

mod calibration;
mod configuration;
mod records;
mod weighing;

use std::net::Ipv4Addr;
use std::sync::Arc;

use weigh_engine::{Command, Origin, Refusal, Snapshot};

use super::backup::Backup;
use super::codes::{self, Failure, Outcome};
use super::input::Shown;
use super::pages::{self, Page};
use super::wire::{Area, Data, Output};
use super::{Scales, table};
use crate::alibi::AlibiRecord;
use crate::link::{ScaleLink, execute};
use calibration::Calibration;
use configuration::Values;

/// Chart 3.
const COUNTER_MODULUS: u8 = 16;
const RESULT_SHIFT: u8 = 4;

pub(super) struct Machine {
    scales: Scales,
    /// Who sent the command in hand.
    origin: Origin,
    counter: u8,
    command_status: u16,
    /// The count of the first scale's restarts that `state` belongs to.
    start: u32,
    state: State,
}

/// All that a reboot forgets.
struct State {
    page: u16,
    /// The scale that command 35 selected, from 0.
    scale: u8,
    /// What command 36 has written and not yet stored.
    draft: Values,
    calibration: Calibration,
    record: Option<AlibiRecord>,
    /// Taken once for a run of readings, so that its pages belong together.
    backup: Option<Box<Backup>>,
    /// The pages of a restore so far.
    restored: Vec<Data>,
}

impl Default for State {
    fn default() -> Self {
        Self {
            page: pages::MICROVOLTS,
            scale: 0,
            draft: Values::new(),
            calibration: Calibration::default(),
            record: None,
            backup: None,
            restored: Vec::new(),
        }
    }
}

impl Machine {
    pub(super) fn new(scales: Scales) -> Self {
        Self {
            start: scales.first.snapshot().start.count,
            scales,
            origin: Origin::Local,
            counter: 0,
            command_status: 0,
            state: State::default(),
        }
    }

    pub(super) fn shown(&self) -> Shown {
        let order = table::order(&self.first().settings);
        let data = match Page::find(self.state.page) {
            Some(page) => self.configuration_data(page, order),
            None => self.record_data(order),
        };
        Shown {
            command_status: self.command_status,
            page: self.state.page,
            scale: self.state.scale,
            progress: self.state.calibration.progress as u8,
            order,
            data,
        }
    }

    /// The web page and the Identity object can restart the instrument, or change its mode.
    pub(super) fn follow_scales(&mut self) {
        let first = self.first();
        if std::mem::replace(&mut self.start, first.start.count) != self.start {
            self.state = State::default();
        } else if usize::from(self.state.scale) >= self.scales.in_use(&first).len() {
            self.select(0);
        }
    }

    /// Runs the command in an output area, and counts it whatever its result.
    pub(super) async fn obey(&mut self, origin: Origin, area: &Area) {
        self.follow_scales();
        let output = Output::parse(area, table::order(&self.first().settings));
        self.origin = origin;
        let result = self
            .dispatch(&output)
            .await
            .map_or_else(|failure| failure as u8, |()| 0);
        self.counter = (self.counter + 1) % COUNTER_MODULUS;
        self.command_status =
            u16::from_be_bytes([output.code, result << RESULT_SHIFT | self.counter]);
    }

    /// A PLC has gone away.
    pub(super) async fn release(&self, peer: Ipv4Addr) {
        for scale in &self.scales.all {
            // The scale's owner makes up for a release that it has no room for.
            let _ = execute(&**scale, Origin::Network(peer.into()), [Command::Release]).await;
        }
    }

    async fn dispatch(&mut self, output: &Output) -> Outcome {
        let &Output {
            code,
            first,
            second,
            ..
        } = output;
        if output.reserved != 0 {
            return Err(Failure::Incorrect);
        }
        match code {
            codes::ZERO => self.on_scale(first, Command::Zero).await,
            codes::TARE => self.on_scale(first, Command::Tare).await,
            codes::MANUAL_TARE => self.preset_tare(second, first).await,
            codes::ZERO_1..=codes::ZERO_4 => {
                self.on_scales(1 << (code - codes::ZERO_1), Command::Zero)
                    .await
            }
            codes::TARE_1..=codes::TARE_4 => {
                self.on_scales(1 << (code - codes::TARE_1), Command::Tare)
                    .await
            }
            codes::ZERO_MANY => self.on_scales(first, Command::Zero).await,
            codes::TARE_MANY => self.on_scales(first, Command::Tare).await,
            codes::SETPOINT_1 => {
                self.set_thresholds(&table::lines::THRESHOLDS_1, first, second)
                    .await
            }
            codes::SETPOINT_2 => {
                self.set_thresholds(&table::lines::THRESHOLDS_2, first, second)
                    .await
            }
            codes::SET_RELAYS if second == 0 => self.set_relays(first).await,
            codes::DISABLE if first == 0 => self.set_one(&table::lines::DISABLED, second).await,
            codes::SET_RELAYS | codes::DISABLE => Err(Failure::BadData),
            codes::KEYPAD => self.set_one(&table::device::KEYPAD, first).await,
            codes::CHANGE_PAGE => self.change_page(narrow(first)?),
            codes::READ_SETUP => self.read_setup(narrow(first)?),
            codes::WRITE_SETUP => self.write_setup(narrow(first)?, &output.data).await,
            codes::READ_ALIBI => self.read_alibi(first, second).await,
            codes::STORE_ALIBI => self.store_alibi().await,
            codes::READ_DATA => self.read_data(narrow(first)?),
            codes::WRITE_DATA if first == 0 => self.store_draft().await,
            codes::WRITE_DATA => self.write_data(narrow(first)?, output).await,
            codes::SAVE_PAGE => self.save_page(narrow(first)?, output).await,
            codes::SAVE_SETUP => self.save_setup().await,
            codes::ACQUIRE => self.acquire(narrow(first)?),
            codes::CALIBRATE_ZERO => self.calibrate_zero(first),
            codes::CANCEL => self.cancel_calibration().await,
            codes::REBOOT => self.reboot().await,
            _ => Err(Failure::Unknown),
        }
    }

    fn change_page(&mut self, page: u16) -> Outcome {
        if pages::BACKUP.contains(&page) {
            return self.read_setup(page);
        }
        if pages::OF_ALL_SCALES.contains(&page) {
            self.require_separate_scales()?;
        } else if ![pages::ALIBI, pages::POINTS, pages::MICROVOLTS].contains(&page) {
            Page::find(page).ok_or(Failure::BadData)?;
        }
        (self.state.page, self.state.backup) = (page, None);
        Ok(())
    }

    async fn reboot(&mut self) -> Outcome {
        self.state = State::default();
        for scale in &self.scales.all {
            self.run(scale, [Command::Restart]).await?;
        }
        Ok(())
    }

    fn require_separate_scales(&self) -> Outcome {
        table::has_separate_scales(&self.first().settings)
            .then_some(())
            .ok_or(Failure::NotAllowed)
    }

    fn first(&self) -> Snapshot {
        self.scales.first.snapshot()
    }

    /// A scale that is in use, from 0.
    fn scale(&self, index: usize) -> Outcome<&Arc<dyn ScaleLink>> {
        self.scales
            .in_use(&self.first())
            .get(index)
            .ok_or(Failure::BadData)
    }

    fn selected(&self) -> &Arc<dyn ScaleLink> {
        self.scales
            .all
            .get(usize::from(self.state.scale))
            .unwrap_or(&self.scales.first)
    }

    /// The instrument has no access code; its seal still protects the calibration.
    async fn run(
        &self,
        scale: &Arc<dyn ScaleLink>,
        commands: impl IntoIterator<Item = Command>,
    ) -> Result<(), Refusal> {
        execute(
            &**scale,
            self.origin,
            [Command::Authorise].into_iter().chain(commands),
        )
        .await
    }
}

/// A parameter of a command in the type that it must fit.
fn narrow<T: TryFrom<u32>>(parameter: u32) -> Outcome<T> {
    T::try_from(parameter).or(Err(Failure::BadData))
}
