//! The DAD 143 profile.

mod calibration;
mod coils;
mod dictionary;
mod dosing;
mod images;
mod layout;
mod logic;
mod manual;
pub(crate) mod plc;
mod properties;
mod registers;
mod service;
mod status;
mod weighing;
