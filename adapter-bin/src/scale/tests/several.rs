//! Four scales on the real threads.

use instruments::all_scales;
use weigh_engine::{Channels, Snapshot};

use super::*;
use crate::source::{SimulatorControls, SimulatorSettings};
use crate::store::{newest_audit_records, scale_directories};

const WATCHDOG: Duration = Duration::from_secs(60);

struct Node {
    _thread: ScaleThread,
    scales: Vec<Arc<dyn ScaleLink>>,
    directories: Vec<Arc<Directory>>,
    simulator: SimulatorControls,
}

impl Node {
    /// Channel N carries N + 1 thousand counts.
    fn start(folder: &TempDir) -> Self {
        let state_dir = Arc::new(Directory::open(folder.path()).unwrap());
        let directories = scale_directories(&state_dir, 4).unwrap();
        let mut scales = directories.iter().enumerate().map(|(index, directory)| {
            let mut config = ScaleConfig::default();
            config.channels = Channels::only(index).unwrap();
            let (store, memory) =
                ScaleStore::open(Arc::clone(directory), Profile::Dad143, &config.factory).unwrap();
            (Scale::new(config, memory), store)
        });
        let scales = Scales {
            first: scales.next().unwrap(),
            further: scales.collect(),
            alibi: None,
        };
        let (source, simulator) = source::open(&Config::default()).unwrap();
        let simulator = simulator.unwrap();
        simulator.set(SimulatorSettings {
            mv_per_v: [0.2, 0.4, 0.6, 0.8],
            ..simulator.get()
        });
        let thread = ScaleThread::start(scales, source, Terminals::default(), || ()).unwrap();
        Self {
            scales: all_scales(&thread.link()),
            _thread: thread,
            directories,
            simulator,
        }
    }

    fn each<T>(&self, read: impl Fn(Snapshot) -> T) -> Vec<T> {
        self.scales.iter().map(|it| read(it.snapshot())).collect()
    }

    fn settle_at(&self, gross: [i32; 4]) {
        let start = Instant::now();
        let stable = || self.each(|it| it.reading.stable.then_some(it.reading.gross.0));
        while stable() != gross.map(Some) {
            assert!(start.elapsed() < WATCHDOG, "{:?}", stable());
            thread::sleep(Duration::from_millis(10));
        }
    }

    async fn run(&self, index: usize, commands: &[Command]) -> Outcome {
        instruments::execute(&*self.scales[index], Origin::Local, commands.to_vec()).await
    }
}

#[tokio::test]
async fn each_scale_has_its_own_tare_memory_access_code_and_audit_log() {
    let folder = TempDir::new().unwrap();
    let node = Node::start(&folder);
    node.settle_at([1000, 2000, 3000, 4000]);
    node.run(1, &[Command::Tare]).await.unwrap();
    assert_eq!(node.each(|it| it.reading.net.0), [1000, 0, 3000, 4000]);

    let channels = CalibrationChange::Channels(Channels::sum(&[1.0, 0.5]));
    let [unlock, save] = SAVE_CALIBRATION;
    let set = Command::Set(Change::Calibration(channels));
    node.run(2, &[unlock, set, save]).await.unwrap();
    let entries = |directory| {
        let entries = serde_json::to_value(newest_audit_records(directory, 9).unwrap()).unwrap();
        let text =
            |it: &serde_json::Value| format!("{} {} {}", it["parameter"], it["old"], it["new"]);
        entries
            .as_array()
            .unwrap()
            .iter()
            .map(text)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        entries(&node.directories[2]),
        [
            r#""TAC" 0 1"#,
            r#""channel 2" 1000000 0"#,
            r#""channel 1" 0 500000"#,
            r#""channel 0" 0 1000000"#
        ]
    );
    assert!(entries(&node.directories[0]).is_empty());
    assert!(folder.path().join("scale-3/tac-1").exists());

    drop(node);
    let node = Node::start(&folder);
    node.settle_at([1000, 2000, 2000, 4000]);
    assert_eq!(node.each(|it| it.access_code), [0, 0, 1, 0]);
}

#[tokio::test]
async fn the_seal_closes_every_scale_and_the_inputs_reach_only_the_first() {
    let folder = TempDir::new().unwrap();
    let node = Node::start(&folder);
    node.simulator.set(SimulatorSettings {
        sealed: true,
        inputs: Lines(1),
        ..node.simulator.get()
    });
    for index in (0..4).rev() {
        let outcome = node.run(index, &SAVE_CALIBRATION).await;
        assert_eq!(outcome, Err(Refusal::Sealed));
    }
    assert_eq!(node.each(|it| it.reading.inputs.0), [1, 0, 0, 0]);
}
