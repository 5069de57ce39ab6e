//! Why an exchange failed.

use std::fmt::Debug;
use std::io::{self, ErrorKind};
use std::time::{Duration, Instant};

use crate::cip::Status;

/// Why an exchange failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The adapter did not answer in time.
    #[error("no answer in time")]
    Timeout,
    /// The adapter closed or reset the TCP connection.
    #[error("the adapter closed the connection")]
    Closed,
    /// The reply breaks the protocol.
    #[error("malformed reply: {0}")]
    Malformed(String),
    /// The encapsulation header carries this status.
    #[error("encapsulation status {0:#04x}")]
    Encapsulation(u32),
    /// The adapter refused the request.
    #[error("status {:#04x}, extended {:04x?}", .0.general().0, .0.extended())]
    Refused(Status),
    /// A value of the request does not fit its field.
    #[error("the {0} does not fit its field")]
    TooLarge(&'static str),
    /// A socket failed.
    #[error(transparent)]
    Socket(io::Error),
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::WouldBlock | ErrorKind::TimedOut => Self::Timeout,
            ErrorKind::ConnectionReset | ErrorKind::BrokenPipe => Self::Closed,
            _ => Self::Socket(error),
        }
    }
}

pub(super) fn malformed(what: &str, bytes: &[u8]) -> Error {
    const SHOWN: usize = 64;
    let shown = bytes.get(..SHOWN).unwrap_or(bytes);
    Error::Malformed(format!("{what} of {} bytes: {shown:02x?}", bytes.len()))
}

/// Checks a field that a reply must repeat.
pub(super) fn echoed<T: PartialEq + Debug>(what: &str, sent: &T, got: &T) -> Result<(), Error> {
    if sent == got {
        return Ok(());
    }
    Err(Error::Malformed(format!(
        "{what} is {got:x?}, not {sent:x?}"
    )))
}

/// Narrows a value to its field.
pub(super) fn fit<T: TryFrom<V>, V>(what: &'static str, value: V) -> Result<T, Error> {
    T::try_from(value).map_err(|_| Error::TooLarge(what))
}

/// Reads until `deadline`: `read` is given the time that is left, and is repeated after a signal.
pub(super) fn before<T>(
    deadline: Instant,
    mut read: impl FnMut(Option<Duration>) -> io::Result<T>,
) -> Result<T, Error> {
    loop {
        let left = deadline.saturating_duration_since(Instant::now());
        if left.is_zero() {
            return Err(Error::Timeout);
        }
        match read(Some(left)) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            result => return Ok(result?),
        }
    }
}
