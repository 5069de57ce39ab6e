//! The `scalenode` program.

fn main() {}
