//! A small device, and a bench that runs it in virtual time.

use std::net::{Ipv4Addr, SocketAddrV4};
use std::pin::pin;
use std::sync::atomic::{AtomicU8, AtomicU32, Ordering};
use std::sync::{Arc, Mutex};
use std::task::{self, Poll, Waker};
use std::time::{Duration, Instant};

use super::messages::{Open, REGISTER, frame, hex, u32_at, unconnected};
use crate::cip::{Identity, IdentityState, Request, Revision, Service, Status, write_reply_header};
use crate::cyclic::Cyclic;
use crate::encap::{Flow, Framer, Session};
use crate::{
    Assembly, Connections, Context, Limits, MessageHandler, ProcessImage, ReleaseReason, WriteKind,
    WriteSource,
};

pub(super) const PLC: SocketAddrV4 = SocketAddrV4::new(Ipv4Addr::new(192, 0, 2, 1), 50000);
pub(super) const OTHER_PLC: SocketAddrV4 = SocketAddrV4::new(Ipv4Addr::new(192, 0, 2, 9), 50000);
pub(super) const LOCAL: SocketAddrV4 = SocketAddrV4::new(Ipv4Addr::new(192, 0, 2, 2), 44818);
/// Where the message starts in a `SendRRData` frame.
pub(super) const MESSAGE_AT: usize = 40;
/// The image panics when it is read with this value, and the handler when it is asked for this service.
pub(super) const FATAL_INPUT: u32 = 0xDEAD_DEAD;
pub(super) const FATAL_SERVICE: &str = "7f02 2001 2401";
const ASSEMBLIES: [Assembly; 2] = [Assembly::output(100, 2), Assembly::input(101, 4)];

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Event {
    Write(WriteKind, Vec<u8>),
    Release(ReleaseReason),
}

#[derive(Debug)]
pub(super) struct Image(Mutex<Vec<Event>>, AtomicU32);

impl ProcessImage for Image {
    fn assemblies(&self) -> &[Assembly] {
        &ASSEMBLIES
    }

    fn read(&self, _: u32, data: &mut [u8]) {
        let input = self.1.load(Ordering::Relaxed);
        assert_ne!(input, FATAL_INPUT);
        data.copy_from_slice(&input.to_le_bytes());
    }

    fn write(&self, _: u32, data: &[u8], source: WriteSource) {
        self.0
            .lock()
            .unwrap()
            .push(Event::Write(source.kind, data.into()));
    }

    fn release(&self, _: u32, _: Ipv4Addr, reason: ReleaseReason) {
        self.0.lock().unwrap().push(Event::Release(reason));
    }
}

/// Answers any service but open and close with how many it has served, then the request's data.
#[derive(Debug)]
pub(super) struct Device {
    pub(super) connections: Connections,
    image: Arc<Image>,
    served: AtomicU8,
}

impl Device {
    pub(super) fn new(limits: Limits) -> Arc<Self> {
        let identity = Identity {
            vendor: 0x1234,
            device_type: 0x2B,
            product_code: 7,
            revision: Revision { major: 2, minor: 3 },
            serial: 0x0A0B_0C0D,
            name: "Scale".into(),
        };
        let image = Arc::new(Image(
            Mutex::new(Vec::with_capacity(64)),
            5000_f32.to_bits().into(),
        ));
        let connections = Connections::new(identity, image.clone(), limits);
        Arc::new(Self {
            connections,
            image,
            served: AtomicU8::new(1),
        })
    }

    pub(super) fn set_input(&self, value: u32) {
        self.image.1.store(value, Ordering::Relaxed);
    }

    pub(super) fn take_events(&self) -> Vec<Event> {
        std::mem::take(&mut self.image.0.lock().unwrap())
    }
}

impl MessageHandler for Device {
    async fn handle(&self, message: &[u8], context: &mut Context, reply: &mut Vec<u8>) {
        assert_ne!(message, hex(FATAL_SERVICE));
        let request = match Request::parse(message) {
            Ok(request) => request,
            Err(status) => return write_reply_header(reply, Service::of(message), &status.into()),
        };
        let _ = match request.service.0 {
            0x54 | 0x5B => self.connections.forward_open(&request, context, reply),
            0x4E => self.connections.forward_close(&request, context, reply),
            other => {
                write_reply_header(reply, Service(other), &Status::SUCCESS);
                reply.push(self.served.fetch_add(1, Ordering::Relaxed));
                return reply.extend(request.data);
            }
        };
    }

    fn identity_state(&self) -> IdentityState {
        IdentityState {
            status: 0x0030,
            state: 3,
        }
    }
}

pub(super) struct Client {
    pub(super) session: Session<Device>,
    pub(super) handle: u32,
    pub(super) flow: Flow,
    framer: Framer,
}

pub(crate) struct Bench {
    pub(super) device: Arc<Device>,
    pub(crate) cyclic: Cyclic,
    pub(super) now: Instant,
}

impl Bench {
    pub(crate) fn new() -> Self {
        Self::with(Limits::default())
    }

    pub(super) fn with(limits: Limits) -> Self {
        let device = Device::new(limits);
        Self {
            cyclic: Cyclic::new(&device.connections),
            device,
            now: Instant::now(),
        }
    }

    pub(crate) fn connections(&self) -> &Connections {
        &self.device.connections
    }

    pub(super) fn connect(&self, peer: SocketAddrV4) -> Client {
        let mut session = Session::new(
            self.device.connections.clone(),
            self.device.clone(),
            peer,
            LOCAL,
            self.now,
        );
        session.mask = Ipv4Addr::new(255, 255, 255, 0);
        Client {
            session,
            handle: 0,
            flow: Flow::Continue,
            framer: Framer::new(),
        }
    }

    pub(super) fn register(&mut self, peer: SocketAddrV4) -> Client {
        let mut client = self.connect(peer);
        client.handle = u32_at(
            &self.send(&mut client, &frame(REGISTER, 0, &hex("0100 0000"))),
            4,
        );
        client
    }

    /// Delivers bytes of the TCP stream, and returns all replies.
    pub(super) fn send(&mut self, client: &mut Client, mut bytes: &[u8]) -> Vec<u8> {
        let mut replies = Vec::new();
        while !bytes.is_empty() {
            let count = std::io::Read::read(&mut bytes, client.framer.space()).unwrap();
            assert_ne!(count, 0, "the framer is stuck");
            client.framer.filled(count);
            while let Some(frame) = client.framer.next_frame() {
                let handling = pin!(client.session.handle(frame, self.now, &mut replies));
                let Poll::Ready(flow) =
                    handling.poll(&mut task::Context::from_waker(Waker::noop()))
                else {
                    panic!("this device never waits");
                };
                client.flow = flow;
                self.cyclic.apply_commands(self.now);
            }
        }
        replies
    }

    /// Sends an unconnected message, and returns the reply's message.
    pub(super) fn ask(&mut self, client: &mut Client, message: &[u8]) -> Vec<u8> {
        let request = unconnected(client.handle, message);
        self.send(client, &request).split_off(MESSAGE_AT)
    }

    /// Returns the O->T id.
    pub(super) fn open(&mut self, client: &mut Client, open: Open) -> u32 {
        let reply = self.ask(client, &open.request());
        assert_eq!(reply[..4], hex("d400 0000"), "{reply:02x?}");
        u32_at(&reply, 4)
    }

    /// As `open`, but the cyclic side has yet to hear of it.
    pub(super) fn open_unapplied(&self, client: &Client, open: Open) -> u32 {
        let (message, mut reply) = (open.request(), Vec::new());
        let mut context = Context::new(PLC, LOCAL, self.now);
        context.session = client.handle;
        self.device
            .connections
            .forward_open(&Request::parse(&message).unwrap(), &mut context, &mut reply)
            .unwrap();
        u32_at(&reply, 4)
    }

    /// Returns the extended status words of an open that must fail.
    pub(super) fn refused(&mut self, client: &mut Client, open: Open) -> Vec<u16> {
        let reply = self.ask(client, &open.request());
        assert_eq!(reply[..3], hex("d400 01"), "{open:?}");
        let (words, data) = reply[4..].split_at(usize::from(reply[3]) * 2);
        assert_eq!(data, [open.triad(), vec![0, 0]].concat());
        words
            .chunks(2)
            .map(|word| u16::from_le_bytes([word[0], word[1]]))
            .collect()
    }

    pub(super) fn receive(&mut self, datagram: &[u8]) {
        self.cyclic.receive(datagram, *PLC.ip(), self.now);
    }

    /// Lets time pass, waking at every deadline. Returns the datagrams produced.
    pub(super) fn run(&mut self, millis: u64) -> Vec<Vec<u8>> {
        let end = self.now + Duration::from_millis(millis);
        let mut sent = Vec::new();
        while let Some(deadline) = self.cyclic.next_deadline().filter(|&at| at <= end) {
            self.now = self.now.max(deadline);
            self.cyclic.expire(self.now);
            while let Some((_, datagram)) = self.cyclic.poll_transmit(self.now) {
                sent.push(datagram.to_vec());
            }
        }
        self.now = end;
        sent
    }
}
