use weigh_engine::AnalogOutput::{Milliamps, Volts};

use super::*;

/// Four digits at both ends, because a plain file keeps the tail of a longer number.
const LOOP: &str = "unit = 'mA'\nrange = [4, 20]\ncodes = [2000, 6000]\nsafe_code = 1000";

struct Tree(TempDir);

impl Tree {
    fn new() -> Self {
        let tree = Self(TempDir::new().unwrap());
        fs::create_dir_all(tree.file("")).unwrap();
        fs::write(tree.file("name"), "mcp4725\n").unwrap();
        fs::write(tree.file("out_voltage0_raw"), "7777\n").unwrap();
        tree
    }

    fn file(&self, name: &str) -> std::path::PathBuf {
        self.0.path().join("bus/iio/devices/iio:device3").join(name)
    }

    fn config(&self, keys: &str) -> String {
        let root = self.0.path().display();
        format!("iio.sysfs_root = '{root}'\n[analog_output]\ndevice = 'mcp4725'\n{keys}")
    }

    fn code(&self) -> i32 {
        let text = fs::read_to_string(self.file("out_voltage0_raw")).unwrap();
        text.trim().parse().unwrap()
    }
}

fn mapping(keys: &str) -> Result<Mapping, toml::de::Error> {
    toml::from_str(&format!("device = 'any'\n{keys}")).map(|config| Mapping::new(&config))
}

#[test]
fn values_map_to_the_nearest_code_and_stop_at_the_ends() {
    let current = mapping("unit = 'mA'\nrange = [0, 24]\ncodes = [0, 65535]").unwrap();
    let codes = [-1.0, 4.0, 20.0, 25.0].map(|value| current.code(Milliamps(value)));
    assert_eq!(codes, [0, 10923, 54613, 65535].map(Some));
    assert_eq!((current.safe_code(), current.code(Volts(1.0))), (0, None));

    let inverting = mapping("unit = 'V'\nrange = [10, -10]\ncodes = [0, 4000]").unwrap();
    assert_eq!(
        (inverting.code(Volts(5.0)), inverting.safe_code()),
        (Some(1000), 2000)
    );
    for range in ["[4, 4]", "[4]", "[0, nan]", "[0, inf]"] {
        assert!(mapping(&format!("unit = 'V'\nrange = {range}\ncodes = [0, 1]")).is_err());
    }
}

#[test]
fn the_dac_follows_the_weight_and_is_safe_at_the_start_on_a_fault_and_on_exit() {
    let tree = Tree::new();
    let (io, terminals) = start(&board(), &tree.config(LOOP)).unwrap();
    assert_eq!(tree.code(), 1000);
    // 2500 of 10000 counts are 8 mA.
    let node = Running::new(terminals);
    until(|| tree.code() == 3000);
    node.fail(SimulatedFault::Stalled);
    until(|| tree.code() == 1000);
    node.fail(SimulatedFault::None);
    until(|| tree.code() == 3000);
    drop(io);
    assert_eq!(tree.code(), 1000);
}

#[test]
fn a_probe_writes_nothing_and_names_a_missing_channel() {
    let tree = Tree::new();
    let finding = |keys: &str| probe(&config(&tree.config(keys))).remove(0);
    assert!(
        finding(LOOP)
            .unwrap()
            .ends_with("out_voltage0_raw, with safe code 1000")
    );
    assert_eq!(tree.code(), 7777);
    let error = finding(&format!("{LOOP}\nchannel = 'current1'")).unwrap_err();
    assert!(format!("{error:#}").contains("out_current1_raw"));
}
