//! Both threads' work in one thread, so that the disk is exactly as slow as a test wants.

mod cyclic;
mod several;
mod waits;

use std::fs;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

use instruments::Profile;
use tempfile::TempDir;
use weigh_engine::settings::{
    Application, CalibrationChange, Change, DosingChange, Group, SetupChange,
};
use weigh_engine::{Command, Counts, Fault, Lines, Origin, Refusal, ScaleConfig, Time};

use super::*;
use crate::config::Config;
use crate::source;
use crate::store::Directory;

const SAVE_CALIBRATION: [Command; 2] = [Command::Unlock(0), Command::Save(Group::Calibration)];

type Outcome = Result<(), Refusal>;
struct Answer(Pin<Box<dyn Future<Output = Outcome>>>);

impl Answer {
    fn poll(&mut self) -> Poll<Outcome> {
        let mut context = Context::from_waker(Waker::noop());
        self.0.as_mut().poll(&mut context)
    }
}

struct Bench {
    folder: TempDir,
    runner: Runner,
    writer: writer::Writer,
    link: Arc<Link>,
    now: Time,
}

impl Bench {
    /// With a stable weight of 2500 counts.
    fn new() -> Self {
        Self::on(source::open(&Config::default()).unwrap().0)
    }

    /// Its readers' clock stands at zero, so that they never find it stalled.
    fn on(source: Box<dyn Source>) -> Self {
        let start = Instant::now() + Duration::from_secs(3600);
        Self::timed_by(Clock { start }, source)
    }

    fn timed_by(clock: Clock, source: Box<dyn Source>) -> Self {
        let folder = TempDir::new().unwrap();
        let directory = Arc::new(Directory::open(folder.path()).unwrap());
        let config = ScaleConfig::default();
        let (store, memory) =
            ScaleStore::open(directory, Profile::Dad143, &config.factory).unwrap();
        let scale = Scale::new(config, memory);
        let (station, writer) = Station::new(scale, store, source.rate(), clock);
        let shared = Arc::clone(station.shared());
        let mut bench = Self {
            folder,
            runner: Runner::new(source, station, Vec::new()),
            writer,
            link: Arc::new(Link::new(shared, thread::current())),
            now: Time::ZERO,
        };
        bench.pass(2000);
        bench
    }

    fn pass(&mut self, milliseconds: u64) {
        self.now = self.now + Duration::from_millis(milliseconds);
        self.runner.step(self.now);
    }

    /// It reaches the queue when it is first polled.
    fn submit(&self, commands: &[Command]) -> Answer {
        let (link, commands) = (Arc::clone(&self.link), commands.to_vec());
        Answer(Box::pin(async move {
            instruments::execute(&*link, Origin::Local, commands).await
        }))
    }

    fn send(&mut self, commands: &[Command]) -> Answer {
        let mut answer = self.submit(commands);
        assert!(answer.poll().is_pending());
        self.pass(0);
        answer
    }

    fn let_the_disk_finish(&mut self) {
        for _ in 0..8 {
            self.writer.step(&self.link);
            self.pass(0);
        }
    }

    fn has(&self, file: &str) -> bool {
        self.folder.path().join(file).exists()
    }
}

#[test]
fn a_save_is_acknowledged_once_stored_and_weighing_goes_on_meanwhile() {
    let mut bench = Bench::new();
    let mut save = bench.send(&SAVE_CALIBRATION);
    let before = bench.link.snapshot().reading.sequence;
    bench.pass(1000);
    assert_eq!(bench.send(&[Command::Tare]).poll(), Poll::Ready(Ok(())));
    let during = bench.link.snapshot();
    assert!(during.reading.sequence - before >= 599);
    assert_eq!((during.reading.tare, during.access_code), (Counts(2500), 0));
    assert!(save.poll().is_pending() && !bench.has("scale.state"));

    bench.writer.step(&bench.link);
    bench.pass(0);
    assert!(bench.has("scale.state") && bench.has("tac-1"));
    assert!(save.poll().is_pending() && !bench.has("audit.jsonl"));

    bench.let_the_disk_finish();
    assert_eq!(save.poll(), Poll::Ready(Ok(())));
    assert!(bench.has("audit.jsonl"));
    let after = bench.link.snapshot();
    assert_eq!((after.reading.tare, after.access_code), (Counts(2500), 1));
}

#[test]
fn a_setting_waits_for_the_save_under_way() {
    let mut bench = Bench::new();
    let _save = bench.send(&SAVE_CALIBRATION);
    let mut set = bench.send(&[Command::Set(Change::Setup(SetupChange::FilterLevel(7)))]);
    assert!(set.poll().is_pending());
    bench.let_the_disk_finish();
    assert_eq!(set.poll(), Poll::Ready(Ok(())));
    assert_eq!(bench.link.snapshot().settings.setup.filter_level, 7);
}

#[test]
fn a_setting_that_is_put_back_during_a_save_stays_put_back() {
    let mut bench = Bench::new();
    let level = |bench: &Bench| bench.link.snapshot().settings.setup.filter_level;
    let first = level(&bench);
    bench.send(&[Command::Save(Group::Setup)]);
    for level in [first + 1, first] {
        bench.send(&[Command::Set(Change::Setup(SetupChange::FilterLevel(level)))]);
    }
    bench.let_the_disk_finish();
    assert_eq!(level(&bench), first);
}

#[test]
fn an_output_that_is_switched_off_stays_off_after_an_earlier_order_that_waited() {
    let mut bench = Bench::new();
    let mask = Lines(1);
    let switch = |on| Command::SwitchOutputs { mask, on };
    bench.send(&[
        Command::Set(Change::Setup(SetupChange::HostOutputs(mask))),
        switch(mask),
    ]);
    bench.send(&[Command::Save(Group::Setup)]);
    bench.send(&[Command::Save(Group::Setup), switch(mask)]);
    let mut off = bench.send(&[switch(Lines::NONE)]);
    assert_eq!(bench.link.snapshot().reading.outputs, Lines::NONE);
    bench.let_the_disk_finish();
    assert_eq!(off.poll(), Poll::Ready(Ok(())));
    assert_eq!(bench.link.snapshot().reading.outputs, Lines::NONE);
}

#[test]
fn a_failed_save_leaves_the_access_code() {
    let mut bench = Bench::new();
    fs::create_dir(bench.folder.path().join("scale.new")).unwrap();
    let mut save = bench.send(&SAVE_CALIBRATION);
    bench.let_the_disk_finish();
    assert_eq!(save.poll(), Poll::Ready(Err(Refusal::SaveFailed)));
    assert_eq!(bench.link.snapshot().access_code, 0);
}

#[test]
fn an_order_that_waited_for_the_disk_leaves_no_output_on_after_its_plc_is_gone() {
    let (mask, on) = (Lines(1), Lines(1));
    for behind_another_save in [false, true] {
        let mut bench = Bench::new();
        bench.send(&[
            Command::Unlock(0),
            Command::Set(Change::Calibration(CalibrationChange::KeepTare(true))),
            Command::Set(Change::Setup(SetupChange::HostOutputs(mask))),
            Command::Save(Group::Calibration),
        ]);
        bench.let_the_disk_finish();
        if behind_another_save {
            bench.send(&[Command::Save(Group::Setup)]);
        }
        let mut order = bench.send(&[Command::Tare, Command::SwitchOutputs { mask, on }]);
        bench.send(&[Command::Release]);
        assert!(order.poll().is_pending());
        bench.let_the_disk_finish();
        assert_eq!(order.poll(), Poll::Ready(Ok(())));
        assert_eq!(bench.link.snapshot().reading.outputs, Lines::NONE);
    }
}

#[test]
fn a_start_that_waited_for_the_disk_is_void_after_an_abort_or_without_its_plc() {
    for ending in [Command::AbortCycle, Command::Release] {
        let mut bench = Bench::new();
        bench.send(&[
            Command::Unlock(0),
            Command::Set(Change::Calibration(CalibrationChange::Application(
                Application::DoseIn,
            ))),
        ]);
        bench.let_the_disk_finish();
        bench.send(&[Command::Save(Group::Setup)]);
        let target = Command::Set(Change::Dosing(DosingChange::Target(Counts(5000))));
        let mut start = bench.send(&[target, Command::StartCycle]);
        assert!(start.poll().is_pending());
        bench.send(&[ending]);
        bench.let_the_disk_finish();
        bench.pass(2000);
        assert_eq!(start.poll(), Poll::Ready(Err(Refusal::Cancelled)));
        assert_eq!(bench.link.snapshot().reading.outputs, Lines::NONE);
    }
}

#[test]
fn a_snapshot_that_was_not_renewed_is_invalid() {
    let start = Instant::now().checked_sub(Duration::from_millis(2500));
    let clock = Clock {
        start: start.unwrap(),
    };
    let mut bench = Bench::timed_by(clock, source::open(&Config::default()).unwrap().0);
    let reading = bench.link.snapshot().reading;
    assert_eq!(
        (reading.fault, reading.stable),
        (Some(Fault::Stalled), false)
    );
    (0..60).for_each(|_| bench.pass(1000));
    assert!(bench.link.snapshot().reading.stable);
}

/// Fills the queue, so that it has no room for the news that the PLC is gone.
fn lose_a_release(bench: &mut Bench) {
    let submit = |command| bench.submit(&[command]).poll();
    assert!((0..link::MAX_REQUESTS).all(|_| submit(Command::ResetPeak).is_pending()));
    assert_eq!(submit(Command::Release), Poll::Ready(Err(Refusal::Busy)));
    bench.pass(0);
}

#[test]
fn a_release_that_finds_the_queue_full_still_closes_the_valves() {
    let mut bench = Bench::new();
    let dose_in = CalibrationChange::Application(Application::DoseIn);
    bench.send(&[
        Command::Authorise,
        Command::Set(Change::Calibration(dose_in)),
    ]);
    let target = Command::Set(Change::Dosing(DosingChange::Target(Counts(5000))));
    bench.send(&[target, Command::StartCycle]);
    bench.pass(1000);
    assert_ne!(bench.link.snapshot().reading.outputs, Lines::NONE);
    lose_a_release(&mut bench);
    assert_eq!(bench.link.snapshot().reading.outputs, Lines::NONE);
}

#[test]
fn a_release_that_finds_the_queue_full_outlasts_orders_that_await_the_disk() {
    let mut bench = Bench::new();
    let (mask, on) = (Lines(1), Lines(1));
    bench.send(&[Command::Set(Change::Setup(SetupChange::HostOutputs(mask)))]);
    for _ in 0..2 {
        bench.send(&[
            Command::Save(Group::Setup),
            Command::SwitchOutputs { mask, on },
        ]);
    }
    lose_a_release(&mut bench);
    bench.let_the_disk_finish();
    assert_eq!(bench.link.snapshot().reading.outputs, Lines::NONE);
}

/// The simulator as an instrument that shows three decimals.
struct Instrument(Box<dyn Source>);

impl Source for Instrument {
    fn rate(&self) -> weigh_engine::SampleRate {
        self.0.rate()
    }

    fn poll(&mut self, now: Time, reading: &weigh_engine::Reading) -> Option<source::Conversion> {
        self.0.poll(now, reading)
    }

    fn next_due(&self) -> Option<Time> {
        self.0.next_due()
    }

    fn contacts(&self) -> source::Contacts {
        self.0.contacts()
    }

    fn decimals(&self) -> Option<u8> {
        Some(3)
    }
}

#[test]
fn the_point_follows_an_instrument_and_a_seal_makes_the_weight_invalid_instead() {
    let (simulator, controls) = source::open(&Config::default()).unwrap();
    let controls = controls.unwrap();
    let seal = |sealed| {
        controls.set(source::SimulatorSettings {
            sealed,
            ..controls.get()
        });
    };
    seal(true);
    let mut bench = Bench::on(Box::new(Instrument(simulator)));
    let shown = |bench: &Bench| {
        let reading = bench.link.snapshot().reading;
        (reading.is_valid(), reading.decimals)
    };
    assert_eq!(shown(&bench), (false, 0));
    seal(false);
    bench.pass(100);
    assert_eq!(shown(&bench), (true, 3));
}
