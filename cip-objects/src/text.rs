//! CIP's strings: Latin-1, with `?` for any other character, cut to the attribute's limit.

use bytes::BufMut;

/// A length byte, then the text.
pub(crate) fn put_short_string(reply: &mut Vec<u8>, text: &str, limit: u8) {
    reply.put_u8(length(text, limit));
    reply.extend(latin_1(text, limit));
}

/// A length word, the text, then a pad to an even size.
pub(crate) fn put_padded_string(reply: &mut Vec<u8>, text: &str, limit: u8) {
    let length = length(text, limit);
    reply.put_u16_le(length.into());
    reply.extend(latin_1(text, limit));
    reply.put_bytes(0, (length % 2).into());
}

fn length(text: &str, limit: u8) -> u8 {
    u8::try_from(latin_1(text, limit).count()).unwrap_or(limit)
}

fn latin_1(text: &str, limit: u8) -> impl Iterator<Item = u8> {
    let letters = text.chars().take(limit.into());
    letters.map(|letter| u8::try_from(letter).unwrap_or(b'?'))
}
