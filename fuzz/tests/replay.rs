//! Runs each target on its seeds, and on the inputs that once were findings.

#![cfg(test)]

use std::fs;
use std::path::Path;

use scalenode_fuzz::TARGETS;

#[test]
fn every_seed_and_every_past_finding_passes() {
    let findings = Path::new(env!("CARGO_MANIFEST_DIR")).join("findings");
    for target in TARGETS {
        for (number, seed) in (target.seeds)().iter().enumerate() {
            println!("{}, seed {number}", target.name);
            (target.check)(seed);
        }
        // A target that has found nothing has no folder.
        let folder = fs::read_dir(findings.join(target.name));
        for path in folder.into_iter().flatten().map(|it| it.unwrap().path()) {
            println!("{}", path.display());
            (target.check)(&fs::read(path).unwrap());
        }
    }
}
