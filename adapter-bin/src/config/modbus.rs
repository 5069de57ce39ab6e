//! The `[modbus]` table.

use std::num::NonZeroUsize;
use std::time::Duration;

use modbus_server::{Access, AccessPolicy, ServerConfig};
use serde::Deserialize;

use super::allow::AllowLists;
use super::bounded::Bounded;

/// Each client can have a write in the scale's queue, which must keep room for EtherNet/IP.
type MaxClients = Bounded<1, 128>;

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ModbusConfig {
    /// Only a port that nobody asked for may fall back to another.
    pub(crate) port: Option<u16>,
    pub(crate) word_order: WordOrder,
    max_clients: Option<MaxClients>,
    /// 0 sets no limit.
    idle_timeout_s: Option<u32>,
    read_only: bool,
}

impl ModbusConfig {
    pub(crate) fn server(&self, lists: AllowLists) -> ServerConfig {
        let mut server = ServerConfig::default();
        if let Some(limit) = self
            .max_clients
            .and_then(|it| NonZeroUsize::new(it.0 as usize))
        {
            server.max_clients = limit;
        }
        if let Some(seconds) = self.idle_timeout_s {
            server.idle_timeout = (seconds > 0).then(|| Duration::from_secs(seconds.into()));
        }
        let read_only = self.read_only;
        server.access = AccessPolicy::new(move |peer| {
            if !lists.may_connect(peer) {
                Access::Denied
            } else if read_only || !lists.may_write(peer) {
                Access::ReadOnly
            } else {
                Access::ReadWrite
            }
        });
        server
    }
}

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum WordOrder {
    #[default]
    HighFirst,
    LowFirst,
}

impl From<WordOrder> for modbus_server::WordOrder {
    fn from(order: WordOrder) -> Self {
        match order {
            WordOrder::HighFirst => Self::HighFirst,
            WordOrder::LowFirst => Self::LowFirst,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_idle_limit_is_ten_minutes_unless_set_and_0_is_none() {
        for (text, seconds) in [
            ("", Some(600)),
            ("idle_timeout_s = 5", Some(5)),
            ("idle_timeout_s = 0", None),
        ] {
            let server = toml::from_str::<ModbusConfig>(text)
                .unwrap()
                .server(AllowLists::default());
            assert_eq!(server.idle_timeout, seconds.map(Duration::from_secs));
        }
    }
}
