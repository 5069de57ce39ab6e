//! What the parsers and encoders share.

/// A parser's result. The caller knows which status a failure earns, so the error is empty.
pub(crate) type Parsed<'a, T> = nom::IResult<&'a [u8], T, ()>;

/// The failure of any parser.
pub(crate) const MALFORMED: nom::Err<()> = nom::Err::Error(());

/// A count of 16-bit words, then that many words.
pub(crate) fn counted_words(input: &[u8]) -> Parsed<'_, &[u8]> {
    let (input, words) = nom::number::complete::le_u8(input)?;
    take(input, usize::from(words) * 2)
}

/// The next `count` bytes.
pub(crate) fn take(input: &[u8], count: usize) -> Parsed<'_, &[u8]> {
    let (taken, rest) = input.split_at_checked(count).ok_or(MALFORMED)?;
    Ok((rest, taken))
}

/// Stores the number of bytes from `start` on in the 16-bit field at `field`.
pub(crate) fn patch_length(out: &mut [u8], field: usize, start: usize) {
    let length = u16::try_from(out.len().saturating_sub(start)).unwrap_or(u16::MAX);
    if let Some(place) = out.get_mut(field..).and_then(<[u8]>::first_chunk_mut) {
        *place = length.to_le_bytes();
    }
}
