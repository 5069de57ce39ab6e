//! The server's settings.

use std::num::NonZeroUsize;
use std::time::Duration;

use super::Roster;
use crate::AccessPolicy;

const DEFAULT_MAX_CLIENTS: NonZeroUsize = NonZeroUsize::new(64).unwrap();
const DEFAULT_IDLE_TIMEOUT: Duration = Duration::from_secs(600);

/// Settings for [`serve`](crate::serve). Start from the default and change what you need.
///
/// A client is idle since its last whole request, or else since it connected.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ServerConfig {
    /// How many clients are served; 64 by default. By making a request, one more replaces the
    /// longest idle. If all have been active within 10 s, the address with the most connections
    /// loses one: first one that has made a single request, which may be the newcomer itself. Its
    /// request is then not run.
    ///
    /// Silent connections displace nobody but each other, oldest first. They get the free slots;
    /// where those are few, up to 8 may wait even so.
    pub max_clients: NonZeroUsize,
    /// How long a client may be idle before it is closed; ten minutes by default.
    /// `None` sets no limit.
    pub idle_timeout: Option<Duration>,
    /// Who may connect and who may write; everybody by default.
    pub access: AccessPolicy,
    /// Where the server notes its clients.
    pub roster: Roster,
}

impl Default for ServerConfig {
    fn default() -> Self {
        Self {
            max_clients: DEFAULT_MAX_CLIENTS,
            idle_timeout: Some(DEFAULT_IDLE_TIMEOUT),
            access: AccessPolicy::default(),
            roster: Roster::default(),
        }
    }
}
