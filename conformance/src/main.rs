//! The entry point of the `enip-conformance` program.

fn main() -> std::process::ExitCode {
    enip_conformance::main()
}
