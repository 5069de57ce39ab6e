//! The engine through its public API, in virtual time. Chapter numbers are the DAD 143 manual's.
#![cfg(test)]

mod calibration;
mod channels;
mod checkweigher;
mod dosing;
mod faults;
mod filter_choices;
mod filters;
mod front_end;
mod inputs;
mod instrument;
mod limits;
mod linearisation;
mod logger;
mod outputs;
mod properties;
mod ranges;
mod retrigger;
mod rig;
mod storage;
mod switching;
mod tare;
mod tickets;
mod zero;
