//! The reference page.

mod page;

#[test]
fn the_reference_page_is_fresh() {
    page::assert_fresh(instruments::Profile::Dad143);
}
