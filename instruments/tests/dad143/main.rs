//! The DAD 143 profile over a real engine in virtual time. Expected values come from its manual.
#![cfg(test)]

mod calibration;
mod coils;
mod dictionary;
mod dosing;
mod images;
mod layout;
mod logic;
mod manual;
mod properties;
mod reference;
mod registers;
mod rig;
mod service;
mod status;
mod weighing;
