//! The frames of a TCP connection, and the datagrams of discovery.

use std::time::Duration;

use enip::offline::Responder;
use enip::scanner::{Command, Device, Frame};

use crate::adapter::{self, Adapter, HEADER_BYTES, REGISTRATION, connected, unconnected};
use crate::input::{head, hex, however_it_is_cut, seed, step, steps};

/// Bytes of the stream as they are. Any kind not named here is the command of a sound frame.
const RAW: u8 = b'r';
const UNICAST: u8 = b'u';
const BROADCAST: u8 = b'b';
/// Discovery must not amplify more than an identity needs.
const MAX_DATAGRAM_BYTES: usize = 128;

pub(super) fn check(input: &[u8]) {
    let ([cut], input) = head(input);
    however_it_is_cut(cut, |piece| converse(input, piece));
}

fn converse(input: &[u8], piece: usize) -> Vec<Frame> {
    let adapter = Adapter::new();
    let mut client = adapter.connect();
    let mut replies = Vec::new();
    for (kind, data) in steps(input) {
        let bytes = match kind {
            UNICAST | BROADCAST => {
                discover(&adapter, data, kind == BROADCAST);
                continue;
            }
            RAW => data.to_vec(),
            command => client.frame(Command(command.into()), data),
        };
        for bytes in bytes.chunks(piece) {
            replies.extend(client.send(bytes, adapter.now));
        }
    }
    drop(client);
    let sessions = adapter.connections.diagnostics().sessions;
    assert_eq!(sessions, 0, "a session outlives its socket");
    replies
}

fn discover(adapter: &Adapter, datagram: &[u8], is_broadcast: bool) {
    let mut responder = Responder::new(adapter.connections.clone(), adapter.router.clone());
    let later = adapter.now + Duration::from_millis(500);
    let Some(bytes) = responder.answer(datagram, is_broadcast, adapter.now, later) else {
        return;
    };
    assert!(datagram.len() >= HEADER_BYTES && bytes.len() <= MAX_DATAGRAM_BYTES);
    let reply = Frame::from_bytes(&bytes).unwrap();
    assert_eq!(bytes[..2], datagram[..2], "the command");
    assert_eq!(bytes[12..20], datagram[12..20], "the context");
    assert!(reply.status == 0 || !is_broadcast);
    if (reply.command, reply.status) == (Command::LIST_IDENTITY, 0) {
        let device = Device::from_bytes(&reply.data).unwrap();
        assert_eq!(&device.identity, adapter.connections.identity());
    }
    let echo = responder.answer(&bytes, false, later, later);
    let second_echo = echo.and_then(|bytes| responder.answer(&bytes, false, later, later));
    assert_eq!(
        second_echo, None,
        "two devices would answer each other for ever"
    );
}

pub(super) fn seeds() -> Vec<Vec<u8>> {
    let framed = |command: Command, data: &[u8]| step(command.0.to_le_bytes()[0], data);
    let register = framed(Command::REGISTER_SESSION, REGISTRATION);
    let get = hex("0e03 2001 2401 3007");
    let [owner, .., explicit] = adapter::opens().map(|open| adapter::open_message(&open));
    let mut with_port = unconnected(&owner);
    with_port[6] += 1;
    with_port.extend(hex("0180 1000 0002 08af 00000000 0000000000000000"));
    let adapter = Adapter::new();
    let grant = adapter.register().ask(&explicit, adapter.now).unwrap();
    let [id, _] = adapter::granted(&grant).unwrap();
    let session = [
        register.clone(),
        framed(Command::SEND_RR_DATA, &unconnected(&explicit)),
        framed(Command::SEND_UNIT_DATA, &connected(id, 1, &get)),
        framed(Command::SEND_RR_DATA, &with_port),
        framed(Command::UNREGISTER_SESSION, &[]),
    ];
    let lists = [
        Command::LIST_IDENTITY,
        Command::LIST_SERVICES,
        Command::LIST_INTERFACES,
    ];
    let lists = lists.map(|command| {
        let steps =
            [RAW, UNICAST, BROADCAST].map(|kind| step(kind, adapter::frame(command, 0, &[])));
        seed(&[2], steps)
    });
    let too_long = [framed(Command::NOP, &[0; 4200]), register];
    [&[seed(&[0], session), seed(&[99], too_long)][..], &lists].concat()
}
