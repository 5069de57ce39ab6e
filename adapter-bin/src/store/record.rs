//! The envelope of a stored file: a line with a checksum, then JSON with a format version.

use crc::{CRC_32_ISO_HDLC, Crc};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub(super) const CRC: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);

/// What one file of the state directory holds.
pub(crate) trait Record: Serialize + DeserializeOwned {
    const FILE: &str;
    /// Raise it when older releases could not read what this one writes, and keep a fixture.
    const FORMAT: u32;

    /// Checks what the types cannot.
    fn check(&self) -> Result<(), String> {
        Ok(())
    }
}

#[derive(Debug, PartialEq, Eq)]
pub(super) enum DecodeError {
    Damaged(String),
    /// The file is sound, and a later release wrote it.
    Newer(u32),
}

#[derive(Serialize, Deserialize)]
struct Envelope<T> {
    format: u32,
    content: T,
}

/// All that a later format is sure to share with this one.
#[derive(Deserialize)]
struct Version {
    format: u32,
}

pub(super) fn encode<R: Record>(content: &R) -> serde_json::Result<Vec<u8>> {
    let mut body = serde_json::to_vec_pretty(&Envelope {
        format: R::FORMAT,
        content,
    })?;
    body.push(b'\n');
    Ok([header(&body).as_bytes(), b"\n", &body].concat())
}

pub(super) fn decode<R: Record>(file: &[u8]) -> Result<R, DecodeError> {
    let mut parts = file.splitn(2, |&byte| byte == b'\n');
    let (first_line, body) = (
        parts.next().unwrap_or_default(),
        parts.next().unwrap_or_default(),
    );
    if first_line != header(body).as_bytes() {
        return Err(DecodeError::Damaged("its checksum is wrong".to_owned()));
    }
    let damaged = |error: serde_json::Error| DecodeError::Damaged(error.to_string());
    let Version { format } = serde_json::from_slice(body).map_err(damaged)?;
    if format > R::FORMAT {
        return Err(DecodeError::Newer(format));
    }
    let envelope: Envelope<R> = serde_json::from_slice(body).map_err(damaged)?;
    let record = envelope.content;
    record.check().map_err(DecodeError::Damaged)?;
    Ok(record)
}

pub(super) fn header(body: &[u8]) -> String {
    format!("scalenode crc32 {:08x}", CRC.checksum(body))
}
