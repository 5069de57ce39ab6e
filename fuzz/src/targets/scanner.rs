//! The replies that the scanner reads, from an adapter on loopback that says what the input says.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, SocketAddrV4, TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

use enip::cip::Service;
use enip::scanner::{Device, Error, Frame, Message, Reply, Session};
use socket2::SockRef;

use crate::adapter::{self, Adapter, HEADER_BYTES, REGISTRATION, connected, datagram, unconnected};
use crate::input::{hex, seed, step, steps};

/// The data of the next reply. Any kind not named here is a message, which gets sound items.
const ITEMS: u8 = b'i';
const MESSAGE: u8 = b'm';
/// Goes to the parsers that need no session.
const DATAGRAM: u8 = b'd';
const WATCHDOG: Duration = Duration::from_secs(8);

pub(super) fn check(input: &[u8]) {
    let (datagrams, replies): (Vec<_>, Vec<_>) = steps(input).partition(|it| it.0 == DATAGRAM);
    let datagrams: Vec<_> = datagrams.into_iter().map(|(_, data)| data).collect();
    for &bytes in &datagrams {
        if let Ok(frame) = Frame::from_bytes(bytes) {
            assert_eq!(frame.to_bytes().unwrap(), bytes);
        }
        if let Ok(device) = Device::from_bytes(bytes) {
            assert!(device.identity.name.chars().count() < bytes.len());
        }
        if let Ok(reply) = Reply::from_bytes(Service::UNCONNECTED_SEND, bytes) {
            assert_eq!(reply.data, bytes[4 + 2 * usize::from(bytes[3])..]);
        }
    }
    if replies.is_empty() {
        return;
    }
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let port = listener.local_addr().unwrap().port();
    thread::scope(|scope| {
        scope.spawn(|| serve(listener.accept()?.0, &replies));
        if let Err(error) = scan(SocketAddrV4::new(Ipv4Addr::LOCALHOST, port), &datagrams) {
            assert!(
                !matches!(error, Error::Timeout),
                "every request was answered"
            );
            assert!(!error.to_string().contains(char::is_control));
        }
    });
}

/// It sends no cyclic data, whose port the input could choose.
fn scan(adapter: SocketAddrV4, datagrams: &[&[u8]]) -> Result<(), Error> {
    let [owner, .., explicit] = adapter::opens();
    let mut session = Session::connect(adapter, WATCHDOG)?;
    session.get(1, 1, 1)?;
    let mut connection = session.open_explicit(&explicit)?;
    session.request_connected(&mut connection, &Message::get(1, 1, 1))?;
    let io = session.open_io(&owner, 0)?;
    for bytes in datagrams {
        assert!(
            io.decode(bytes)
                .is_none_or(|it| it.data.len() < bytes.len())
        );
    }
    session.close(&owner)
}

fn serve(mut stream: TcpStream, replies: &[(u8, &[u8])]) -> io::Result<()> {
    // Closing with a reset leaves no port waiting, of which a run would use up all.
    SockRef::from(&stream).set_linger(Some(Duration::ZERO))?;
    let mut replies = replies.iter();
    loop {
        let mut header = [0; HEADER_BYTES];
        stream.read_exact(&mut header)?;
        let length = u16::from_le_bytes([header[2], header[3]]);
        stream.read_exact(&mut vec![0; length.into()])?;
        let data = match replies.next() {
            Some((ITEMS, data)) => data.to_vec(),
            Some((_, message)) => unconnected(message),
            None => return Ok(()),
        };
        header[2..4].copy_from_slice(&data.len().to_le_bytes()[..2]);
        stream.write_all(&[&header[..], &data].concat())?;
    }
}

/// What a real adapter says.
pub(super) fn seeds() -> Vec<Vec<u8>> {
    let adapter = Adapter::new();
    let mut client = adapter.register();
    let list = client.frame(enip::scanner::Command::LIST_IDENTITY, &[]);
    let identity = client.send(&list, adapter.now).remove(0);
    let [owner, .., explicit] = adapter::opens();
    let mut ask = |message: Vec<u8>| client.ask(&message, adapter.now).unwrap();
    let vendor = ask(hex("0e03 2001 2401 3001"));
    let conversation = [
        step(ITEMS, REGISTRATION),
        step(MESSAGE, &vendor),
        step(MESSAGE, ask(adapter::open_message(&explicit))),
        step(ITEMS, connected(explicit.t_to_o.id, 1, &vendor)),
        step(MESSAGE, ask(adapter::open_message(&owner))),
        step(MESSAGE, ask(adapter::close_message())),
        step(DATAGRAM, datagram(owner.t_to_o.id, 1, &[0; 23])),
    ];
    let datagrams = [identity.to_bytes().unwrap(), identity.data, vendor];
    let datagrams = datagrams.map(|bytes| step(DATAGRAM, bytes));
    vec![seed(&[], conversation), seed(&[], datagrams)]
}
