//! Who has signed in.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};

pub(super) const LIFETIME: Duration = Duration::from_secs(8 * 60 * 60);
pub(super) const MAX_SESSIONS: usize = 32;
const TOKEN_BYTES: usize = 32;

/// When each token expires. The map's keyed hash keeps a look-up's time from betraying a token.
#[derive(Default)]
pub(super) struct Sessions(HashMap<String, Instant>);

impl Sessions {
    /// Returns the new token. In a full table it replaces the oldest.
    pub(super) fn open(&mut self, now: Instant) -> Result<String, getrandom::Error> {
        let mut random = [0; TOKEN_BYTES];
        getrandom::fill(&mut random)?;
        if self.0.len() >= MAX_SESSIONS {
            let oldest = self.0.values().min().copied();
            self.0.retain(|_, expiry| Some(*expiry) != oldest);
        }
        let token = BASE64_URL_SAFE_NO_PAD.encode(random);
        self.0.insert(token.clone(), now + LIFETIME);
        Ok(token)
    }

    pub(super) fn is_open(&self, token: &str, now: Instant) -> bool {
        self.0.get(token).is_some_and(|expiry| now < *expiry)
    }

    pub(super) fn close(&mut self, token: &str) {
        self.0.remove(token);
    }
}
