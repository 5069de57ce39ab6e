//! The DGT profile.

mod areas;
mod backup;
mod calibration;
mod lines;
mod plc;
mod properties;
mod scales;
