//! The entry point of the `scalenode` program.

fn main() -> std::process::ExitCode {
    scalenode::main()
}
