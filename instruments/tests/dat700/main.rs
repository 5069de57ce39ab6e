//! The DAT 700 profiles over a real engine in virtual time. Expected values come from its manual,
//! and addresses are the printed ones.
#![cfg(test)]

mod areas;
mod calibration;
mod dat11;
mod logic;
#[path = "../dad143/reference/page.rs"]
mod page;
mod registers;
mod rig;

#[test]
fn the_reference_page_is_fresh() {
    page::assert_fresh(instruments::Profile::Dat700);
}
