//! How a rule ends, and the comparisons that rules share.

use std::fmt::{Debug, Display};
use std::thread::sleep;
use std::time::{Duration, Instant};

use bytes::Buf;
use enip::scanner::{Error, Reply};

use crate::cip::general;

const POLL: Duration = Duration::from_millis(100);

/// Why a rule did not pass.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Fail { expected: String, actual: String },
    Skip(String),
}

pub(crate) type Check<T = ()> = Result<T, Stop>;

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        failure("a well-formed, successful reply", error)
    }
}

impl From<std::io::Error> for Stop {
    fn from(error: std::io::Error) -> Self {
        Error::from(error).into()
    }
}

impl From<bytes::TryGetError> for Stop {
    fn from(error: bytes::TryGetError) -> Self {
        failure(format!("{} more bytes", error.requested), error.available)
    }
}

pub(crate) fn failure(expected: impl Display, actual: impl Display) -> Stop {
    Stop::Fail {
        expected: expected.to_string(),
        actual: actual.to_string(),
    }
}

pub(crate) fn skip(reason: impl Display) -> Stop {
    Stop::Skip(reason.to_string())
}

pub(crate) fn require(holds: bool, expected: impl Display, actual: impl Debug) -> Check {
    if holds {
        Ok(())
    } else {
        Err(failure(expected, format!("{actual:?}")))
    }
}

#[expect(clippy::needless_pass_by_value, reason = "most callers pass numbers")]
pub(crate) fn equal<T: PartialEq + Debug>(what: impl Display, expected: T, actual: T) -> Check {
    require(expected == actual, format!("{what} {expected:?}"), &actual)
}

fn hexadecimal<T: Copy + Into<u32>>(codes: &[T]) -> String {
    let codes: Vec<_> = codes
        .iter()
        .map(|&code| format!("{:#04x}", code.into()))
        .collect();
    codes.join(" or ")
}

pub(crate) fn one_of<T: Copy + PartialEq + Into<u32>>(what: &str, legal: &[T], actual: T) -> Check {
    if legal.contains(&actual) {
        return Ok(());
    }
    Err(failure(
        format!("{what} {}", hexadecimal(legal)),
        hexadecimal(&[actual]),
    ))
}

pub(crate) fn status(reply: &Reply, legal: &[u8]) -> Check {
    one_of("general status", legal, reply.status.general().0)
}

/// Skips the rule if the reply says that an optional object, service or attribute is absent.
pub(crate) fn optional(what: &str, reply: Reply) -> Check<Reply> {
    match reply.status.general().0 {
        general::NO_DESTINATION
        | general::NO_OBJECT
        | general::NO_SERVICE
        | general::NO_ATTRIBUTE => Err(skip(format!("the device has no {what}"))),
        _ => Ok(reply),
    }
}

/// The extended status words of a connection failure; none for any other result.
pub(crate) fn extended_words<T>(result: &Result<T, Error>) -> &[u16] {
    match result {
        Err(Error::Refused(status)) if status.general().0 == general::CONNECTION_FAILURE => {
            status.extended()
        }
        _ => &[],
    }
}

pub(crate) fn is_refused<T>(result: &Result<T, Error>, codes: &[u16]) -> bool {
    extended_words(result)
        .first()
        .is_some_and(|code| codes.contains(code))
}

pub(crate) fn lacks_service<T>(result: &Result<T, Error>) -> bool {
    matches!(result, Err(Error::Refused(status)) if status.general().0 == general::NO_SERVICE)
}

pub(crate) fn describe<T>(result: &Result<T, Error>) -> String {
    result
        .as_ref()
        .map_or_else(ToString::to_string, |_| "success".into())
}

/// Requires a connection failure with one of the `legal` extended statuses.
pub(crate) fn refused<T>(result: &Result<T, Error>, legal: &[u16]) -> Check {
    if is_refused(result, legal) {
        return Ok(());
    }
    Err(failure(
        format!("status 0x01, extended {}", hexadecimal(legal)),
        describe(result),
    ))
}

pub(crate) fn closed<T>(result: &Result<T, Error>) -> Check {
    match result {
        Err(Error::Closed) => Ok(()),
        _ => Err(failure("the TCP connection to be closed", describe(result))),
    }
}

/// Requires a count, then that many items with their type and length, and nothing more.
pub(crate) fn item_list(list: &[u8]) -> Check {
    let mut rest = list;
    let mut whole = || {
        for _ in 0..rest.try_get_u16_le().ok()? {
            let (_kind, length) = (rest.try_get_u16_le().ok()?, rest.try_get_u16_le().ok()?);
            rest = rest.get(length.into()..)?;
        }
        Some(rest.is_empty())
    };
    require(
        whole() == Some(true),
        "a count and just that many items",
        list,
    )
}

/// Repeats a check until it passes or `patience` is used up.
pub(crate) fn eventually<T>(patience: Duration, mut check: impl FnMut() -> Check<T>) -> Check<T> {
    let deadline = Instant::now() + patience;
    loop {
        match check() {
            Err(Stop::Fail { .. }) if Instant::now() < deadline => sleep(POLL),
            result => return result,
        }
    }
}
