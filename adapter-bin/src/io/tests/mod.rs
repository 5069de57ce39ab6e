//! Everything above the GPIO boundary on fake lines, and the DAC on a fake sysfs tree.

mod analog;
mod fake;
mod lines;

use std::fs;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;
use std::time::Instant;

use instruments::{Profile, ScaleLink};
use tempfile::TempDir;
use weigh_engine::settings::{Change, SetupChange};
use weigh_engine::{Command, Lines, Origin, Reading, Scale, ScaleConfig};

use super::*;
use crate::scale::{ScaleThread, Scales};
use crate::source::{self, Contacts, SimulatedFault, SimulatorControls};
use crate::store::{Directory, ScaleStore};
use fake::FakeGpio;

const WATCHDOG: Duration = Duration::from_secs(60);

#[track_caller]
fn until(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < WATCHDOG);
        thread::sleep(Duration::from_millis(1));
    }
}

fn config(text: &str) -> Config {
    toml::from_str(text).unwrap()
}

/// With the lines `a`, `b` and `c`.
fn board() -> Arc<FakeGpio> {
    let gpio = Arc::<FakeGpio>::default();
    for name in ["a", "b", "c"] {
        gpio.pin(name);
    }
    gpio
}

fn start(gpio: &Arc<FakeGpio>, text: &str) -> anyhow::Result<(Io, Terminals)> {
    Io::start_on(&(Arc::clone(gpio) as _), &config(text))
}

/// The real scale's thread on the simulator.
struct Running {
    scale: ScaleThread,
    simulator: SimulatorControls,
    _folder: TempDir,
}

impl Running {
    fn new(terminals: Terminals) -> Self {
        let (folder, config) = (TempDir::new().unwrap(), ScaleConfig::default());
        let directory = Arc::new(Directory::open(folder.path()).unwrap());
        let (store, memory) =
            ScaleStore::open(directory, Profile::Dad143, &config.factory).unwrap();
        let (source, simulator) = source::open(&Config::default()).unwrap();
        let scales = Scales {
            first: (Scale::new(config, memory), store),
            further: Vec::new(),
            alibi: None,
        };
        let this = Self {
            scale: ScaleThread::start(scales, source, terminals, || ()).unwrap(),
            simulator: simulator.unwrap(),
            _folder: folder,
        };
        until(|| this.link().snapshot().reading.stable);
        this
    }

    fn link(&self) -> Arc<dyn ScaleLink> {
        self.scale.link()
    }

    fn run(&self, commands: &[Command]) {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .build()
            .unwrap();
        let link = self.link();
        let done = instruments::execute(&*link, Origin::Local, commands.to_vec());
        runtime.block_on(done).unwrap();
    }

    fn fail(&self, fault: SimulatedFault) {
        let mut settings = self.simulator.get();
        settings.fault = fault;
        self.simulator.set(settings);
    }
}
