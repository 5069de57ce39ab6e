//! Why a command failed, and its exit status.

use std::fmt::Display;

pub(super) type Outcome<T = ()> = Result<T, Failure>;

/// The values are the exit statuses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// The device refused, or has no valid weight.
    Failed = 1,
    /// The command line is wrong, and nothing was written.
    Usage = 2,
    /// The device did not answer, or stopped answering.
    Unreachable = 3,
}

#[derive(Debug)]
pub(super) struct Failure {
    pub(super) kind: Kind,
    pub(super) message: String,
}

impl Kind {
    pub(super) fn because(self, message: impl Display) -> Failure {
        Failure {
            kind: self,
            message: message.to_string(),
        }
    }
}

impl Failure {
    pub(super) fn about(self, subject: impl Display) -> Self {
        self.kind.because(format!("{subject}: {}", self.message))
    }
}
