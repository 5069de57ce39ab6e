//! Which of a converter's channels make up a scale.

use serde::{Deserialize, Serialize};

use crate::number::{nearest, real};
use crate::sample::{Fault, MAX_CHANNELS, Sample};
use crate::units::Signal;

/// What a channel's signal is multiplied by, in millionths.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Factor(pub i32);

impl Factor {
    /// The signal as it is.
    pub const ONE: Self = Self(1_000_000);

    /// The nearest factor, if `ratio` lies within ±2147.
    pub fn from_ratio(ratio: f64) -> Option<Self> {
        let millionths = i32::try_from(nearest(ratio * f64::from(Self::ONE.0))).ok()?;
        ratio.is_finite().then_some(Self(millionths))
    }

    /// The factor as a number.
    pub fn ratio(self) -> f64 {
        f64::from(self.0) / f64::from(Self::ONE.0)
    }
}

/// Which channels a scale sums, and the equalisation factor of each.
///
/// Separate scales are separate [`Scale`](crate::Scale)s that are fed the same samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Channels([Option<Factor>; MAX_CHANNELS]);

impl Channels {
    /// The channels that have a factor, if any has.
    pub fn new(factors: [Option<Factor>; MAX_CHANNELS]) -> Option<Self> {
        Some(Self(factors)).filter(Self::has_any)
    }

    /// One channel, counted from 0, if there is such a channel.
    pub fn only(channel: usize) -> Option<Self> {
        Self::new(std::array::from_fn(|it| {
            (it == channel).then_some(Factor::ONE)
        }))
    }

    /// The sum of the channels from 0 up, each times its factor. Takes one to four
    /// [factors](Factor::from_ratio).
    pub fn sum(ratios: &[f64]) -> Option<Self> {
        let mut factors = [None; MAX_CHANNELS];
        for (channel, ratio) in ratios.iter().enumerate() {
            *factors.get_mut(channel)? = Some(Factor::from_ratio(*ratio)?);
        }
        Self::new(factors)
    }

    /// Each channel's factor; `None` for one that is not part of the scale.
    pub fn factors(&self) -> [Option<Factor>; MAX_CHANNELS] {
        self.0
    }

    /// The channels in use, each with its factor.
    pub fn used(&self) -> impl Iterator<Item = (usize, Factor)> + use<> {
        let factors = self.0.into_iter().enumerate();
        factors.filter_map(|(channel, factor)| Some((channel, factor?)))
    }

    pub(crate) fn has_any(&self) -> bool {
        self.used().next().is_some()
    }

    pub(crate) fn combine(&self, sample: &Sample) -> Result<Signal, Fault> {
        let mut sum = 0.0;
        for (channel, factor) in self.0.iter().enumerate() {
            if let Some(factor) = factor {
                sum += factor.ratio() * real(sample.channel(channel)?.pv_per_v());
            }
        }
        Ok(Signal::from(nearest(sum)))
    }
}

impl Default for Channels {
    /// Channel 0 alone.
    fn default() -> Self {
        Self([Some(Factor::ONE), None, None, None])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn combine(channels: Channels, mv_per_v: &[f64]) -> Result<Signal, Fault> {
        let sample = Sample::of(mv_per_v.iter().copied().map(Signal::from_mv_per_v));
        channels.combine(&sample.limited(Signal::from_mv_per_v(3.3)))
    }

    #[test]
    fn a_summed_scale_weights_its_channels() {
        let channels = Channels::sum(&[1.0, 0.5, 1.0]).unwrap();
        assert_eq!(
            combine(channels, &[2.0, 1.0, 2.0, 9.0]),
            Ok(Signal::from_mv_per_v(4.5))
        );
    }

    #[test]
    fn a_separate_scale_ignores_the_other_channels() {
        let channels = Channels::only(1).unwrap();
        assert_eq!(
            combine(channels, &[9.0, 1.0]),
            Ok(Signal::from_mv_per_v(1.0))
        );
    }

    #[test]
    fn one_bad_cell_spoils_the_sum() {
        let channels = Channels::sum(&[1.0, 1.0]).unwrap();
        assert_eq!(combine(channels, &[3.4, -3.0]), Err(Fault::InputRange));
        assert_eq!(combine(channels, &[1.0]), Err(Fault::Connection));
    }
}
