//! The fuzzer, as scripts/fuzz builds it. `FUZZ_TARGET` names the target, and its seeds go into the
//! folder `FUZZ_CORPUS`. One program serves all targets, which saves a long link for each.

#![cfg_attr(fuzzing, no_main)]

#[cfg(fuzzing)]
mod fuzzer {
    use std::path::Path;
    use std::sync::LazyLock;
    use std::{env, fs};

    use scalenode_fuzz::{TARGETS, Target};

    static TARGET: LazyLock<&Target> = LazyLock::new(|| {
        let name = env::var("FUZZ_TARGET").unwrap_or_default();
        let found = TARGETS.iter().find(|target| target.name == name);
        found.expect("FUZZ_TARGET names no target")
    });

    fn write_seeds() {
        let Some(corpus) = env::var_os("FUZZ_CORPUS") else {
            return;
        };
        for (number, seed) in (TARGET.seeds)().iter().enumerate() {
            let path = Path::new(&corpus).join(format!("seed-{number}"));
            fs::write(path, seed).expect("cannot write to FUZZ_CORPUS");
        }
    }

    libfuzzer_sys::fuzz_target!(init: write_seeds(), |input: &[u8]| (TARGET.check)(input));
}

#[cfg(not(fuzzing))]
fn main() -> std::process::ExitCode {
    eprintln!("this build has no fuzzer in it; run scripts/fuzz");
    std::process::ExitCode::FAILURE
}
