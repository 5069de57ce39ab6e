//! Conversations whose replies are those that the manuals print.

use std::mem;
use std::time::Duration;

use weigh_engine::{Counts, Time};

use super::reply::{Model, Weight};
use super::session::{Event, Link, Session, Trouble};

struct Talk {
    session: Session,
    now: Time,
    events: Vec<Event>,
}

impl Talk {
    fn new(config: &str) -> Self {
        Self {
            session: Session::new(toml::from_str(config).unwrap()),
            now: Time::ZERO,
            events: Vec::new(),
        }
    }

    /// With a DAD 143 that streams 1.100.
    fn streaming() -> Self {
        let mut talk = Self::new("");
        talk.exchange("ID", "D:1430\r\n");
        talk.exchange("DX", "X:001\r\n");
        talk.exchange("SG", "G+001.100\r\nG+001.100\r\n");
        talk
    }

    /// Waits for the next command, and answers it.
    #[track_caller]
    fn exchange(&mut self, command: &str, reply: &str) -> Vec<Event> {
        self.now = self.now.max(self.session.deadline());
        let sent = self.session.poll(self.now, &mut self.events);
        assert_eq!(sent, Some(format!("{command}\r")));
        self.hear(reply.as_bytes())
    }

    /// A byte at a time, as a slow line gives them.
    fn hear(&mut self, bytes: &[u8]) -> Vec<Event> {
        for byte in bytes.chunks(1) {
            self.session.receive(byte, self.now, &mut self.events);
        }
        mem::take(&mut self.events)
    }
}

fn weight(counts: i32, decimals: u8) -> Event {
    let counts = Counts(counts);
    Event::Weight(Weight { counts, decimals })
}

fn found(model: Model, streams: bool) -> [Event; 1] {
    [Event::Found(Link { model, streams })]
}

fn trouble(trouble: Trouble) -> [Event; 1] {
    [Event::Trouble(trouble)]
}

#[test]
fn a_dad_143_or_an_ldu_179_streams_at_factory_settings() {
    for (id, model) in [
        ("1430", Model::Dad143),
        ("1436", Model::Dad143),
        ("1790", Model::Ldu179),
    ] {
        let mut talk = Talk::new("");
        assert_eq!(talk.session.baud(), 115_200);
        talk.exchange("ID", &format!("D:{id}\r\n"));
        assert_eq!(talk.exchange("DX", "X:001\r\n"), found(model, true));
        assert_eq!(talk.exchange("SG", "G+001.100\r"), []);
        assert_eq!(
            talk.hear(b"G+001.100\rG2-999.999\n"),
            [weight(1100, 3), weight(-999_999, 3)]
        );
    }
}

#[test]
fn a_das_72_at_factory_settings_is_found_at_9600_baud_and_polled() {
    let mut talk = Talk::new("");
    talk.exchange("ID", "\0\u{ff}");
    assert_eq!(talk.exchange("ID", ""), trouble(Trouble::NoAnswer));
    talk.exchange("ID", "ERR\r\n");
    talk.exchange("ID", "D:7210\r\n");
    assert_eq!(talk.session.baud(), 9600);
    assert_eq!(talk.exchange("DX", "X:000\r\n"), found(Model::Das72, false));
    talk.exchange("GG", "G+01.100\r\n");
    assert_eq!(talk.session.poll(talk.now, &mut talk.events), None);
    assert_eq!(talk.exchange("GG", "GG\rG+01.100\r\n"), [weight(1100, 3)]);
    assert_eq!(
        talk.exchange("GG", "uuuuu\r\n"),
        trouble(Trouble::OutOfRange)
    );
    // The manual prints the over-range mark like this.
    assert_eq!(
        talk.exchange("GG", "G+000000\r\n"),
        trouble(Trouble::Garbage)
    );
    for _ in 0..2 {
        talk.exchange("ID", "");
        assert_eq!(talk.session.baud(), 9600);
    }
}

#[test]
fn an_addressed_instrument_is_opened_at_every_start_and_a_given_rate_stays() {
    let mut talk = Talk::new("address = 14\nbaud = 38400");
    for _ in 0..3 {
        talk.exchange("OP 14", "");
        assert_eq!(talk.session.baud(), 38_400);
    }
    talk.exchange("OP 14", "OK\r\n");
    talk.exchange("ID", "D:7210\r\n");
    assert_eq!(talk.exchange("DX", "X:001\r\n"), found(Model::Das72, true));
    talk.exchange("SG", "");
    assert_eq!(talk.exchange("OP 14", ""), trouble(Trouble::Silent));
}

#[test]
fn nothing_is_weighed_before_the_instrument_is_known() {
    let mut talk = Talk::new("");
    let events = talk.exchange("ID", "1.100\r\nG+001.100\r\nG+001.100\r\nD:1410\r\n");
    assert_eq!(events, trouble(Trouble::UnknownId("1410".to_owned())));
    talk.exchange("ID", "G+001.100\r\nD:1430\r\n");
    talk.exchange("DX", "");
}

#[test]
fn a_bad_line_is_a_fault_and_the_next_good_one_ends_it() {
    let endless = "G+001.100".repeat(10_000);
    for (line, expected) in [
        ("ooooooo", Trouble::OutOfRange),
        ("G+oooooo", Trouble::OutOfRange),
        ("Guuuuuuu", Trouble::OutOfRange),
        ("ERR", Trouble::Error),
        ("G+001.1", Trouble::Garbage),
        ("01.100", Trouble::Garbage),
        ("G+00G+001.100", Trouble::Garbage),
        ("G001.100", Trouble::Garbage),
        ("G+0.1.100", Trouble::Garbage),
        ("G+0\u{0}1.100", Trouble::Garbage),
        ("N+001.000", Trouble::Garbage),
        (&endless, Trouble::Garbage),
    ] {
        let mut talk = Talk::streaming();
        assert_eq!(
            talk.hear(format!("{line}\r\n").as_bytes()),
            trouble(expected)
        );
        assert_eq!(talk.hear(b"G+001.101\r\n"), [weight(1101, 3)]);
    }
}

#[test]
fn a_moved_point_counts_from_the_second_line() {
    let mut talk = Talk::streaming();
    assert_eq!(talk.hear(b"G+001100\r\n"), trouble(Trouble::Garbage));
    assert_eq!(talk.hear(b"G+001100\r\n"), [weight(1100, 0)]);
}

#[test]
fn weights_keep_a_stream_alive_and_silence_or_noise_start_it_over() {
    let mut talk = Talk::streaming();
    for _ in 0..10 {
        talk.now = talk.now + Duration::from_millis(249);
        assert_eq!(talk.session.poll(talk.now, &mut talk.events), None);
        talk.hear(b"G+001.100\r\n");
    }
    let last_weight = talk.now;
    talk.now = talk.now + Duration::from_millis(200);
    let mut random = fastrand::Rng::with_seed(1);
    let noise: Vec<u8> = (0..100_000).map(|_| random.u8(..)).collect();
    assert!(
        talk.hear(&noise)
            .iter()
            .all(|event| matches!(event, Event::Trouble(_)))
    );
    assert_eq!(talk.exchange("ID", "D:1430\r\n"), trouble(Trouble::Silent));
    assert_eq!(talk.now.since(last_weight), Duration::from_millis(250));
    talk.exchange("DX", "X:001\r\n");
    assert_eq!(talk.exchange("SG", "G+000.005\r\n"), [weight(5, 3)]);
}
