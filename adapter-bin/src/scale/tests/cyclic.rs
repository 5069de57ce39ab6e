//! The real cyclic state machine, images, link and scale together, under a counting allocator.

use std::net::{Ipv4Addr, SocketAddrV4};

use allocation_counter::measure;
use enip::offline::Cycle;
use enip::scanner::{ForwardOpen, PathBuilder};
use enip::{Connections, Limits};
use instruments::Options;
use weigh_engine::settings::FilterKind;

use super::*;

const PLC: SocketAddrV4 = SocketAddrV4::new(Ipv4Addr::new(192, 0, 2, 1), 50000);
const RPI: Duration = Duration::from_millis(1);
const GROSS: u8 = 0;
const TARE: u8 = 2;
const SHORT_RESET_TARE: u8 = 0x04;
const SHORT_TARE: u8 = 0x08;

struct Plc {
    bench: Bench,
    cycle: Cycle,
    now: Instant,
    datagram: [u8; 36],
    sequence: u16,
}

impl Plc {
    fn connect() -> Self {
        let (bench, now) = (Bench::new(), Instant::now());
        let identity = Profile::Dad143.identity(1);
        let images = Profile::Dad143
            .instrument(bench.link.clone(), &Options::new(identity.clone()))
            .images();
        let connections = Connections::new(identity, images, Limits::default());
        let open = ForwardOpen::exclusive_owner(PathBuilder::assemblies(1, 100, 101), 12, 21, RPI);
        let message = open.open_message().unwrap().to_bytes().unwrap();
        let request = enip::cip::Request::parse(&message).unwrap();
        let (mut context, mut reply) = (enip::Context::new(PLC, PLC, now), Vec::new());
        connections
            .forward_open(&request, &mut context, &mut reply)
            .unwrap();
        let mut datagram = [0; 36];
        datagram[..6].copy_from_slice(&[2, 0, 0x02, 0x80, 8, 0]);
        datagram[6..10].copy_from_slice(&reply[4..8]);
        datagram[14..21].copy_from_slice(&[0xB1, 0, 18, 0, 0, 0, 1]);
        let mut cycle = Cycle::new(&connections);
        cycle.run(&[], now, |_| ());
        Self {
            bench,
            cycle,
            now,
            datagram,
            sequence: 0,
        }
    }

    /// Sends an output image, lets the scale wake, and returns the next input image.
    fn exchange(&mut self, output: [u8; 12]) -> [u8; 21] {
        self.sequence += 1;
        for at in [10, 18] {
            self.datagram[at..at + 2].copy_from_slice(&self.sequence.to_le_bytes());
        }
        self.datagram[24..].copy_from_slice(&output);
        self.cycle
            .run(&[(*PLC.ip(), &self.datagram)], self.now, |_| {
                panic!("none is due")
            });
        self.bench.pass(1);
        self.now += RPI;
        let mut input = None;
        self.cycle
            .run(&[], self.now, |packet| input = packet.last_chunk().copied());
        input.unwrap()
    }

    fn first_value(&mut self, short_command: u8, select: u8) -> [u8; 4] {
        let input = self.exchange([0, 0, 0, 0, 0, 0, 0, 0, 0, short_command, select, 0]);
        input[8..12].try_into().unwrap()
    }
}

#[test]
fn commands_show_in_the_next_packet_and_no_cycle_allocates() {
    let mut plc = Plc::connect();
    let allocations = measure(|| {
        let gross = plc.first_value(0, GROSS);
        assert_ne!(gross, [0; 4]);
        // More commands than the queue has slots.
        for _ in 0..200 {
            assert_eq!(plc.first_value(SHORT_TARE, TARE), gross);
            assert_eq!(plc.first_value(SHORT_RESET_TARE, TARE), [0; 4]);
            assert_eq!(plc.first_value(0, GROSS), gross);
        }
        // The mailbox writes FL (0x2100, sub-index 4), then reads it.
        for level in 1..=8 {
            let mut input = [0; 21];
            for (value, reads, send) in [(level, 0, 0), (level, 0, 1), (0, 1, 0), (0, 1, 1)] {
                input = plc.exchange([value, 0, 0, 0, 0x00, 0x21, 4, reads, send, 0, 0, 0]);
            }
            assert_eq!((input[0] & 0x7F, input[4]), (0, level));
        }
        let much_later = plc.now + Duration::from_secs(60);
        plc.cycle
            .run(&[], much_later, |_| panic!("it has timed out"));
        plc.bench.pass(1);
    });
    assert_eq!(allocations.count_total, 0);
}

#[test]
fn no_sample_allocates_with_the_heaviest_filter() {
    let mut bench = Bench::new();
    let heaviest = [
        SetupChange::FilterKind(FilterKind::Fir),
        SetupChange::FilterLevel(8),
        SetupChange::MotionTimeMs(65535),
    ];
    let mut set = bench.send(&heaviest.map(|change| Command::Set(Change::Setup(change))));
    assert_eq!(set.poll(), Poll::Ready(Ok(())));
    let before = bench.link.snapshot().reading.sequence;
    let allocations = measure(|| (0..7000).for_each(|_| bench.pass(10)));
    assert_eq!(allocations.count_total, 0);
    assert!(bench.link.snapshot().reading.sequence - before >= 70 * 600 / 8 - 1);
}
