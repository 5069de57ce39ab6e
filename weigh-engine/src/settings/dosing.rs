//! The parameters of dosing. PD1 to PD23 are the DAD 143's names for them (manual, appendix B).

use crate::units::Counts;

const MAX_PREFILLS: u8 = 2;
const MAX_PERCENT: u8 = 100;

settings_group! {
    /// How a cycle fills or discharges. A cycle keeps those that it started with. Only ranges
    /// are checked on a change; a [`Contradiction`](crate::Contradiction) refuses the start.
    Dosing, DosingChange {
        /// PD1: the number of pre-fills, up to 2. The first uses the fine feed; the second the
        /// medium feed in dose in, and the coarse feed in dose out.
        PrefillMode => prefill_mode: u8 = 0,
        /// PD2: the share of each cycle's error that is added to `inflight`, up to 100 %.
        InflightCorrectionPercent => inflight_correction_percent: u8 = 0,
        /// PD3, dose in: the milliseconds over which the zero check averages; 0 turns it off.
        ZeroCheckMs => zero_check_ms: u32 = 0,
        /// PD4, dose in: the milliseconds before taring; 0 waits for a stable weight.
        TareDelayMs => tare_delay_ms: u32 = 0,
        /// PD4, dose out: the milliseconds after a refill; 0 waits for a stable weight.
        RefillDelayMs => refill_delay_ms: u32 = 0,
        /// PD5, dose in: the milliseconds over which the tare is averaged.
        TareAverageMs => tare_average_ms: u32 = 0,
        /// PD6: the milliseconds for which every valve stays closed after a pre-fill.
        PrefillDelayMs => prefill_delay_ms: u32 = 0,
        /// PD7: the milliseconds after a switch of the valves in which no level is compared.
        BlankingMs => blanking_ms: u32 = 0,
        /// PD8: the milliseconds from the cut-off to weighing; 0 waits for a stable weight.
        InflightDelayMs => inflight_delay_ms: u32 = 0,
        /// PD9: the milliseconds over which the dosed weight, and a hopper, are averaged.
        DosedAverageMs => dosed_average_ms: u32 = 0,
        /// PD10, dose in: the zero check needs a gross weight within plus or minus this much.
        ZeroTolerance => zero_tolerance: Counts = Counts(0),
        /// PD10, dose out: a cycle first refills a hopper that holds less than this, or less
        /// than the target.
        HopperLower => hopper_lower: Counts = Counts(0),
        /// PD11, dose in: what an empty container should weigh.
        TareReference => tare_reference: Counts = Counts(0),
        /// PD11, dose out: the gross weight at which a refill ends; 0 turns refilling off.
        HopperUpper => hopper_upper: Counts = Counts(0),
        /// PD12, dose in: how far the tare may lie from its reference; 0 turns the check off.
        TareTolerance => tare_tolerance: Counts = Counts(0),
        /// PD12, dose out: a hopper that has changed by less than this since the last cycle's
        /// end is not weighed again.
        ReweighThreshold => reweigh_threshold: Counts = Counts(0),
        /// PD13: the dose at which the first pre-fill ends.
        PrefillLevel1 => prefill_level1: Counts = Counts(0),
        /// PD14: the last part of the target, for the fine feed. With 5000 and 1000, the faster
        /// feeds end at 4000.
        FineWeight => fine_weight: Counts = Counts(0),
        /// PD15: the filling weight.
        Target => target: Counts = Counts(0),
        /// PD16: how far ahead of the target the last valve closes. It may be negative. Learning
        /// changes the working value.
        Inflight => inflight: Counts = Counts(0),
        /// PD17: the dose at which the second pre-fill ends.
        PrefillLevel2 => prefill_level2: Counts = Counts(0),
        /// PD18: the milliseconds that a whole cycle may take; 0 sets no limit.
        TimeoutMs => timeout_ms: u32 = 0,
        /// PD19, dose in: the milliseconds of fine feed in each top-up; 0 turns that off.
        TopUpMs => top_up_ms: u32 = 0,
        /// PD20, dose in: one cycle in this many weighs the tare, and the others reuse it. With
        /// 0 the scale's own tare counts.
        TareInterval => tare_interval: u16 = 1,
        /// PD21, dose in: a feed must add a step in each period of this many milliseconds, or
        /// the bag counts as ruptured; 0 turns that off.
        RuptureBlankingMs => rupture_blanking_ms: u32 = 0,
        /// PD22, dose in: the part of the target before the fine part, for the medium feed. With
        /// 5000, 1000 fine and 500 medium, the coarse feed ends at 3500.
        MediumWeight => medium_weight: Counts = Counts(0),
        /// PD23: each completed cycle adds one to the working value, which wraps to 0 after
        /// 2 147 483 647.
        ProductionCounter => production_counter: u32 = 0,
        /// Whether a cycle goes on after [`Release`](crate::Command::Release) by the origin that
        /// started it.
        OutlivesOrigin => outlives_origin: bool = false,
    }
}

impl DosingChange {
    pub(super) fn in_dose_out(self) -> Self {
        match self {
            Self::TareDelayMs(ms) => Self::RefillDelayMs(ms),
            Self::ZeroTolerance(weight) => Self::HopperLower(weight),
            Self::TareReference(weight) => Self::HopperUpper(weight),
            Self::TareTolerance(weight) => Self::ReweighThreshold(weight),
            other => other,
        }
    }
}

impl Dosing {
    /// The largest production count, which a signed 32-bit register still holds.
    pub(crate) const MAX_COUNT: u32 = i32::MAX.unsigned_abs();

    pub(super) fn is_in_range(&self) -> bool {
        let weights = [
            self.zero_tolerance,
            self.hopper_lower,
            self.tare_reference,
            self.hopper_upper,
            self.tare_tolerance,
            self.reweigh_threshold,
            self.prefill_level1,
            self.prefill_level2,
            self.fine_weight,
            self.medium_weight,
            self.target,
        ];
        self.prefill_mode <= MAX_PREFILLS
            && self.inflight_correction_percent <= MAX_PERCENT
            && self.inflight.fits_a_setting()
            && self.production_counter <= Self::MAX_COUNT
            && weights
                .iter()
                .all(|weight| (Counts(0)..=Counts::MAX_SETTING).contains(weight))
    }
}
