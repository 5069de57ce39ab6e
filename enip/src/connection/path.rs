//! The connection path of an open request.

use std::time::Duration;

use super::Refusal;
use crate::cip::{ElectronicKey, Segment, Segments};

const BACKPLANE_PORT: u16 = 1;
const OWN_SLOT: [u8; 1] = [0];

/// `[route] [key] [inhibit] class instance... [data]`, where the class may be repeated.
#[derive(Debug, Default)]
pub(super) struct ConnectionPath<'a> {
    pub(super) key: Option<ElectronicKey>,
    pub(super) inhibit: Option<Duration>,
    pub(super) class: Option<u32>,
    /// Configuration, consumed and produced, of which the first may be missing.
    pub(super) instances: arrayvec::ArrayVec<u32, 3>,
    pub(super) configuration: &'a [u8],
}

impl<'a> ConnectionPath<'a> {
    pub(super) fn parse(path: &'a [u8]) -> Result<Self, Refusal> {
        /// The attribute that holds an assembly's data; a path may spell it out.
        const ASSEMBLY_DATA: u32 = 3;

        let mut parsed = Self::default();
        for segment in Segments::new(path) {
            match (segment.map_err(|_| Refusal::BadPath)?, parsed.class) {
                // Clients made for Logix always address slot 0 of the backplane.
                (
                    Segment::Port {
                        port: BACKPLANE_PORT,
                        link,
                    },
                    None,
                ) if link == OWN_SLOT => {}
                (
                    Segment::Port {
                        port: BACKPLANE_PORT,
                        ..
                    },
                    None,
                ) => return Err(Refusal::NoSuchSlot),
                (Segment::Port { port, .. }, None) => return Err(Refusal::NoSuchPort(port)),
                (Segment::Key(key), None) if parsed.key.is_none() => parsed.key = Some(key),
                (Segment::Inhibit(time), _) => parsed.inhibit = Some(time),
                (Segment::Class(class), None) => parsed.class = Some(class),
                (Segment::Class(class), Some(first)) if class == first => {}
                (Segment::Instance(instance) | Segment::ConnectionPoint(instance), Some(_)) => {
                    parsed
                        .instances
                        .try_push(instance)
                        .map_err(|_| Refusal::BadPath)?;
                }
                (Segment::Attribute(ASSEMBLY_DATA), Some(_)) => {}
                (Segment::Data(data), Some(_)) if parsed.configuration.is_empty() => {
                    parsed.configuration = data;
                }
                _ => return Err(Refusal::BadPath),
            }
        }
        Ok(parsed)
    }
}
