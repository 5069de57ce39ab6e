//! Who may change something, and what the others are told.

use std::net::IpAddr;
use std::time::Duration;

use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};

use crate::config::allow::AllowLists;
use crate::password::PasswordHash;
use crate::web::ApiError;

/// A 401 must name a scheme, and Basic would make a browser put up its own prompt.
const CHALLENGE: HeaderValue = HeaderValue::from_static("Cookie realm=\"scalenode\"");

pub(super) struct Policy {
    pub(super) listens_on_loopback: bool,
    pub(super) password: Option<PasswordHash>,
    pub(super) lists: AllowLists,
}

impl Policy {
    /// The password that a change from this peer needs, if it needs one.
    pub(super) fn demand(&self, peer: IpAddr) -> Result<Option<&PasswordHash>, Denial> {
        if !peer.is_loopback() && !self.lists.may_write(peer) {
            Err(Denial::NotAWriter)
        } else if self.password.is_none() && !self.listens_on_loopback {
            Err(Denial::NoPasswordSet)
        } else {
            Ok(self.password.as_ref())
        }
    }
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Denial {
    #[error("this address may only read, because it is not in network.allow_write")]
    NotAWriter,
    #[error(
        "the node is read-only, because it listens on the network and has no password; \
         set http.password_hash with `scalenode password`"
    )]
    NoPasswordSet,
    #[error("sign in to make changes")]
    SignedOut,
    #[error("the password is wrong")]
    WrongPassword,
    #[error("the password could not be checked: {0}")]
    Unchecked(argon2::password_hash::Error),
    #[error("too many wrong passwords; try again in {} s", whole_seconds(*.0))]
    TooManyAttempts(Duration),
}

fn whole_seconds(wait: Duration) -> u64 {
    wait.as_secs() + u64::from(wait.subsec_nanos() > 0)
}

impl IntoResponse for Denial {
    fn into_response(self) -> Response {
        let (status, header) = match self {
            Self::NotAWriter | Self::NoPasswordSet => (StatusCode::FORBIDDEN, None),
            Self::SignedOut | Self::WrongPassword => (
                StatusCode::UNAUTHORIZED,
                Some([(header::WWW_AUTHENTICATE, CHALLENGE)]),
            ),
            Self::Unchecked(_) => (StatusCode::SERVICE_UNAVAILABLE, None),
            Self::TooManyAttempts(wait) => (
                StatusCode::TOO_MANY_REQUESTS,
                Some([(header::RETRY_AFTER, whole_seconds(wait).into())]),
            ),
        };
        (header, ApiError(status, self.to_string())).into_response()
    }
}
