//! The instruments that a node can stand in for.

use enip::Limits;
use enip::cip::Identity;
use weigh_engine::Snapshot;

use crate::dad143;
use crate::dictionary::Dictionary;
use crate::eds::Eds;
use crate::layout::Layout;
use crate::service::ascii::AsciiSession;
use crate::service::{Host, Session};

/// An instrument.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Profile {
    /// The DAD 143.x weighing indicator.
    #[default]
    Dad143,
}

impl Profile {
    /// Every profile.
    pub const ALL: &[Self] = &[Self::Dad143];

    /// The name by which users choose it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Dad143 => "dad143",
        }
    }

    /// The identity in the instrument's manual, with this serial number.
    pub fn identity(self, serial: u32) -> Identity {
        match self {
            Self::Dad143 => dad143::identity(serial),
        }
    }

    /// Its process images, field by field.
    pub fn layout(self) -> &'static Layout {
        match self {
            Self::Dad143 => &dad143::LAYOUT,
        }
    }

    /// The electronic data sheet of a node with this identity and these limits. It is ASCII, and
    /// depends on nothing else.
    pub fn eds(self, identity: &Identity, limits: &Limits) -> String {
        let eds = Eds {
            profile: self.name(),
            layout: self.layout(),
            dictionary: self.dictionary(),
            identity,
            limits,
        };
        eds.text()
    }

    /// A new conversation in its serial protocol.
    pub fn service_session(self, host: Host, scale: &Snapshot) -> Box<dyn Session> {
        match self {
            Self::Dad143 => Box::new(AsciiSession::new(&dad143::DIALECT, host, scale)),
        }
    }

    /// Its parameters.
    pub fn dictionary(self) -> &'static Dictionary {
        match self {
            Self::Dad143 => &dad143::DICTIONARY,
        }
    }
}
