//! Several writes of parameters as one batch.

use weigh_engine::Command;
use weigh_engine::settings::{Change, Settings};

use crate::dictionary::Parameter;
use crate::link::Batch;
use crate::status::StatusCode;

/// The commands that some writes stand for. Unlike [`Parameter::command`] it includes those of
/// the settings that follow from a parameter, such as the filter that a filter factor chooses.
#[derive(Debug)]
pub struct Writes {
    /// As they will be after the commands so far, as far as that is known without a signal.
    pub(crate) settings: Settings,
    pub(crate) commands: Batch,
}

impl Writes {
    /// No write yet, to a scale with these settings.
    pub fn new(settings: &Settings) -> Self {
        Self {
            settings: *settings,
            commands: Batch::new(),
        }
    }

    /// Adds a write.
    ///
    /// # Errors
    /// Why the parameter cannot take that value.
    pub fn add(&mut self, parameter: &Parameter, value: i32) -> Result<(), StatusCode> {
        if let Some(command) = parameter.command(value)? {
            parameter.expansion.unwrap_or(Self::run)(self, command)?;
        }
        parameter.rule.map_or(Ok(()), |rule| rule(self))
    }

    /// The commands, in order.
    pub fn commands(&self) -> &[Command] {
        &self.commands
    }

    pub(crate) fn run(&mut self, command: Command) -> Result<(), StatusCode> {
        match command {
            Command::Set(change) => self.settings.apply(change)?,
            Command::Adjust(adjustment) => {
                let calibration = &mut self.settings.calibration;
                calibration.curve = calibration.after(adjustment).unwrap_or(calibration.curve);
            }
            _ => {}
        }
        self.commands.push(command);
        Ok(())
    }

    /// Adds a change, unless the setting has that value already.
    pub(crate) fn set(&mut self, change: Change) -> Result<(), StatusCode> {
        let before = self.settings;
        self.settings.apply(change)?;
        if self.settings != before {
            self.commands.push(Command::Set(change));
        }
        Ok(())
    }

    /// The batch of an instrument that has no access code.
    pub(crate) fn authorised(mut self) -> Batch {
        if self.commands.iter().any(Command::is_protected) {
            self.commands.insert(0, Command::Authorise);
        }
        self.commands
    }
}
