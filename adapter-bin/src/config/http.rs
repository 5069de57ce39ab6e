//! The `[http]` table.

use std::net::{Ipv4Addr, SocketAddr};

use serde::Deserialize;

use crate::password::PasswordHash;

#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct HttpConfig {
    pub(crate) listen: SocketAddr,
    pub(crate) password_hash: Option<PasswordHash>,
    pub(crate) hosts: Vec<HostName>,
}

impl Default for HttpConfig {
    fn default() -> Self {
        Self {
            listen: (Ipv4Addr::LOCALHOST, 8080).into(),
            password_hash: None,
            hosts: Vec::new(),
        }
    }
}

/// A DNS name, without a final dot.
#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct HostName(pub(crate) String);

impl TryFrom<String> for HostName {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let name = text.trim().trim_end_matches('.');
        let is_legal = |letter: char| letter.is_ascii_alphanumeric() || "-_.".contains(letter);
        if name.is_empty() || !name.chars().all(is_legal) {
            return Err(format!(
                "{text:?} is not a name like \"scale.example.com\": ASCII, with no scheme, port or *"
            ));
        }
        Ok(Self(name.to_owned()))
    }
}
