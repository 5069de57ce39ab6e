//! Runs each target on its seeds, and on the inputs that once were findings.

#![cfg(test)]

use std::fs;
use std::panic::catch_unwind;
use std::path::Path;

use scalenode_fuzz::TARGETS;

fn files_in(folder: &str) -> impl Iterator<Item = std::path::PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
    fs::read_dir(folder).unwrap().map(|it| it.unwrap().path())
}

#[test]
fn every_seed_passes() {
    let mut failures = Vec::new();
    for target in TARGETS {
        for (number, seed) in (target.seeds)().iter().enumerate() {
            if catch_unwind(|| (target.check)(seed)).is_err() {
                failures.push((target.name, number));
            }
        }
    }
    assert_eq!(failures, []);
}

#[test]
fn every_finding_stays_mended() {
    for folder in files_in("findings").filter(|it| it.is_dir()) {
        let target = TARGETS.iter().find(|it| folder.ends_with(it.name)).unwrap();
        for finding in files_in(folder.to_str().unwrap()) {
            println!("{}", finding.display());
            (target.check)(&fs::read(finding).unwrap());
        }
    }
}
