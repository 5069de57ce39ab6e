//! What a CIP object must provide, and what it is given.

mod class;
mod data;

use std::fmt;
use std::pin::Pin;

use enip::Context;
use enip::cip::{GeneralStatus, Service, Status};

pub(crate) use class::Access;
pub use class::{Attribute, Class};
pub use data::Data;

use crate::ResetKind;

/// A reply's header, without extended status words.
pub(crate) const HEADER_SIZE: usize = 4;

/// A CIP class with its instances.
///
/// The router answers the class attributes, and refuses whatever the [`Class`] does not list. So
/// these methods see only listed instances, attributes and services.
pub trait Object: Send + Sync + 'static {
    /// What the object offers. It is asked once, when the object is registered.
    fn class(&self) -> Class;

    /// Appends an instance attribute to [`Call::reply`].
    ///
    /// # Errors
    /// The status to answer with. Whatever was appended is dropped.
    fn get(&self, _attribute: u16, _call: &mut Call<'_>) -> Result<(), Status> {
        Err(GeneralStatus::ATTRIBUTE_NOT_GETTABLE.into())
    }

    /// Sets a settable instance attribute from [`Call::data`].
    ///
    /// # Errors
    /// The status to answer with.
    fn set(&self, _attribute: u16, _call: &mut Call<'_>) -> Result<Answer<'_>, Status> {
        Err(GeneralStatus::ATTRIBUTE_NOT_SETTABLE.into())
    }

    /// Performs a listed service other than the Gets and `Set_Attribute_Single`, which the router
    /// performs through [`Self::get`] and [`Self::set`].
    ///
    /// # Errors
    /// The status to answer with. Whatever was appended becomes the error reply's data.
    fn service(&self, _service: Service, _call: &mut Call<'_>) -> Result<Answer<'_>, Status> {
        Err(GeneralStatus::SERVICE_NOT_SUPPORTED.into())
    }

    /// Takes part in the Identity object's Reset: puts into use what waited for a restart.
    ///
    /// The stored settings already hold any defaults that `kind` restores. The reply has not been
    /// sent yet, so whatever would cut the client off must be put off. This must not block.
    fn reset(&self, _kind: ResetKind) {}
}

/// One request to an object.
#[derive(Debug)]
#[non_exhaustive]
pub struct Call<'a> {
    /// The instance; 0 is the class.
    pub instance: u32,
    /// The attribute that the path names, for a service that acts on one.
    pub attribute: Option<u32>,
    /// The request's data.
    pub data: Data<'a>,
    /// Who asks, where and when.
    pub context: &'a mut Context,
    /// Where the reply's data goes. Only append: it may already hold other bytes.
    pub reply: &'a mut Vec<u8>,
}

type Pending<'a> = Pin<Box<dyn Future<Output = Result<Vec<u8>, Status>> + Send + 'a>>;

/// A request that an object has accepted: done already, or done later.
pub struct Answer<'a>(pub(crate) Option<Pending<'a>>);

impl<'a> Answer<'a> {
    /// The reply is complete. This allocates nothing.
    pub fn done() -> Self {
        Self(None)
    }

    /// The reply waits for `data`, which is then appended to it. Only this client is held up.
    ///
    /// The future is dropped unfinished if the server stops, and it must end by itself: the
    /// router sets no time limit.
    pub fn later(data: impl Future<Output = Result<Vec<u8>, Status>> + Send + 'a) -> Self {
        Self(Some(Box::pin(data)))
    }
}

impl fmt::Debug for Answer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.0.is_some() { "Later" } else { "Done" })
    }
}
