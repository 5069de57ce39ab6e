//! The files that set a program up: a node's configuration, and the EDS that the conformance suite
//! reads.

use std::fs;

use enip_conformance::fuzzing::eds;
use scalenode::fuzzing::configure;
use tempfile::NamedTempFile;

use crate::adapter::EDS as SHEET;
use crate::input::{head, step};

const EDS: u8 = b'e';
/// Any other first byte too.
const TOML: u8 = b't';
const EXAMPLE: &str = include_str!("../../../packaging/scalenode.toml");

pub(super) fn check(input: &[u8]) {
    let ([kind], input) = head(input);
    if kind == EDS {
        return drop(eds(input));
    }
    let file = NamedTempFile::new().unwrap();
    fs::write(&file, input).unwrap();
    match configure(file.path()) {
        // Whatever its identity holds, the node's EDS must keep its structure.
        Ok(text) => {
            assert!(text.is_ascii());
            assert_eq!(eds(text.as_bytes()).map(|(_, offers)| offers), Some(3));
        }
        Err(error) => {
            let message = format!("{error:#}");
            assert!(!message.contains(char::is_control), "{message:?}");
        }
    }
}

/// Each table of the example with its settings switched on, and without its prose.
pub(super) fn seeds() -> Vec<Vec<u8>> {
    let lines = EXAMPLE.lines().filter(|line| !line.starts_with("# "));
    let settings: Vec<_> = lines.map(|line| line.trim_start_matches('#')).collect();
    let tables = settings.chunk_by(|_, next| !next.starts_with('['));
    let connections = &SHEET[SHEET.find("[Connection Manager]").unwrap()..];
    let formats = "[Params] Param1 = 0,,,0,0xC7,2,\"a\",\"\",\"\",0,9,4;\n\
        [Assembly] Assem100 = \"b\",\"\",,0,,,16,Param1; Assem101 = \"c\",\"\",21;\n";
    let others = [
        step(EDS, [formats, connections].concat()),
        step(TOML, "[enip]\nprot = 1,5"),
    ];
    let tables = tables.map(|lines| step(TOML, lines.join("\n")));
    tables.chain(others).collect()
}
