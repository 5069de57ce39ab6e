//! Keeps docs/dad143-parameters.md equal to the table.

use std::{env, fs};

use instruments::Profile;

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/dad143-parameters.md");
/// The introduction above this line is written by hand.
const MARKER: &str =
    "<!-- Generated from here on: UPDATE_DOCS=1 cargo test -p instruments reference -->\n";

#[test]
fn the_reference_page_is_fresh() {
    let page = fs::read_to_string(PAGE).unwrap();
    let (introduction, _) = page.split_once(MARKER).unwrap();
    let mut fresh = format!("{introduction}{MARKER}");
    Profile::Dad143
        .dictionary()
        .write_reference(&mut fresh)
        .unwrap();
    if env::var_os("UPDATE_DOCS").is_some() {
        fs::write(PAGE, fresh).unwrap();
    } else {
        assert!(
            page == fresh,
            "the page is stale; run this test with UPDATE_DOCS=1"
        );
    }
}
