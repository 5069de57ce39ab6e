//! The `[modbus]` table.

use serde::Deserialize;

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ModbusConfig {
    /// Only a port that nobody asked for may fall back to another.
    pub(crate) port: Option<u16>,
    pub(crate) word_order: WordOrder,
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
