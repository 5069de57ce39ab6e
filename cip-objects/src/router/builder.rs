//! Puts the standard objects together.

use std::fmt;
use std::sync::Arc;

use enip::Connections;

use super::{Router, RouterObject};
use crate::assembly::AssemblyObject;
use crate::common::Registered;
use crate::connection_manager::ConnectionManager;
use crate::ethernet_link::EthernetLink;
use crate::identity::{Health, IdentityObject};
use crate::network::Network;
use crate::qos::QosObject;
use crate::reset::{Hook, Reset, Resetter};
use crate::settings::StoredSettings;
use crate::tcp_ip::TcpIpInterface;

/// The options of a [`Router`], from [`Router::builder`].
#[must_use]
pub struct RouterBuilder {
    connections: Connections,
    identity: IdentityObject,
    network: Arc<dyn Network>,
    settings: StoredSettings,
    reset: Option<Hook>,
}

impl RouterBuilder {
    pub(super) fn new(
        connections: &Connections,
        health: impl Health,
        network: impl Network,
    ) -> Self {
        Self {
            connections: connections.clone(),
            identity: IdentityObject::new(connections.clone(), health),
            network: Arc::new(network),
            settings: StoredSettings::default(),
            reset: None,
        }
    }

    /// Keeps the non-volatile attributes here. Without it, they last until the program ends.
    pub fn settings(mut self, settings: StoredSettings) -> Self {
        self.settings = settings;
        self
    }

    /// Offers the Identity object's Reset. Without it, that service is not supported.
    pub fn reset(mut self, application: impl Reset) -> Self {
        self.identity.offers_reset = true;
        self.reset = Some(Hook::new(application));
        self
    }

    /// Makes the router, and puts the stored settings into use.
    pub fn build(self) -> Router {
        let Self {
            connections,
            identity,
            network,
            settings,
            reset,
        } = self;
        let resetter = reset.map(|hook| Resetter::new(hook, settings.clone(), connections.clone()));
        let standard = [
            Registered::new(identity.clone()),
            Registered::new(RouterObject),
            Registered::new(QosObject::new(connections.clone(), settings.clone())),
            Registered::new(AssemblyObject(connections.clone())),
            Registered::new(ConnectionManager(connections.clone())),
            Registered::new(TcpIpInterface::new(network.clone(), connections, settings)),
            Registered::new(EthernetLink::new(network)),
        ];
        let objects = standard.map(|object| (object.class.id, object)).into();
        Router {
            identity,
            objects,
            resetter,
        }
    }
}

impl fmt::Debug for RouterBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RouterBuilder")
            .field("settings", &self.settings)
            .finish_non_exhaustive()
    }
}
