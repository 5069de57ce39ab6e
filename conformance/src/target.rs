//! The adapter under test: what is known of it, and what may be done to it.

use std::net::{Ipv4Addr, SocketAddrV4, UdpSocket};
use std::time::Duration;

use clap::ValueEnum;
use enip::scanner::{Channel, Command, Device, Error, ForwardOpen, Frame, Message, Reply, Session};

use crate::cip::{attribute, class};
use crate::eds::Eds;
use crate::offer::{Kind, Offer};
use crate::verdict::{Check, equal, failure, skip};

/// A way in which a rule changes the device.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Change {
    /// Own the outputs, and change them in run mode
    Outputs,
    /// Write attributes
    Settings,
    /// Use up its sessions and connections
    Slots,
    /// Restart it
    Reset,
}

impl Change {
    pub(crate) fn flag(self) -> String {
        format!("--allow {self:?}").to_lowercase()
    }
}

pub(crate) struct Target {
    pub(crate) address: SocketAddrV4,
    pub(crate) broadcast: Option<Ipv4Addr>,
    pub(crate) timeout: Duration,
    pub(crate) rpi: Duration,
    pub(crate) allowed: Vec<Change>,
    pub(crate) offers: Vec<Offer>,
    pub(crate) eds: Option<Eds>,
}

impl Target {
    pub(crate) fn permit(&self, change: Change) -> Check {
        if self.allowed.contains(&change) {
            Ok(())
        } else {
            Err(skip(format!("needs {}", change.flag())))
        }
    }

    pub(crate) fn channel(&self) -> Result<Channel, Error> {
        Channel::connect(self.address, self.timeout)
    }

    pub(crate) fn session(&self) -> Result<Session, Error> {
        Session::connect(self.address, self.timeout)
    }

    pub(crate) fn ask(&self, message: &Message) -> Result<Reply, Error> {
        self.session()?.request(message)
    }

    pub(crate) fn get(&self, class: u32, instance: u32, attribute: u32) -> Check<Vec<u8>> {
        self.session()?
            .get(class, instance, attribute)
            .map_err(|error| {
                failure(
                    format!("class {class:#04x}, instance {instance}, attribute {attribute}"),
                    error,
                )
            })
    }

    /// The data of the answer to a list command, over TCP and without a session.
    pub(crate) fn list(&self, command: Command) -> Result<Vec<u8>, Error> {
        self.channel()?.call(&Frame::new(command, &[]))?.into_data()
    }

    pub(crate) fn device(&self) -> Result<Device, Error> {
        Device::from_bytes(&self.list(Command::LIST_IDENTITY)?)
    }

    /// A socket that talks to the encapsulation port alone.
    pub(crate) fn udp(&self) -> Check<UdpSocket> {
        let socket = UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0))?;
        socket.connect(self.address)?;
        socket.set_read_timeout(Some(self.timeout))?;
        Ok(socket)
    }

    pub(crate) fn eds(&self) -> Check<&Eds> {
        self.eds.as_ref().ok_or_else(|| skip("needs --eds"))
    }

    pub(crate) fn offer(&self, kind: Kind) -> Check<&Offer> {
        let offer = self.offers.iter().find(|offer| offer.kind == kind);
        offer.ok_or_else(|| skip(format!("no connection of kind {kind:?} was given")))
    }

    pub(crate) fn request(&self, kind: Kind) -> Check<ForwardOpen> {
        if kind == Kind::Owner {
            self.permit(Change::Outputs)?;
        }
        Ok(self.offer(kind)?.request(self.rpi))
    }

    /// The least intrusive connection that stands alone: input only, or else the owner.
    pub(crate) fn reader(&self) -> Check<&Offer> {
        self.offer(Kind::InputOnly).or_else(|_| {
            self.permit(Change::Outputs)?;
            self.offer(Kind::Owner)
        })
    }

    /// Runs `check`, then puts the attribute back as it was, whatever the result.
    pub(crate) fn restoring(
        &self,
        [class, instance, attribute]: [u32; 3],
        check: impl FnOnce() -> Check,
    ) -> Check {
        let Ok(before) = self
            .ask(&Message::get(class, instance, attribute))?
            .into_data()
        else {
            return check();
        };
        let result = check();
        if self.get(class, instance, attribute)? != before {
            // Whether it is accepted shows in the value.
            self.ask(&Message::set(class, instance, attribute, &before))?;
        }
        equal(
            "the restored value",
            before,
            self.get(class, instance, attribute)?,
        )
        .and(result)
    }

    pub(crate) fn restoring_outputs(&self, check: impl FnOnce() -> Check) -> Check {
        match self.offer(Kind::Owner) {
            Ok(owner) if self.allowed.contains(&Change::Outputs) => self.restoring(
                [
                    class::ASSEMBLY,
                    owner.output.instance,
                    attribute::ASSEMBLY_DATA,
                ],
                check,
            ),
            _ => check(),
        }
    }
}
