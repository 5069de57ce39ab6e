//! The parameters of the dosing firmware types. They hold their places, and every access is refused.

use crate::dictionary::DataType::{Dint, Usint};
use crate::dictionary::{DataType, Needs, Parameter};

pub(crate) const SETTINGS: &[Parameter] = &[
    setting(0x01, "PD1", "Pre-fill mode"),
    setting(0x02, "PD2", "In-flight correction"),
    setting(0x03, "PD3", "Zero check time"),
    setting(0x04, "PD4", "Tare delay"),
    setting(0x05, "PD5", "Tare average time"),
    setting(0x06, "PD6", "Delay after pre-fill"),
    setting(0x07, "PD7", "Blanking time"),
    setting(0x08, "PD8", "In-flight delay"),
    setting(0x09, "PD9", "Dosed weight average time"),
    setting(0x0A, "PD10", "Zero tolerance"),
    setting(0x0B, "PD11", "Tare reference"),
    setting(0x0C, "PD12", "Tare tolerance"),
    setting(0x0D, "PD13", "First pre-fill level"),
    setting(0x0E, "PD14", "Fine fill weight"),
    setting(0x0F, "PD15", "Filling weight"),
    setting(0x10, "PD16", "In-flight value"),
    setting(0x11, "PD17", "Second pre-fill level"),
    setting(0x12, "PD18", "Fill timeout"),
    setting(0x13, "PD19", "Post-fill time"),
    setting(0x14, "PD20", "Tare interval"),
    setting(0x15, "PD21", "Bag rupture blanking"),
    setting(0x16, "PD22", "Medium fill weight"),
    setting(0x17, "PD23", "Production counter"),
];

pub(crate) const STATUS: &[Parameter] = &[result(0x01, "DI", "Dose information", Usint)];

pub(crate) const fn setting(sub_index: u8, letters: &'static str, name: &'static str) -> Parameter {
    result(sub_index, letters, name, Dint).writes(|_| Ok(None))
}

pub(crate) const fn result(
    sub_index: u8,
    letters: &'static str,
    name: &'static str,
    data_type: DataType,
) -> Parameter {
    Parameter::new(sub_index, letters, name, data_type)
        .needs(Needs::Dosing)
        .reads(|_| 0)
}

pub(crate) const fn command(sub_index: u8, letters: &'static str, name: &'static str) -> Parameter {
    Parameter::new(sub_index, letters, name, Usint)
        .needs(Needs::Dosing)
        .writes(|_| Ok(None))
}
