//! The DAT 700 profiles. Addresses are the printed ones.

mod areas;
mod calibration;
mod dat11;
mod logic;
mod plc;
mod registers;
mod serial;
