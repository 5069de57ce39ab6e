//! The shape that the targets give to their input: a few bytes of choices, then steps.

use std::iter;

/// Steps are separated and not counted, so that a mutation of one leaves the others whole.
const SEPARATOR: &[u8] = b"~|~";
const MAX_STEPS: usize = 48;

/// The first `N` bytes, with zeros for those that are missing, and the rest.
pub(crate) fn head<const N: usize>(input: &[u8]) -> ([u8; N], &[u8]) {
    let (first, rest) = input.split_at(input.len().min(N));
    let mut bytes = [0; N];
    bytes[..first.len()].copy_from_slice(first);
    (bytes, rest)
}

pub(crate) fn choose<T: Copy>(choices: &[T], byte: u8) -> T {
    choices[usize::from(byte) % choices.len()]
}

/// The kind, which is the first byte, and the data of each step.
pub(crate) fn steps(mut input: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    let next = move || {
        let kind = *input.split_off_first()?;
        let end = input
            .windows(SEPARATOR.len())
            .position(|it| it == SEPARATOR);
        let (data, rest) = input.split_at(end.unwrap_or(input.len()));
        input = rest.get(SEPARATOR.len()..).unwrap_or_default();
        Some((kind, data))
    };
    iter::from_fn(next).take(MAX_STEPS)
}

pub(crate) fn step(kind: u8, data: impl AsRef<[u8]>) -> Vec<u8> {
    [&[kind], data.as_ref()].concat()
}

/// The input with these choices and [`step`]s.
pub(crate) fn seed(choices: &[u8], steps: impl IntoIterator<Item = Vec<u8>>) -> Vec<u8> {
    let steps: Vec<_> = steps.into_iter().collect();
    [choices, &steps.join(SEPARATOR)].concat()
}

pub(crate) fn hex(text: &str) -> Vec<u8> {
    let digits: String = text.split_whitespace().collect();
    let byte = |at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap();
    (0..digits.len()).step_by(2).map(byte).collect()
}

/// Runs a stream in large pieces and in small ones, and demands the same outcome.
pub(crate) fn however_it_is_cut<T: PartialEq + std::fmt::Debug>(cut: u8, run: impl Fn(usize) -> T) {
    const LARGE: usize = 512;
    let small = usize::from(cut) + 1;
    assert_eq!(run(LARGE), run(small), "pieces of {small} bytes differ");
}
