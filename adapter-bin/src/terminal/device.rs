//! A session with a scale, and its Command Object (DAD 143 manual, chapter 15).

use std::net::SocketAddrV4;
use std::time::Duration;

use enip::cip::{GeneralStatus, Service};
use enip::scanner::{Error, Message, PathBuilder, Session};
use instruments::Profile;

use super::failure::{Failure, Kind, Outcome};
use super::host::{Host, duration};
use super::names::Address;
use super::output::Format;
use super::status::Refusal;
use crate::config::ProfileName;

const IDENTITY_CLASS: u32 = 0x01;
const VENDOR_ATTRIBUTE: u32 = 1;
const PRODUCT_CODE_ATTRIBUTE: u32 = 3;
const COMMAND_CLASS: u32 = 0x64;
const READ: Service = Service(0x32);
const WRITE: Service = Service(0x33);

#[derive(Debug, clap::Args)]
pub(super) struct Target {
    /// The scale's address or name
    #[arg(value_name = "HOST[:PORT]")]
    host: Host,
    /// The instrument that it is [default: by its identity]
    #[arg(long, value_name = "NAME")]
    profile: Option<ProfileName>,
    /// How long to wait for each answer
    #[arg(long, value_name = "TIME", default_value = "2s", value_parser = duration)]
    pub(super) timeout: Duration,
    #[command(flatten)]
    pub(super) format: Format,
}

/// What the scale said, once the exchange itself has worked.
pub(super) type Answer<T> = Result<T, Refusal>;

pub(super) struct Device {
    pub(super) address: SocketAddrV4,
    pub(super) session: Session,
    pub(super) profile: Profile,
}

impl Device {
    pub(super) fn connect(target: &Target) -> Outcome<Self> {
        let address = target.host.resolve()?;
        let mut session =
            Session::connect(address, target.timeout).map_err(|error| explain(address, &error))?;
        let profile = match target.profile {
            Some(name) => name.0,
            None => identify(address, &mut session)?,
        };
        Ok(Self {
            address,
            session,
            profile,
        })
    }

    pub(super) fn read(&mut self, address: Address) -> Outcome<Answer<i32>> {
        match *self.request(READ, address, &[])? {
            [a, b, c, d, 0] => Ok(Ok(i32::from_le_bytes([a, b, c, d]))),
            [_, _, _, _, status] => Ok(Err(Refusal(status))),
            _ => Err(self.lacks_command_object()),
        }
    }

    pub(super) fn write(&mut self, address: Address, value: i32) -> Outcome<Answer<()>> {
        match *self.request(WRITE, address, &value.to_le_bytes())? {
            [0] => Ok(Ok(())),
            [status] => Ok(Err(Refusal(status))),
            _ => Err(self.lacks_command_object()),
        }
    }

    fn request(&mut self, service: Service, address: Address, value: &[u8]) -> Outcome<Vec<u8>> {
        let data = [
            &address.index.to_le_bytes()[..],
            &[address.sub_index],
            value,
        ]
        .concat();
        let message = Message::new(service, PathBuilder::object(COMMAND_CLASS, 1), &data);
        let reply = self
            .session
            .request(&message)
            .map_err(|error| explain(self.address, &error))?;
        match reply.status.general() {
            GeneralStatus::PATH_SEGMENT_ERROR
            | GeneralStatus::PATH_DESTINATION_UNKNOWN
            | GeneralStatus::SERVICE_NOT_SUPPORTED
            | GeneralStatus::OBJECT_DOES_NOT_EXIST => Err(self.lacks_command_object()),
            _ => reply
                .into_data()
                .map_err(|error| explain(self.address, &error)),
        }
    }

    fn lacks_command_object(&self) -> Failure {
        Kind::Failed.because(format!(
            "{} has no Command Object (class 0x64) like the DAD 143's; check the address, or use the device's own tools",
            self.address
        ))
    }
}

fn identify(address: SocketAddrV4, session: &mut Session) -> Outcome<Profile> {
    let mut attribute = |number| {
        let data = session
            .get(IDENTITY_CLASS, 1, number)
            .map_err(|error| explain(address, &error))?;
        Outcome::Ok(data.first_chunk().copied().map_or(0, u16::from_le_bytes))
    };
    let (vendor, product) = (
        attribute(VENDOR_ATTRIBUTE)?,
        attribute(PRODUCT_CODE_ATTRIBUTE)?,
    );
    profile_of(vendor, product).ok_or_else(|| {
        Kind::Failed.because(format!(
            "{address} is no known scale (vendor {vendor}, product {product}); check the address, or name its instrument with --profile"
        ))
    })
}

pub(super) fn profile_of(vendor: u16, product_code: u16) -> Option<Profile> {
    Profile::ALL.iter().copied().find(|profile| {
        let identity = profile.identity(0);
        (identity.vendor, identity.product_code) == (vendor, product_code)
    })
}

pub(super) fn explain(address: SocketAddrV4, error: &Error) -> Failure {
    let (kind, advice) = match error {
        Error::Timeout => (
            Kind::Unreachable,
            "check the address and the cable, or raise --timeout",
        ),
        Error::Socket(_) => (
            Kind::Unreachable,
            "check the address and the port; `scalenode discover` lists devices",
        ),
        Error::Closed => (
            Kind::Unreachable,
            "check that it runs, and that its allow-list has this host",
        ),
        Error::Refused(status) if status.general() == GeneralStatus::PRIVILEGE_VIOLATION => (
            Kind::Failed,
            "this host may only read, so add it to the node's allow_write",
        ),
        Error::Refused(_) | Error::Encapsulation(_) => {
            (Kind::Failed, "it refused, and its log or manual says why")
        }
        _ => (Kind::Failed, "check that this is an EtherNet/IP port"),
    };
    kind.because(format!("{address}: {error}; {advice}"))
}
