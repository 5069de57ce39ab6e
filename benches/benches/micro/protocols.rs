//! Requests from bytes to bytes, over a device that costs nothing.

use std::hint::black_box;
use std::net::{Ipv4Addr, SocketAddrV4};
use std::pin::pin;
use std::sync::Arc;
use std::task::{self, Poll, Waker};
use std::time::{Duration, Instant};

use cip_objects::network::LinuxNetwork;
use cip_objects::{Condition, Router};
use criterion::Criterion;
use enip::cip::{Identity, Request, Revision};
use enip::offline::{Conversation, Cycle};
use enip::scanner::{Command, ForwardOpen, Frame, Message, PathBuilder};
use enip::{
    Assembly, Connections, Context, Limits, MessageHandler, ProcessImage, ReleaseReason,
    WriteSource,
};
use modbus_server::{Exception, Peer, RegisterMap, RegisterTable};

const PLC: SocketAddrV4 = SocketAddrV4::new(Ipv4Addr::LOCALHOST, 50000);
const ASSEMBLIES: [Assembly; 2] = [Assembly::output(100, 12), Assembly::input(101, 21)];

struct Device;

impl ProcessImage for Device {
    fn assemblies(&self) -> &[Assembly] {
        &ASSEMBLIES
    }

    fn read(&self, _: u32, data: &mut [u8]) {
        data.fill(1);
    }

    fn write(&self, _: u32, data: &[u8], _: WriteSource) {
        black_box(data);
    }

    fn release(&self, _: u32, _: Ipv4Addr, _: ReleaseReason) {}
}

impl RegisterMap for Device {
    async fn write_registers(&self, _: Peer, _: u16, _: &[u16]) -> Result<(), Exception> {
        Err(Exception::IllegalDataAddress)
    }

    fn read_registers(
        &self,
        _: RegisterTable,
        at: u16,
        values: &mut [u16],
    ) -> Result<(), Exception> {
        values.fill(at);
        Ok(())
    }
}

fn connections() -> Connections {
    let identity = Identity {
        vendor: 0xFFFF,
        device_type: 43,
        product_code: 1,
        revision: Revision { major: 1, minor: 1 },
        serial: 1,
        name: "Benchmark".into(),
    };
    Connections::new(identity, Arc::new(Device), Limits::default())
}

fn at_once<T>(work: impl Future<Output = T>) -> T {
    match pin!(work).poll(&mut task::Context::from_waker(Waker::noop())) {
        Poll::Ready(value) => Some(value),
        Poll::Pending => None,
    }
    .unwrap()
}

pub(crate) fn explicit(criterion: &mut Criterion) {
    const SUCCESS: [u8; 4] = [0x8E, 0, 0, 0];
    let (connections, now) = (connections(), Instant::now());
    let router = Router::new(&connections, Condition::default, LinuxNetwork::new());
    let get = Message::get(1, 1, 1).to_bytes().unwrap();
    criterion.bench_function("enip/parse a request", |bencher| {
        bencher.iter(|| Request::parse(black_box(&get)).unwrap());
    });
    let (mut context, mut reply) = (Context::new(PLC, PLC, now), Vec::new());
    criterion.bench_function("router/get an attribute", |bencher| {
        bencher.iter(|| {
            reply.clear();
            at_once(router.handle(black_box(&get), &mut context, &mut reply));
            assert!(reply.starts_with(&SUCCESS));
        });
    });

    let mut client = Conversation::new(connections, Arc::new(router), now);
    let register = Frame::new(Command::REGISTER_SESSION, &[1, 0, 0, 0]);
    let registered = at_once(client.answer(&register.to_bytes().unwrap(), now));
    let items = [0, 0, 0, 0, 0, 0, 2, 0, 0, 0, 0, 0, 0xB2, 0];
    let length = u16::try_from(get.len()).unwrap().to_le_bytes();
    let mut frame = Frame::new(Command::SEND_RR_DATA, &[&items[..], &length, &get].concat());
    frame.session = Frame::from_bytes(registered).unwrap().session;
    let frame = frame.to_bytes().unwrap();
    criterion.bench_function("enip/frame to reply", |bencher| {
        bencher.iter(|| {
            assert_eq!(
                at_once(client.answer(black_box(&frame), now))[40..44],
                SUCCESS
            );
        });
    });
}

pub(crate) fn cyclic(criterion: &mut Criterion) {
    const RPI: Duration = Duration::from_millis(1);
    let (connections, mut now) = (connections(), Instant::now());
    let open = ForwardOpen::exclusive_owner(PathBuilder::assemblies(1, 100, 101), 12, 21, RPI);
    let (open, mut grant) = (open.open_message().unwrap().to_bytes().unwrap(), Vec::new());
    let (request, mut context) = (Request::parse(&open).unwrap(), Context::new(PLC, PLC, now));
    connections
        .forward_open(&request, &mut context, &mut grant)
        .unwrap();
    let (address, data) = ([2, 0, 0x02, 0x80, 8, 0], [0xB1, 0, 18, 0, 0, 0, 1, 0, 0, 0]);
    let mut datagram = [&address, &grant[4..8], &[0; 4], &data, &[0; 12]].concat();
    let (mut cycle, mut sequence) = (Cycle::new(&connections), 0_u32);
    cycle.run(&[], now, |_| ());
    criterion.bench_function("enip/consume and produce", |bencher| {
        bencher.iter(|| {
            (now, sequence) = (now + RPI, sequence.wrapping_add(1));
            datagram[10..14].copy_from_slice(&sequence.to_le_bytes());
            datagram[18] ^= 1;
            let mut sent = 0;
            cycle.run(&[(*PLC.ip(), &datagram)], now, |_| sent += 1);
            assert_eq!(sent, 1);
        });
    });
}

pub(crate) fn modbus(criterion: &mut Criterion) {
    let mut client = modbus_server::offline::Conversation::new(Peer::Tcp((*PLC.ip()).into()));
    for (registers, depth) in [(10, 1), (125, 1), (10, 16)] {
        let requests = [0, 1, 0, 0, 0, 6, 1, 3, 0, 0, 0, registers].repeat(depth);
        let expected = (9 + 2 * usize::from(registers)) * depth;
        criterion.bench_function(
            &format!("modbus/{depth} x {registers} registers"),
            |bencher| {
                bencher.iter(|| {
                    let replies = at_once(client.answer(&Device, black_box(&requests)));
                    assert_eq!(black_box(replies).unwrap().len(), expected);
                });
            },
        );
    }
}
