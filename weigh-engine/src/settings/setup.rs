//! The settings of the filter, motion detection, the checkweigher and the logic inputs.

use serde::{Deserialize, Serialize};

use crate::front_end::filter::{MAX_AVERAGING, MAX_LEVEL, MAX_READINGS};
use crate::keys::Key;
use crate::lines::Lines;
use crate::reading::Quantity;
use crate::units::Counts;

/// The kind of the main low-pass filter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FilterKind {
    /// Second order without overshoot, from 18 Hz at level 1 to 0.25 Hz at level 8.
    Iir,
    /// A 90 dB stop band, at the frequencies of the [`FilterTable`](crate::FilterTable). It
    /// divides the output rate by the level.
    Fir,
    /// The IIR filter with a cut-off of its own, whatever the level. One at or beyond half the
    /// source's rate filters nothing.
    IirCutoff {
        /// The 3 dB frequency, from 10 (0.01 Hz).
        millihertz: u32,
    },
    /// The mean of the latest readings, whatever the level. Each reading gives an output. A source
    /// that is too slow gives one for each sample, averaged over the same time.
    MovingAverage {
        /// How many, from 1 to 128.
        readings: u8,
        /// The rate of the readings, from 1000 (one a second).
        rate_millihertz: u32,
    },
}

impl FilterKind {
    fn is_in_range(self) -> bool {
        const LOWEST_CUTOFF_MILLIHERTZ: u32 = 10;
        const LOWEST_RATE_MILLIHERTZ: u32 = 1000;
        match self {
            Self::Iir | Self::Fir => true,
            Self::IirCutoff { millihertz } => millihertz >= LOWEST_CUTOFF_MILLIHERTZ,
            Self::MovingAverage {
                readings,
                rate_millihertz,
            } => {
                (1..=MAX_READINGS).contains(&readings) && rate_millihertz >= LOWEST_RATE_MILLIHERTZ
            }
        }
    }
}

/// A change of a logic input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Edge {
    /// From active to inactive.
    Falling,
    /// From inactive to active.
    Rising,
}

/// What a logic input does. Commands act when it becomes active.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum InputFunction {
    /// Nothing.
    #[default]
    None,
    /// Clears the tare if there is one, and zeroes otherwise.
    Zero,
    /// Zeroes, and leaves any tare.
    ZeroOnly,
    /// Clears the tare.
    ResetTare,
    /// While active, keeps the weights as they were: see [`Reading::frozen`](crate::Reading::frozen).
    Freeze,
    /// Counts a press in [`Reading::presses`](crate::Reading::presses), and does nothing else.
    Key(Key),
    /// Tares.
    Tare,
    /// Tares, and clears the peak, valley, hold and average.
    TareAndClear,
    /// Starts the checkweigher, on [`Setup::trigger_edge`].
    Trigger,
    /// Restarts the peak and valley.
    ResetPeak,
    /// Stores the net weight as the hold value.
    Hold,
    /// While active, makes [`Reading::display`](crate::Reading::display) this quantity.
    Display(Quantity),
    /// A function of an instrument's front panel, by its own code. The engine only keeps it.
    Panel(u8),
}

settings_group! {
    /// The settings that adapt the scale to its process.
    Setup, SetupChange {
        /// The kind of the main filter.
        FilterKind => filter_kind: FilterKind = FilterKind::Iir,
        /// The strength of the main filter, from 1 to 8; 0 turns it off.
        FilterLevel => filter_level: u8 = 3,
        /// Whether a third-order 18 Hz filter stands in while the main filter is off.
        PreFilter => pre_filter: bool = true,
        /// Each output is the mean of 2 to this power filtered values, up to 2⁷.
        Averaging => averaging: u8 = 0,
        /// A weight is stable while it stays within plus or minus this much.
        MotionRange => motion_range: Counts = Counts(1),
        /// The time in milliseconds over which stability is judged; with 0, from value to value.
        MotionTimeMs => motion_time_ms: u32 = 1000,
        /// A net weight that rises above this starts the checkweigher; 999 999 turns that off.
        TriggerLevel => trigger_level: Counts = Counts::MAX_SETTING,
        /// The edge on which a trigger input starts the checkweigher.
        TriggerEdge => trigger_edge: Edge = Edge::Falling,
        /// The time in milliseconds from a trigger to the start of averaging.
        StartDelayMs => start_delay_ms: u32 = 0,
        /// The averaging time in milliseconds; 0 turns the checkweigher off.
        MeasuringTimeMs => measuring_time_ms: u32 = 0,
        /// Re-triggering averages for this many milliseconds, counted from the last time that it
        /// started over, in place of the measuring time; 0 turns it off.
        RetriggerTimeMs => retrigger_time_ms: u32 = 0,
        /// A short-time average further than this from the cycle's average starts that over.
        RetriggerWindow => retrigger_window: Counts = Counts(65_535),
        /// A net weight more than this below an average that has lasted for the measuring time
        /// ends re-triggering with that average; 0 turns that off.
        RetriggerStop => retrigger_stop: Counts = Counts(65_535),
        /// The length of a short-time average in milliseconds; with 0 each value is one.
        ShortAverageMs => short_average_ms: u32 = 50,
        /// A net weight within plus or minus this much is tared automatically; 0 turns that off.
        AutoTareWindow => auto_tare_window: Counts = Counts(0),
        /// The averaging time of automatic taring in milliseconds; 0 turns it off.
        AutoTareTimeMs => auto_tare_time_ms: u32 = 0,
        /// The logic outputs that the host switches instead of their setpoints.
        HostOutputs => host_outputs: Lines = Lines::NONE,
        /// The logic outputs that stay off, whatever their setpoints or the host ask for.
        DisabledOutputs => disabled_outputs: Lines = Lines::NONE,
        /// The logic inputs whose functions do not act. The reading still shows their state.
        DisabledInputs => disabled_inputs: Lines = Lines::NONE,
        /// How many milliseconds an input's zero or tare waits for a stable weight before it is
        /// dropped. One waits at a time: a later zero, tare or reset of the tare ends the wait.
        InputWaitMs => input_wait_ms: u32 = 0,
        /// If set, a zero command also needs the load within this much of calibration zero. It can
        /// only narrow the calibration's zero range, and so needs no protection.
        ZeroWindow => zero_window: Option<Counts> = None,
        /// Whether a falling `trigger_edge` makes a net weight that falls below `trigger_level`
        /// the trigger, instead of one that rises above it.
        LevelFollowsEdge => level_follows_edge: bool = false,
        /// Whether restarting the peak and the valley also clears the hold value.
        ResetClearsHold => reset_clears_hold: bool = false,
        /// Whether saving the setpoints also saves the functions of the inputs.
        SetpointsSaveInputs => setpoints_save_inputs: bool = false,
        /// Whether every valid weight counts as stable.
        AlwaysStable => always_stable: bool = false,
        /// Whether the peak and the valley follow the gross weight instead of the net weight.
        /// Changing it restarts them.
        PeakOfGross => peak_of_gross: bool = false,
    }
}

impl Setup {
    pub(super) fn is_in_range(&self) -> bool {
        let weights = Counts(0)..=Counts::MAX_SETTING;
        self.filter_kind.is_in_range()
            && self.filter_level <= MAX_LEVEL
            && self.averaging <= MAX_AVERAGING
            && [
                self.motion_range,
                self.trigger_level,
                self.auto_tare_window,
                self.retrigger_window,
                self.retrigger_stop,
                self.zero_window.unwrap_or_default(),
            ]
            .iter()
            .all(|weight| weights.contains(weight))
    }
}
