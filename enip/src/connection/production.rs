//! Chooses the stream that carries a new connection's input: its own, or a running multicast.

use std::net::{Ipv4Addr, SocketAddrV4};

use super::Refusal;
use super::admission::{IoPlan, require};
use super::entry::IoEntry;
use super::request::{ForwardOpen, Priority};
use crate::cyclic::{Envelope, StreamSpec, Trigger};
use crate::{Context, IO_PORT, Marking, Multicast};

/// An admitted request for class 1, with its circumstances.
#[derive(Debug, Clone, Copy)]
pub(super) struct IoRequest<'a> {
    pub(super) open: &'a ForwardOpen<'a>,
    pub(super) plan: IoPlan,
    pub(super) context: &'a Context,
    pub(super) marking: Marking,
    pub(super) multicast: Multicast,
}

impl IoRequest<'_> {
    /// `fresh_id` is one that no other connection or stream has.
    pub(super) fn stream<'a>(
        &self,
        fresh_id: u32,
        others: &(impl Iterator<Item = &'a IoEntry> + Clone),
    ) -> Result<StreamSpec, Refusal> {
        let Context {
            peer, local, mask, ..
        } = *self.context;
        let mut stream = StreamSpec {
            key: fresh_id,
            id: self.open.t_to_o_id,
            input: self.plan.input,
            interval: self.open.t_to_o.rpi(),
            trigger: self.plan.trigger,
            envelope: Envelope {
                source: *local.ip(),
                destination: self.unicast_destination(),
                dscp: self.dscp(),
                ttl: None,
            },
        };
        if !self.open.t_to_o.is_multicast() {
            return Ok(stream);
        }
        require(!self.context.connected, Refusal::MulticastOverClass3)?;
        let running = others.clone().find(|it| {
            let same_source = it.stream.envelope.source == *local.ip();
            it.stream.group().is_some() && it.stream.input == stream.input && same_source
        });
        let ttl = running
            .and_then(|it| it.stream.envelope.ttl)
            .unwrap_or(self.multicast.ttl.max(1));
        require(
            ttl > 1 || peer.ip() & mask == local.ip() & mask,
            Refusal::OffSubnet,
        )?;
        if let Some(running) = running {
            return self.join(running);
        }
        let (first, count) = self.multicast.allocation.block(*local.ip(), mask);
        let group = (0..count)
            .map(|index| Ipv4Addr::from(first.to_bits().saturating_add(index.into())))
            .filter(Ipv4Addr::is_multicast)
            .find(|&group| others.clone().all(|it| it.stream.group() != Some(group)))
            .ok_or(Refusal::OutOfGroups)?;
        // The producer chooses a multicast id.
        stream.id = fresh_id;
        stream.envelope.destination = SocketAddrV4::new(group, IO_PORT);
        stream.envelope.ttl = Some(ttl);
        Ok(stream)
    }

    /// Only the item's port counts: data never goes to a host that did not ask for it.
    fn unicast_destination(&self) -> SocketAddrV4 {
        let asked = self.context.request_addresses.t_to_o.map(|it| it.port());
        let port = asked.filter(|&port| port != 0).unwrap_or(IO_PORT);
        SocketAddrV4::new(*self.context.peer.ip(), port)
    }

    fn dscp(&self) -> u8 {
        match self.open.t_to_o.priority() {
            Priority::Low => self.marking.low,
            Priority::High => self.marking.high,
            Priority::Scheduled => self.marking.scheduled,
            Priority::Urgent => self.marking.urgent,
        }
    }

    fn join(&self, running: &IoEntry) -> Result<StreamSpec, Refusal> {
        let (asked, has) = (self.open.t_to_o, running.t_to_o);
        require(
            asked.rpi() == has.rpi(),
            Refusal::MulticastRpi {
                asked: asked.rpi(),
                running: has.rpi(),
                output: self.open.o_to_t.rpi(),
            },
        )?;
        require(
            asked.is_variable() == has.is_variable(),
            Refusal::MulticastSizeType,
        )?;
        require(
            asked.priority() == has.priority(),
            Refusal::MulticastPriority(has.priority().name()),
        )?;
        match (self.plan.trigger, running.stream.trigger) {
            (asked, has) if asked == has => Ok(running.stream),
            (Trigger::ChangeOfState { inhibit: asked }, Trigger::ChangeOfState { inhibit }) => {
                Err(Refusal::MulticastInhibitTime {
                    asked,
                    running: inhibit,
                })
            }
            (_, Trigger::Cyclic) => Err(Refusal::MulticastTrigger("cyclic")),
            (_, Trigger::ChangeOfState { .. }) => Err(Refusal::MulticastTrigger("change of state")),
        }
    }
}
