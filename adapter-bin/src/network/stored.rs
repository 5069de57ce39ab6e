//! `network.state`.

use std::fmt;
use std::net::Ipv4Addr;

use cip_objects::network::{BadAddress, Conflict, StaticAddress};
use serde::{Deserialize, Serialize};

use crate::store::Record;

/// An address of the interface. The host's own need not be a valid [`StaticAddress`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Assignment {
    pub(super) address: Ipv4Addr,
    pub(super) mask: Ipv4Addr,
    pub(super) gateway: Ipv4Addr,
}

impl Assignment {
    pub(super) fn prefix(self) -> u8 {
        u8::try_from(self.mask.to_bits().leading_ones()).unwrap_or(u8::MAX)
    }

    pub(super) fn checked(self) -> Result<StaticAddress, BadAddress> {
        StaticAddress::new(self.address, self.mask, self.gateway)
    }
}

impl From<StaticAddress> for Assignment {
    fn from(checked: StaticAddress) -> Self {
        Self {
            address: checked.address(),
            mask: checked.mask(),
            gateway: checked.gateway(),
        }
    }
}

impl fmt::Display for Assignment {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}/{}", self.address, self.prefix())?;
        if !self.gateway.is_unspecified() {
            write!(out, " via {}", self.gateway)?;
        }
        Ok(())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Stored {
    /// The address that was last set.
    pub(super) wanted: Option<Assignment>,
    /// The last `wanted` that could be applied.
    pub(super) proven: Option<Assignment>,
    /// What the host itself had put on the interface.
    pub(super) fallback: Option<Assignment>,
    pub(super) host_name: Option<String>,
    pub(super) detect_conflicts: bool,
    pub(super) last_conflict: Option<StoredConflict>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub(super) struct StoredConflict(#[serde(with = "ConflictFields")] pub(super) Conflict);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Conflict", deny_unknown_fields)]
struct ConflictFields {
    while_probing: bool,
    mac: [u8; 6],
    arp: [u8; 28],
}

impl Default for Stored {
    fn default() -> Self {
        Self {
            wanted: None,
            proven: None,
            fallback: None,
            host_name: None,
            detect_conflicts: true,
            last_conflict: None,
        }
    }
}

impl Stored {
    /// Makes `old` the fallback, unless the node itself has put it on the interface.
    pub(super) fn leave(&mut self, old: Assignment) {
        let was_proven = self.proven.is_some_and(|it| it.address == old.address);
        let was_applied = self.fallback.is_some() && self.wanted == Some(old);
        if !was_proven && !was_applied {
            self.fallback = Some(old);
        }
    }
}

impl Record for Stored {
    const FILE: &str = "network.state";
    const FORMAT: u32 = 1;

    fn check(&self) -> Result<(), String> {
        let mut set = self.wanted.into_iter().chain(self.proven);
        set.try_for_each(|assignment| assignment.checked().map(drop))
            .map_err(|bad| bad.to_string())
    }
}

#[cfg(test)]
mod tests {
    use crate::store::tests::assert_every_cut_is_damage;

    #[test]
    fn every_cut_is_damage() {
        let file = include_str!("../../tests/fixtures/network-1.state");
        assert_every_cut_is_damage::<super::Stored>(file);
    }
}
