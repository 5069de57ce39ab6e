//! An EtherNet/IP adapter with every object of a node, and one client's connection to it.

use std::net::Ipv4Addr;
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use cip_objects::settings::StoredSettings;
use cip_objects::{CommandObject, Condition, FileObject, Reset, ResetKind, Router};
use enip::cip::{GeneralStatus, Status};
use enip::offline::Conversation;
use enip::scanner::{Command, ForwardOpen, Frame, PathBuilder};
use enip::{Connections, Context, Limits};
use instruments::{AreaSizes, EDS_REVISION, Profile};

use crate::input::{head, hex};
use crate::interface::Interface;
use crate::rig::{Rig, block_on};

pub(crate) const HEADER_BYTES: usize = 24;
pub(crate) const REGISTRATION: &[u8] = &[1, 0, 0, 0];
/// The longest message, with a header and all its items.
const MAX_REPLY_BYTES: usize = HEADER_BYTES + 64 + Context::MAX_MESSAGE;
/// Where the message starts in the data of a `SendRRData` frame.
pub(crate) const UNCONNECTED_AT: usize = 16;
/// Likewise for `SendUnitData`, behind the sequence count.
pub(crate) const CONNECTED_AT: usize = 22;
const PROFILE: Profile = Profile::Dad143;

pub(crate) static EDS: LazyLock<String> = LazyLock::new(|| {
    PROFILE.eds(
        &PROFILE.identity(1),
        &Limits::default(),
        AreaSizes::default(),
    )
});

struct Restart;

impl Reset for Restart {
    async fn reset(&self, kind: ResetKind, _: Ipv4Addr) -> Result<(), Status> {
        match kind {
            ResetKind::FactoryDefaults => Err(GeneralStatus::PRIVILEGE_VIOLATION.into()),
            _ => Ok(()),
        }
    }
}

pub(crate) struct Adapter {
    pub(crate) rig: Rig,
    pub(crate) connections: Connections,
    pub(crate) router: Arc<Router>,
    pub(crate) settings: StoredSettings,
    pub(crate) interface: Interface,
    pub(crate) now: Instant,
}

impl Adapter {
    pub(crate) fn new() -> Self {
        // The same session handles and connection ids in every run.
        fastrand::seed(1);
        let rig = Rig::new(PROFILE);
        let images = rig.instrument.images();
        let connections = Connections::new(PROFILE.identity(1), images, Limits::default());
        let (settings, interface) = (StoredSettings::default(), Interface::default());
        let mut router = Router::builder(&connections, Condition::default, interface.clone())
            .settings(settings.clone())
            .reset(Restart)
            .build();
        let parameters = rig.instrument.parameters().unwrap();
        router.register(CommandObject::new(parameters)).unwrap();
        let file = FileObject::eds(EDS.clone(), EDS_REVISION);
        router.register(file).unwrap();
        Self {
            rig,
            connections,
            router: Arc::new(router),
            settings,
            interface,
            now: Instant::now(),
        }
    }

    pub(crate) fn connect(&self) -> Client {
        let (connections, router) = (self.connections.clone(), Arc::clone(&self.router));
        Client {
            conversation: Conversation::new(connections, router, self.now),
            session: 0,
        }
    }

    pub(crate) fn register(&self) -> Client {
        let mut client = self.connect();
        client.call(Command::REGISTER_SESSION, REGISTRATION, self.now);
        client
    }
}

pub(crate) struct Client {
    conversation: Conversation<Router>,
    session: u32,
}

impl Client {
    /// The replies to a piece of the stream, which must be whole frames.
    pub(crate) fn send(&mut self, bytes: &[u8], now: Instant) -> Vec<Frame> {
        let mut rest = block_on(self.conversation.answer(bytes, now));
        let mut replies = Vec::new();
        while let [_, _, low, high, ..] = *rest {
            let length = HEADER_BYTES + usize::from(u16::from_le_bytes([low, high]));
            assert!(length <= MAX_REPLY_BYTES);
            let reply = Frame::from_bytes(rest.split_off(..length).unwrap()).unwrap();
            if (reply.command, reply.status) == (Command::REGISTER_SESSION, 0) {
                self.session = reply.session;
            }
            replies.push(reply);
        }
        assert!(rest.is_empty());
        replies
    }

    /// A frame of this client's session.
    pub(crate) fn frame(&self, command: Command, data: &[u8]) -> Vec<u8> {
        frame(command, self.session, data)
    }

    /// The data of the reply, unless the frame was refused or the session is over.
    pub(crate) fn call(&mut self, command: Command, data: &[u8], now: Instant) -> Option<Vec<u8>> {
        let mut replies = self.send(&self.frame(command, data), now);
        assert!(replies.len() <= 1, "{replies:?}");
        replies.pop()?.into_data().ok()
    }

    /// The reply to an unconnected message.
    pub(crate) fn ask(&mut self, message: &[u8], now: Instant) -> Option<Vec<u8>> {
        let data = self.call(Command::SEND_RR_DATA, &unconnected(message), now)?;
        let length = u16::from_le_bytes(head(&data[UNCONNECTED_AT - 2..]).0);
        Some(data[UNCONNECTED_AT..][..length.into()].to_vec())
    }
}

pub(crate) fn frame(command: Command, session: u32, data: &[u8]) -> Vec<u8> {
    let mut frame = Frame::new(command, &data[..data.len().min(u16::MAX.into())]);
    (frame.session, frame.context) = (session, 1);
    frame.to_bytes().unwrap()
}

fn sized(data: &[u8]) -> Vec<u8> {
    [&data.len().to_le_bytes()[..2], data].concat()
}

/// The data of a `SendRRData` frame.
pub(crate) fn unconnected(message: &[u8]) -> Vec<u8> {
    [hex("00000000 0000 0200 0000 0000 b200"), sized(message)].concat()
}

/// The data of a `SendUnitData` frame.
pub(crate) fn connected(id: u32, count: u16, message: &[u8]) -> Vec<u8> {
    let address = [hex("00000000 0000 0200 a100 0400"), id.to_le_bytes().into()];
    let data = sized(&[&count.to_le_bytes(), message].concat());
    [address.concat(), hex("b100"), data].concat()
}

/// A class 1 datagram; `payload` starts with the sequence count.
pub(crate) fn datagram(id: u32, sequence: u32, payload: &[u8]) -> Vec<u8> {
    let address = [id.to_le_bytes(), sequence.to_le_bytes()].concat();
    [hex("0200 0280 0800"), address, hex("b100"), sized(payload)].concat()
}

/// The O->T and T->O ids, if this reply grants a connection.
pub(crate) fn granted(reply: &[u8]) -> Option<[u32; 2]> {
    let [0xD4 | 0xDB, 0, 0, 0, ids @ ..] = reply else {
        return None;
    };
    Some([0, 4].map(|at| u32::from_le_bytes(head(&ids[at..]).0)))
}

/// An owner, an input only, a listen only and a class 3 connection, with serial numbers from 0.
pub(crate) fn opens() -> [ForwardOpen; 4] {
    let path = |output| PathBuilder::assemblies(1, output, 101);
    let (key, rpi) = (hex("3404 0000 0000 0000 0000"), Duration::from_millis(10));
    let mut opens = [
        ForwardOpen::exclusive_owner(path(100).prepend(&key), 12, 21, rpi),
        ForwardOpen::heartbeat(path(enip::INPUT_ONLY_POINT), 21, rpi),
        ForwardOpen::heartbeat(path(enip::LISTEN_ONLY_POINT), 21, rpi),
        ForwardOpen::explicit(600),
    ];
    for (serial, open) in (0..).zip(&mut opens) {
        (open.triad.serial, open.triad.originator) = (serial, 0);
        (open.o_to_t.id, open.t_to_o.id) = (0, 1 + u32::from(serial));
    }
    opens
}

pub(crate) fn open_message(open: &ForwardOpen) -> Vec<u8> {
    open.open_message().unwrap().to_bytes().unwrap()
}

/// Closes the first of the [`opens`].
pub(crate) fn close_message() -> Vec<u8> {
    hex("4e02 2006 2401 0a05 0000 ffff 00000000 0200 2002 2401")
}
