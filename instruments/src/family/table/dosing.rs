//! The parameters of the dosing firmware types. The manual gives their names and defaults; their
//! ranges and meanings are ours (docs/dosing.md).

use weigh_engine::Counts;
use weigh_engine::settings::{Change, DosingChange};

use crate::dictionary::DataType::{Dint, Uint};
use crate::dictionary::build::{SIX_DIGITS, SIXTEEN_BITS, narrow, set};
use crate::dictionary::{Needs, Parameter};

const ONE_DAY_MS: i32 = 86_400_000;

/// A setting from 0 to six digits, which is 0 at first. One with a second meaning in dose out
/// is `DosingShared`, so that it may be written before the firmware type.
macro_rules! setting {
    ($number:literal, $name:literal, $scope:ident($change:ident), $field:ident, $help:literal) => {
        Parameter::new($number, concat!("PD", $number), $name, Dint)
            .means($help)
            .within(0, SIX_DIGITS)
            .initially(0)
            .reads(|view| as_dint(view.scale.settings.dosing.$field))
            .writes(|value| set(Change::$scope(DosingChange::$change(narrow(value)?))))
    };
    ($number:literal, $name:literal, $scope:ident($change:ident), Counts($field:ident), $help:literal) => {
        Parameter::new($number, concat!("PD", $number), $name, Dint)
            .means($help)
            .within(0, SIX_DIGITS)
            .initially(0)
            .reads(|view| view.scale.settings.dosing.$field.0)
            .writes(|value| set(Change::$scope(DosingChange::$change(Counts(value)))))
    };
}

#[rustfmt::skip]
pub(crate) const SETTINGS: &[Parameter] = &[
    setting!(1, "Pre-fill mode", Dosing(PrefillMode), prefill_mode,
        "The number of pre-fills, which end at PD13 and PD17.").within(0, 2),
    setting!(2, "In-flight correction", Dosing(InflightCorrectionPercent), inflight_correction_percent,
        "The percentage of each cycle's error that is added to PD16; 0 learns nothing.").within(0, 100),
    setting!(3, "Zero check time", Dosing(ZeroCheckMs), zero_check_ms,
        "Dose in only: how long the zero check averages, in ms; 0 turns it off."),
    setting!(4, "Tare or refill delay", DosingShared(TareDelayMs), tare_delay_ms,
        "The wait before taring (dose in) or after a refill (dose out), in ms; 0 waits for a stable weight."),
    setting!(5, "Tare average time", Dosing(TareAverageMs), tare_average_ms,
        "Dose in only: how long the tare is averaged, in ms."),
    setting!(6, "Delay after pre-fill", Dosing(PrefillDelayMs), prefill_delay_ms,
        "How long the valves stay closed after a pre-fill, in ms."),
    setting!(7, "Blanking time", Dosing(BlankingMs), blanking_ms,
        "How long no level is compared after the valves switch, in ms."),
    setting!(8, "In-flight delay", Dosing(InflightDelayMs), inflight_delay_ms,
        "The wait from the cut-off to weighing, in ms; 0 waits for a stable weight."),
    setting!(9, "Dosed weight average time", Dosing(DosedAverageMs), dosed_average_ms,
        "How long the dosed weight, and a hopper, are averaged, in ms."),
    setting!(10, "Zero tolerance or lower hopper level", DosingShared(ZeroTolerance), Counts(zero_tolerance),
        "What the zero check allows (dose in), or below what the hopper is refilled (dose out), in counts."),
    setting!(11, "Tare reference or upper hopper level", DosingShared(TareReference), Counts(tare_reference),
        "What an empty container weighs (dose in), or where a refill ends (dose out; 0 never refills), in counts."),
    setting!(12, "Tare tolerance or re-weighing threshold", DosingShared(TareTolerance), Counts(tare_tolerance),
        "How far the tare may lie from PD11 (dose in; 0 is off), or from what change the hopper is weighed again (dose out), in counts."),
    setting!(13, "First pre-fill level", Dosing(PrefillLevel1), Counts(prefill_level1),
        "The dose at which the first pre-fill ends, in counts."),
    setting!(14, "Fine fill weight", Dosing(FineWeight), Counts(fine_weight),
        "The last part of PD15, for the fine feed, in counts."),
    setting!(15, "Filling weight", Dosing(Target), Counts(target),
        "The target, in counts. No cycle starts while it is 0."),
    setting!(16, "In-flight value", Dosing(Inflight), Counts(inflight),
        "How far ahead of the target the last valve closes, in counts. PD2 adjusts it.")
        .within(-SIX_DIGITS, SIX_DIGITS),
    setting!(17, "Second pre-fill level", Dosing(PrefillLevel2), Counts(prefill_level2),
        "The dose at which the second pre-fill ends, in counts."),
    setting!(18, "Fill timeout", Dosing(TimeoutMs), timeout_ms,
        "How long a whole cycle may take, in ms; 0 sets no limit.").within(0, ONE_DAY_MS),
    setting!(19, "Post-fill time", Dosing(TopUpMs), top_up_ms,
        "Dose in only: each top-up of an underweight container, in ms; 0 turns that off."),
    setting!(20, "Tare interval", Dosing(TareInterval), tare_interval,
        "Dose in only: one cycle of this many weighs the tare. With 0 the scale's own tare counts.")
        .within(0, SIXTEEN_BITS).initially(1),
    setting!(21, "Bag rupture blanking", Dosing(RuptureBlankingMs), rupture_blanking_ms,
        "Dose in only: how long a feed may fail to add weight, in ms; 0 turns the check off."),
    setting!(22, "Medium fill weight", Dosing(MediumWeight), Counts(medium_weight),
        "Dose in only: the part of PD15 before the fine part, for the medium feed, in counts."),
    setting!(23, "Production counter", Dosing(ProductionCounter), production_counter,
        "Each completed cycle adds one.").within(0, i32::MAX),
];

/// Our addition, which has no index.
pub(crate) const OUTLIVES_PLC: Parameter =
    Parameter::new(0, "PD24", "Dose on without the PLC", Dint)
        .means("1 lets a cycle go on when the PLC that started it is lost; 0 aborts it.")
        .within(0, 1)
        .initially(0)
        .reads(|view| view.scale.settings.dosing.outlives_origin.into())
        .writes(|on| set(Change::Dosing(DosingChange::OutlivesOrigin(on == 1))));

pub(crate) const STATUS: &[Parameter] = &[Parameter::new(0x01, "DI", "Dose information", Uint)
    .means(
        "The stage times 256, plus 1 aborted, 2 timeout, 4 weight fault, 8 bag rupture, \
         16 underweight, 32 zero out of range, 64 tare out of range, 128 hopper low.",
    )
    .needs(Needs::Dosing)
    .reads(|view| {
        let status = view.scale.reading.dosing;
        u16::from_le_bytes([status.flags.0, status.stage as u8]).into()
    })];

fn as_dint(value: impl Into<u32>) -> i32 {
    i32::try_from(value.into()).unwrap_or(i32::MAX)
}
