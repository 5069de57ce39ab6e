//! The `[realtime]` table.

use serde::Deserialize;

use super::bounded::Bounded;

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct RealtimeConfig {
    /// From 2, because the scale's thread runs one below.
    pub(crate) priority: Option<Bounded<2, 99>>,
    pub(crate) cpu: Option<Bounded<0, 1023>>,
    pub(crate) lock_memory: bool,
}
