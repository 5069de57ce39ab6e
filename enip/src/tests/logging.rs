//! No peer can flood the log.

use std::cell::RefCell;
use std::io;

use super::device::{Bench, PLC};
use super::messages::{EXPLICIT, OWNER, Open, connected, datagram};

thread_local!(static LOG: RefCell<Vec<u8>> = RefCell::default());

/// Other tests log too, each on a thread of its own.
struct ThreadLog;

impl io::Write for ThreadLog {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        LOG.with_borrow_mut(|log| log.write(line))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_scanner_that_flaps_gets_ten_lines_of_each_kind_and_a_count() {
    tracing_subscriber::fmt().with_writer(|| ThreadLog).init();
    let mut bench = Bench::new();
    let mut plc = bench.register(PLC);
    let mut flap = |bench: &mut Bench| {
        bench.open(&mut plc, OWNER);
        bench.ask(&mut plc, &OWNER.close());
        let id = bench.open(&mut plc, OWNER);
        bench.receive(&datagram(id, 1, "0100 01000000 0000"));
        bench.refused(&mut plc, Open { serial: 9, ..OWNER });
        let id = bench.open(&mut plc, EXPLICIT);
        let request = connected(plc.handle, id, 1, &[0x0E, 1, 0x20, 1]);
        bench.send(&mut plc, &request);
        bench.run(40);
        plc.session.review(bench.now);
    };
    for _ in 0..200 {
        flap(&mut bench);
    }
    let log = String::from_utf8(LOG.take()).unwrap();
    assert_eq!(log.lines().count(), 10 + 10 + 10 + 1, "{log}");

    bench.run(30_000);
    flap(&mut bench);
    let log = String::from_utf8(LOG.take()).unwrap();
    for count in [
        "590 earlier opens and closes were not logged",
        "190 earlier lost class 1 connections were not logged",
        "190 earlier class 3 timeouts were not logged",
        "199 earlier refusals were not logged",
    ] {
        assert!(log.contains(count), "{log}");
    }
}
