//! Which peers may connect, and which may write.

use std::net::IpAddr;
use std::sync::Arc;

use ipnet::IpNet;
use serde::Deserialize;

/// An address or a CIDR network.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
struct Peers(IpNet);

impl TryFrom<String> for Peers {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let trimmed = text.trim();
        let address = trimmed.parse::<IpAddr>().map(IpNet::from);
        address.or_else(|_| trimmed.parse()).map(Self).map_err(|_| {
            format!(
                "{text:?} is neither an address like 192.168.1.5 nor a network like 192.168.1.0/24"
            )
        })
    }
}

/// One list. Absent, it holds everyone; empty, nobody.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(from = "Vec<Peers>")]
pub(crate) struct PeerList(Option<Arc<[Peers]>>);

impl From<Vec<Peers>> for PeerList {
    fn from(peers: Vec<Peers>) -> Self {
        Self(Some(peers.into()))
    }
}

impl PeerList {
    fn holds(&self, peer: IpAddr) -> bool {
        let peer = peer.to_canonical();
        let matches = |list: &[Peers]| list.iter().any(|peers| peers.0.contains(&peer));
        self.0.as_deref().is_none_or(matches)
    }
}

/// `network.allow` and `network.allow_write`. It is cheap to clone.
#[derive(Debug, Clone, Default)]
pub(crate) struct AllowLists {
    pub(super) connect: PeerList,
    pub(super) write: PeerList,
}

impl AllowLists {
    pub(crate) fn may_connect(&self, peer: IpAddr) -> bool {
        self.connect.holds(peer)
    }

    /// A writer must be on both lists.
    pub(crate) fn may_write(&self, peer: IpAddr) -> bool {
        self.may_connect(peer) && self.write.holds(peer)
    }
}

#[cfg(test)]
mod tests {
    use crate::config::network::NetworkConfig;

    fn rights(config: &str, peer: &str) -> (bool, bool) {
        let lists = toml::from_str::<NetworkConfig>(config)
            .unwrap()
            .allow_lists();
        let peer = peer.parse().unwrap();
        (lists.may_connect(peer), lists.may_write(peer))
    }

    #[test]
    fn absent_is_everyone_and_empty_is_nobody() {
        assert_eq!(rights("", "192.0.2.1"), (true, true));
        assert_eq!(rights("allow_write = []", "192.0.2.1"), (true, false));
        assert_eq!(rights("allow = []", "192.0.2.1"), (false, false));
    }

    #[test]
    fn a_writer_is_on_both_lists() {
        let config = "allow = ['192.0.2.7/25']\nallow_write = ['192.0.2.1', '192.0.2.200']";
        assert_eq!(rights(config, "192.0.2.1"), (true, true));
        assert_eq!(rights(config, "::ffff:192.0.2.1"), (true, true));
        assert_eq!(rights(config, "192.0.2.127"), (true, false));
        assert_eq!(rights(config, "192.0.2.200"), (false, false));
    }

    #[test]
    fn a_bad_entry_is_named() {
        let error = toml::from_str::<NetworkConfig>("allow = ['192.0.2.*']").unwrap_err();
        assert!(error.message().starts_with("\"192.0.2.*\" is neither"));
    }
}
