//! Keeps a profile's reference page equal to its table.

use std::{env, fs};

use instruments::Profile;

const DOCS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs");
/// The introduction above this line is written by hand.
const MARKER: &str =
    "<!-- Generated from here on: UPDATE_DOCS=1 cargo test -p instruments reference -->\n";

pub(crate) fn assert_fresh(profile: Profile) {
    let path = format!("{DOCS}/{}-parameters.md", profile.name());
    let page = fs::read_to_string(&path).unwrap();
    let (introduction, _) = page.split_once(MARKER).unwrap();
    let mut fresh = format!("{introduction}{MARKER}");
    profile.write_reference(&mut fresh).unwrap();
    if env::var_os("UPDATE_DOCS").is_some() {
        fs::write(path, fresh).unwrap();
    } else {
        assert!(
            page == fresh,
            "the page is stale; run this test with UPDATE_DOCS=1"
        );
    }
}
