//! `Unconnected_Send`: a request with a route. An adapter routes nowhere, so the route must end here.

use enip::cip::{GeneralStatus, Segment, Segments, Status};

use crate::object::Data;

/// Clients made for a chassis name its processor, in slot 0 of the backplane, unless told not to.
const BACKPLANE: u16 = 1;
const OWN_SLOT: &[u8] = &[0];

const PORT_NOT_AVAILABLE: u16 = 0x0311;
const LINK_NOT_VALID: u16 = 0x0312;
const INVALID_SEGMENT: u16 = 0x0315;

/// The embedded request. A route error appends the data of its reply.
pub(super) fn embedded<'a>(mut data: Data<'a>, reply: &mut Vec<u8>) -> Result<&'a [u8], Status> {
    // The time limit is for routers that wait on a next hop.
    let [_tick, _ticks] = data.take()?;
    let length = usize::from(u16::from_le_bytes(data.take()?));
    if length == 0 {
        return Err(GeneralStatus::NOT_ENOUGH_DATA.into());
    }
    let message = data.take_slice(length)?;
    data.take_slice(length % 2)?;
    // With `route_path=False`, pycomm3 leaves out even the route's size.
    if data.unread().is_empty() {
        return Ok(message);
    }
    let [words, _reserved] = data.take()?;
    let route = data.last_slice(usize::from(words) * size_of::<u16>())?;
    if let Some(error) = route_error(route) {
        reply.extend([words, 0]);
        return Err(Status::with_extended(
            GeneralStatus::CONNECTION_FAILURE,
            &[error],
        ));
    }
    Ok(message)
}

fn route_error(route: &[u8]) -> Option<u16> {
    Segments::new(route).find_map(|hop| match hop {
        Ok(Segment::Port {
            port: BACKPLANE,
            link: OWN_SLOT,
        }) => None,
        Ok(Segment::Port {
            port: BACKPLANE, ..
        }) => Some(LINK_NOT_VALID),
        Ok(Segment::Port { .. }) => Some(PORT_NOT_AVAILABLE),
        _ => Some(INVALID_SEGMENT),
    })
}
