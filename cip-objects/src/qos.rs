//! The Quality of Service object (class 0x48): the DSCP that marks each kind of packet.

use enip::cip::{GeneralStatus, Status};
use enip::{Connections, Marking};

use crate::ResetKind;
use crate::object::{Answer, Attribute, Call, Class, Object};
use crate::settings::{Qos, StoredSettings};

const CLASS: u32 = 0x48;
const REVISION: u16 = 1;

const PTP_EVENT: u16 = 2;
const PTP_GENERAL: u16 = 3;
const URGENT: u16 = 4;
const SCHEDULED: u16 = 5;
const HIGH: u16 = 6;
const LOW: u16 = 7;
const EXPLICIT: u16 = 8;

/// A value that was set reads back at once, and marks packets from the next Reset or start.
pub(crate) struct QosObject {
    connections: Connections,
    stored: StoredSettings,
}

impl QosObject {
    pub(crate) fn new(connections: Connections, stored: StoredSettings) -> Self {
        let object = Self {
            connections,
            stored,
        };
        object.apply();
        object
    }

    fn apply(&self) {
        let (qos, mut marking) = (self.stored.get().qos, Marking::default());
        marking.urgent = qos.urgent;
        marking.scheduled = qos.scheduled;
        marking.high = qos.high;
        marking.low = qos.low;
        marking.explicit = qos.explicit;
        self.connections.set_marking(marking);
    }
}

impl Object for QosObject {
    fn class(&self) -> Class {
        Class::new(CLASS, REVISION).attributes((PTP_EVENT..=EXPLICIT).map(Attribute::settable))
    }

    fn get(&self, attribute: u16, call: &mut Call<'_>) -> Result<(), Status> {
        call.reply
            .push(*field(attribute)?(&mut self.stored.get().qos));
        Ok(())
    }

    fn set(&self, attribute: u16, call: &mut Call<'_>) -> Result<Answer<'_>, Status> {
        let (field, [dscp]) = (field(attribute)?, call.data.last()?);
        Ok(Answer::later(async move {
            self.stored
                .change(|settings| *field(&mut settings.qos) = dscp)
                .await?;
            Ok(Vec::new())
        }))
    }

    fn reset(&self, _kind: ResetKind) {
        self.apply();
    }
}

fn field(attribute: u16) -> Result<fn(&mut Qos) -> &mut u8, GeneralStatus> {
    Ok(match attribute {
        PTP_EVENT => |qos| &mut qos.ptp_event,
        PTP_GENERAL => |qos| &mut qos.ptp_general,
        URGENT => |qos| &mut qos.urgent,
        SCHEDULED => |qos| &mut qos.scheduled,
        HIGH => |qos| &mut qos.high,
        LOW => |qos| &mut qos.low,
        EXPLICIT => |qos| &mut qos.explicit,
        _ => return Err(GeneralStatus::ATTRIBUTE_NOT_SUPPORTED),
    })
}
