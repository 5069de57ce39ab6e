//! Who may make a protected change.

use std::time::Duration;

use crate::command::Origin;
use crate::units::Time;

const GRANT_LIFETIME: Duration = Duration::from_secs(600);
/// One more than this displaces the oldest.
const MAX_GRANTS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Grant {
    origin: Origin,
    expires: Time,
}

/// The origins that have given the access code. Each may make one protected change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Lock([Option<Grant>; MAX_GRANTS]);

impl Lock {
    pub(crate) fn grant(&mut self, origin: Origin, now: Time) {
        self.use_grant(origin, now);
        if let Some(slot) = self
            .0
            .iter_mut()
            .min_by_key(|slot| slot.map(|grant| grant.expires))
        {
            *slot = Some(Grant {
                origin,
                expires: now + GRANT_LIFETIME,
            });
        }
    }

    /// Takes the origin's grant away, and returns whether it was still good.
    pub(crate) fn use_grant(&mut self, origin: Origin, now: Time) -> bool {
        let grant = self
            .0
            .iter_mut()
            .find_map(|slot| slot.take_if(|grant| grant.origin == origin));
        grant.is_some_and(|grant| now < grant.expires)
    }
}
