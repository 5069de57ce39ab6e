//! The DGT profile over real engines in virtual time. Expected values come from its manual.
#![cfg(test)]

mod areas;
mod backup;
mod calibration;
mod lines;
#[path = "../dad143/reference/page.rs"]
mod page;
mod properties;
mod rig;
mod scales;

#[test]
fn the_reference_page_is_fresh() {
    page::assert_fresh(instruments::Profile::Dgt);
}
