//! A router over a made-up scale, driven without sockets or a runtime.

use std::future::poll_fn;
use std::io;
use std::net::{Ipv4Addr, SocketAddrV4};
use std::pin::pin;
use std::sync::{Arc, Mutex, MutexGuard};
use std::task::{self, Poll, Waker};
use std::time::Instant;

use cip_objects::network::{Counters, IpSettings, Link, Medium, Network};
use cip_objects::settings::{Settings, Storage, StoredSettings};
use cip_objects::{CommandObject, Condition, Health, Parameters, Reset, ResetKind, Router};
use enip::cip::{GeneralStatus, Identity, Revision, Status};
use enip::{
    Assembly, Connections, Context, Limits, MessageHandler, ProcessImage, ReleaseReason,
    WriteSource,
};

pub(crate) const PEER: Ipv4Addr = Ipv4Addr::new(192, 168, 1, 10);
const LOCAL: Ipv4Addr = Ipv4Addr::new(192, 168, 1, 2);

/// An exclusive owner of assemblies 100 and 101, point to point at 10 ms.
pub(crate) const FORWARD_OPEN: &str = "54 02 20 06 24 01  0A 0E  00000000 44332211
    0700 0100 EFBEADDE  00 000000  10270000 1248  10270000 1748  01  04 20 04 24 01 2C 64 2C 65";

pub(crate) fn hex(text: &str) -> Vec<u8> {
    let digits: String = text.split_whitespace().collect();
    let byte = |at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap();
    (0..digits.len()).step_by(2).map(byte).collect()
}

pub(crate) struct Rig {
    pub(crate) router: Router,
    pub(crate) connections: Connections,
    pub(crate) context: Context,
    pub(crate) scale: Scale,
}

impl Rig {
    pub(crate) fn new() -> Self {
        let identity = Identity {
            vendor: 1358,
            device_type: 12,
            product_code: 1430,
            revision: Revision { major: 1, minor: 2 },
            serial: 0x1234_5678,
            name: "DAD 143.x".into(),
        };
        let scale = Scale::default();
        scale.state().host_name = "scale1".into();
        let image = Arc::new(scale.clone());
        let connections = Connections::new(identity, image, Limits::default());
        let mut router = Router::builder(&connections, scale.clone(), scale.clone())
            .settings(StoredSettings::new(Settings::default(), scale.clone()))
            .reset(scale.clone())
            .build();
        router.register(CommandObject::new(scale.clone())).unwrap();
        let peer = SocketAddrV4::new(PEER, 50000);
        Self {
            router,
            connections,
            context: Context::new(peer, SocketAddrV4::new(LOCAL, 44818), Instant::now()),
            scale,
        }
    }

    /// The reply, which must come without waiting and leave earlier bytes alone.
    pub(crate) fn ask(&self, request: &[u8]) -> Vec<u8> {
        let (mut context, mut buffer) = (self.context.clone(), b"earlier".to_vec());
        let poll = pin!(self.router.handle(request, &mut context, &mut buffer))
            .poll(&mut task::Context::from_waker(Waker::noop()));
        assert!(poll.is_ready());
        buffer.strip_prefix(b"earlier").unwrap().to_vec()
    }

    /// Starts a request. Each call of the result goes on with it, and gives the reply once it is in.
    pub(crate) fn start(&self, request: &str) -> impl FnMut() -> Option<Vec<u8>> {
        let (request, mut context) = (hex(request), self.context.clone());
        let mut asking = Box::pin(async move {
            let mut reply = Vec::new();
            self.router.handle(&request, &mut context, &mut reply).await;
            reply
        });
        move || match asking
            .as_mut()
            .poll(&mut task::Context::from_waker(Waker::noop()))
        {
            Poll::Ready(reply) => Some(reply),
            Poll::Pending => None,
        }
    }

    #[track_caller]
    pub(crate) fn expect(&self, request: &str, reply: &str) {
        assert_eq!(self.ask(&hex(request)), hex(reply), "{request}");
    }

    #[track_caller]
    pub(crate) fn get(&self, class: u8, instance: u8, attribute: u8) -> Vec<u8> {
        let reply = self.ask(&[0x0E, 3, 0x20, class, 0x24, instance, 0x30, attribute]);
        assert_eq!(reply[..4], [0x8E, 0, 0, 0]);
        reply[4..].to_vec()
    }
}

#[derive(Default)]
pub(crate) struct State {
    pub(crate) condition: Condition,
    pub(crate) busy: bool,
    pub(crate) store_error: Option<io::ErrorKind>,
    pub(crate) stored: Vec<Settings>,
    pub(crate) reset_refusal: Option<GeneralStatus>,
    pub(crate) resets: Vec<(ResetKind, Ipv4Addr)>,
    pub(crate) fixed_speed: bool,
    pub(crate) bytes_sent: u32,
    pub(crate) host_name: String,
    pub(crate) parameter_writes: Vec<(Ipv4Addr, u16, u8, i32)>,
    pub(crate) output_writes: Vec<(u32, Vec<u8>, WriteSource)>,
}

#[derive(Clone, Default)]
pub(crate) struct Scale(Arc<Mutex<State>>);

impl Scale {
    pub(crate) fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap()
    }

    fn idle(&self) -> impl Future<Output = ()> {
        poll_fn(|_| {
            if self.state().busy {
                Poll::Pending
            } else {
                Poll::Ready(())
            }
        })
    }
}

impl Storage for Scale {
    async fn store(&self, settings: &Settings) -> io::Result<()> {
        self.idle().await;
        let mut state = self.state();
        state.store_error.map_or(Ok(()), Err)?;
        state.stored.push(settings.clone());
        Ok(())
    }
}

impl Reset for Scale {
    async fn reset(&self, kind: ResetKind, peer: Ipv4Addr) -> Result<(), Status> {
        let mut state = self.state();
        state.reset_refusal.map_or(Ok(()), Err)?;
        state.resets.push((kind, peer));
        Ok(())
    }
}

impl Health for Scale {
    fn condition(&self) -> Condition {
        self.state().condition
    }
}

impl ProcessImage for Scale {
    fn assemblies(&self) -> &[Assembly] {
        const { &[Assembly::output(100, 12), Assembly::input(101, 21)] }
    }

    fn read(&self, instance: u32, data: &mut [u8]) {
        data.fill(instance.try_into().unwrap());
    }

    fn write(&self, instance: u32, data: &[u8], source: WriteSource) {
        let write = (instance, data.to_vec(), source);
        self.state().output_writes.push(write);
    }

    fn release(&self, _: u32, _: Ipv4Addr, _: ReleaseReason) {}
}

impl Parameters for Scale {
    fn read(&self, peer: Ipv4Addr, index: u16, sub_index: u8) -> (i32, u8) {
        match (peer, index, sub_index) {
            (PEER, 0x2000, 1) => (5000, 0),
            _ => (0, 1),
        }
    }

    async fn write(&self, peer: Ipv4Addr, index: u16, sub_index: u8, value: i32) -> u8 {
        self.idle().await;
        let write = (peer, index, sub_index, value);
        self.state().parameter_writes.push(write);
        if value < 0 { 3 } else { 0 }
    }
}

fn held(local: Ipv4Addr) -> io::Result<()> {
    (local == LOCAL)
        .then_some(())
        .ok_or(io::ErrorKind::NotFound.into())
}

impl Network for Scale {
    fn settings(&self, local: Ipv4Addr) -> io::Result<IpSettings> {
        let mut settings = IpSettings::new(local, [255, 255, 255, 0].into());
        settings.gateway = [192, 168, 1, 1].into();
        settings.name_servers[0] = [192, 168, 1, 53].into();
        settings.domain = "plant".into();
        settings.host_name.clone_from(&self.state().host_name);
        held(local).map(|()| settings)
    }

    fn link(&self, local: Ipv4Addr) -> io::Result<Link> {
        let mut link = Link::default();
        (link.label, link.mac) = ("eth0".into(), [2, 0, 0, 0, 0, 0x2A]);
        (link.medium, link.speed_mbps) = (Medium::Copper, 100);
        (link.enabled, link.active, link.full_duplex) = (true, true, true);
        link.auto_negotiates = !self.state().fixed_speed;
        held(local).map(|()| link)
    }

    fn counters(&self, local: Ipv4Addr) -> io::Result<Counters> {
        let mut counters = Counters::default();
        (counters.interface[0], counters.media[11]) = (0x0102_0304, 7);
        counters.interface[6] = self.state().bytes_sent;
        held(local).map(|()| counters)
    }
}
