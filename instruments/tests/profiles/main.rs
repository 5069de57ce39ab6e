//! Every profile over real engines in virtual time. Expected values come from the manuals.
#![cfg(test)]

mod counters;
mod dad143;
mod das72;
mod dat700;
mod dgt;
mod ldu179;
mod rig;
mod without_effect;
