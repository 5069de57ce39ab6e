//! The Identity object's Reset service.

use std::net::Ipv4Addr;
use std::pin::Pin;
use std::sync::Arc;

use enip::cip::{GeneralStatus, Status};
use enip::{Connections, Context};

use crate::object::Data;
use crate::settings::StoredSettings;

/// What a Reset asks for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ResetKind {
    /// Type 0: as near as can be to switching the device off and on.
    Restart,
    /// Type 1: the factory's settings, then a restart.
    FactoryDefaults,
    /// Type 2: as type 1, but the settings by which the device is reached stay.
    FactoryDefaultsExceptCommunication,
}

impl ResetKind {
    fn parse(data: Data<'_>) -> Result<Self, Status> {
        if data.end().is_ok() {
            return Ok(Self::Restart);
        }
        match data.last()? {
            [0] => Ok(Self::Restart),
            [1] => Ok(Self::FactoryDefaults),
            [2] => Ok(Self::FactoryDefaultsExceptCommunication),
            _ => Err(GeneralStatus::INVALID_PARAMETER.into()),
        }
    }
}

/// The application's part of a Reset.
///
/// It comes first. Then the router stores the defaults that the kind asks for, ends all
/// connections, calls [`Object::reset`](crate::Object::reset) on every object, and replies.
pub trait Reset: Send + Sync + 'static {
    /// Resets the application for `peer`, without ending the program.
    ///
    /// # Errors
    /// The status to refuse with, such as 0x20 for a kind that is not offered. The router then
    /// changes nothing.
    fn reset(
        &self,
        kind: ResetKind,
        peer: Ipv4Addr,
    ) -> impl Future<Output = Result<(), Status>> + Send;
}

type Outcome = Pin<Box<dyn Future<Output = Result<(), Status>> + Send>>;

/// A [`Reset`] of any type.
pub(crate) struct Hook(Box<dyn Fn(ResetKind, Ipv4Addr) -> Outcome + Send + Sync>);

impl Hook {
    pub(crate) fn new(application: impl Reset) -> Self {
        let application = Arc::new(application);
        Self(Box::new(move |kind, peer| {
            let application = Arc::clone(&application);
            Box::pin(async move { application.reset(kind, peer).await })
        }))
    }
}

pub(crate) struct Resetter {
    hook: Hook,
    settings: StoredSettings,
    connections: Connections,
}

impl Resetter {
    pub(crate) fn new(hook: Hook, settings: StoredSettings, connections: Connections) -> Self {
        Self {
            hook,
            settings,
            connections,
        }
    }

    /// Does all of a Reset but the objects' own parts.
    pub(crate) async fn prepare(
        &self,
        data: Data<'_>,
        context: &Context,
    ) -> Result<ResetKind, Status> {
        let kind = ResetKind::parse(data)?;
        (self.hook.0)(kind, *context.peer.ip()).await?;
        self.settings
            .change(|settings| settings.reset(kind))
            .await?;
        self.connections.reset();
        Ok(kind)
    }
}
