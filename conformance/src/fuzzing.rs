//! The way in for the fuzz targets. Nothing here is a stable interface.

use crate::eds::Eds;

/// The classes of an EDS, and how many class 1 connections it offers.
pub fn eds(bytes: &[u8]) -> Option<(Vec<u32>, usize)> {
    let eds = Eds::parse(bytes).ok()?;
    Some((eds.classes(), eds.offers().ok()?.len()))
}
