//! Zero, tare and the relays.

use weigh_engine::{Command, Counts, Lines, MAX_CHANNELS, Refusal};

use super::{Machine, narrow};
use crate::dgt::codes::{Failure, Outcome};
use crate::dgt::layout::LAYOUT;
use crate::dictionary::Parameter;

impl Machine {
    /// The parameter that names a scale counts only where there are separate ones.
    fn named_scale(&self, parameter: u32) -> Outcome<usize> {
        self.require_separate_scales()
            .map_or(Ok(0), |()| narrow(parameter))
    }

    pub(super) async fn on_scale(&self, scale: u32, command: Command) -> Outcome {
        Ok(self
            .run(self.scale(self.named_scale(scale)?)?, [command])
            .await?)
    }

    pub(super) async fn preset_tare(&self, scale: u32, tare: u32) -> Outcome {
        let command = Command::PresetTare(Counts(narrow(tare)?));
        match self
            .run(self.scale(self.named_scale(scale)?)?, [command])
            .await
        {
            Err(Refusal::OutOfTareRange) => Err(Failure::BadData),
            result => Ok(result?),
        }
    }

    /// Each scale that can obey does. The result is the first refusal.
    pub(super) async fn on_scales(&self, mask: u32, command: Command) -> Outcome {
        self.require_separate_scales()?;
        if mask == 0 || mask >> MAX_CHANNELS != 0 {
            return Err(Failure::BadData);
        }
        let chosen = (0..MAX_CHANNELS).filter(|index| mask >> index & 1 == 1);
        let chosen: Vec<_> = chosen
            .map(|index| self.scale(index))
            .collect::<Outcome<_>>()?;
        let mut result = Ok(());
        for scale in chosen {
            result = result.and(self.run(scale, [command]).await);
        }
        Ok(result?)
    }

    pub(super) async fn set_thresholds(
        &self,
        [on, off]: &'static [Parameter; 2],
        first: u32,
        second: u32,
    ) -> Outcome {
        self.apply(&[(on, narrow(first)?), (off, narrow(second)?)])
            .await
    }

    pub(super) async fn set_one(&self, parameter: &'static Parameter, value: u32) -> Outcome {
        self.apply(&[(parameter, narrow(value)?)]).await
    }

    pub(super) async fn set_relays(&self, bits: u32) -> Outcome {
        let (mask, on) = (LAYOUT.logic_outputs, Lines(narrow(bits)?));
        if on & !mask != Lines::NONE {
            return Err(Failure::BadData);
        }
        Ok(self
            .run(&self.scales.first, [Command::SwitchOutputs { mask, on }])
            .await?)
    }
}
