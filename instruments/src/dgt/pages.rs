//! The page numbers, and which parameters the configuration pages hold.

use std::ops::RangeInclusive;

use super::table::{device, lines, scale};
use super::wire::{Data, Order, Reader, Writer};
use crate::dictionary::{DataType, Parameter};

pub(super) const BACKUP: RangeInclusive<u16> = 0..=63;
pub(super) const ALIBI: u16 = 1000;
pub(super) const GROSS_WEIGHTS: u16 = 2000;
pub(super) const NET_WEIGHTS: u16 = 2001;
pub(super) const TARES: u16 = 2002;
pub(super) const NETS_AND_TARES: u16 = 2003;
pub(super) const OF_ALL_SCALES: RangeInclusive<u16> = GROSS_WEIGHTS..=NETS_AND_TARES;
pub(super) const POINTS: u16 = 3000;
pub(super) const MICROVOLTS: u16 = 3001;
pub(super) const LINEARISATION: u16 = 5001;
pub(super) const MODE: u16 = 5003;
pub(super) const CALIBRATION: u16 = 5006;
/// Command 56 writes these, and command 36 the others.
pub(super) const OF_LINES: RangeInclusive<u16> = 5100..=5102;

/// A configuration page. Its parameters follow each other from byte 16.
pub(super) struct Page {
    pub(super) number: u16,
    pub(super) parameters: &'static [Parameter],
}

const fn page(number: u16, parameters: &'static [Parameter]) -> Page {
    Page { number, parameters }
}

pub(super) const CONFIGURATION: &[Page] = &[
    page(LINEARISATION, scale::LINEARISATION),
    page(MODE, device::MODE),
    page(5004, scale::FILTER_AND_ZERO),
    page(5005, scale::METRIC),
    page(CALIBRATION, scale::CALIBRATION_PAGE),
    page(5100, lines::INPUTS),
    page(5101, &lines::OUTPUT_1),
    page(5102, &lines::OUTPUT_2),
];

impl Page {
    pub(super) fn find(number: u16) -> Option<&'static Self> {
        CONFIGURATION.iter().find(|page| page.number == number)
    }

    /// Whether it concerns the selected scale rather than the whole instrument.
    pub(super) fn is_of_a_scale(&self) -> bool {
        self.number != MODE && !OF_LINES.contains(&self.number)
    }

    pub(super) fn encode(&self, order: Order, value: impl Fn(&Parameter) -> i32) -> Data {
        let mut data = Data::default();
        let mut writer = Writer::new(&mut data, order);
        for parameter in self.parameters {
            match parameter.data_type {
                DataType::Uint => writer.word(value(parameter).try_into().unwrap_or(u16::MAX)),
                _ => writer.long(value(parameter).cast_unsigned()),
            }
        }
        data
    }

    pub(super) fn decode(&self, order: Order, data: &Data) -> Vec<(&'static Parameter, i32)> {
        let mut reader = Reader::new(data, order);
        let values = self
            .parameters
            .iter()
            .map(|parameter| match parameter.data_type {
                DataType::Uint => (parameter, reader.word().into()),
                _ => (parameter, reader.long().cast_signed()),
            });
        values.collect()
    }
}
