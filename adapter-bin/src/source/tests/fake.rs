//! A sysfs tree with the files that the kernel's drivers make, and a FIFO for each buffer.

use std::fs::{self, File, OpenOptions};
use std::io::Write;
use std::path::PathBuf;

use nix::sys::stat::Mode;
use tempfile::TempDir;

use crate::config::Config;

pub(super) struct Kernel(pub(super) TempDir);

pub(super) struct Fake {
    pub(super) directory: PathBuf,
    node: PathBuf,
    fifo: Option<File>,
}

impl Kernel {
    pub(super) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub(super) fn config(&self, text: &str) -> Config {
        let root = self.0.path().display();
        toml::from_str(&format!(
            "{text}\n[iio]\nsysfs_root = '{root}'\ndev_root = '{root}'"
        ))
        .unwrap()
    }

    pub(super) fn device(&self, number: u8, name: &str) -> Fake {
        let id = format!("iio:device{number}");
        let fake = Fake {
            directory: self.0.path().join("bus/iio/devices").join(&id),
            node: self.0.path().join(id),
            fifo: None,
        };
        fake.set("name", name);
        fake
    }

    /// On 5 V, without a trigger, and at 1 mV/V: 2^24 codes span 1/128 of the supply.
    pub(super) fn hx711(&self, number: u8) -> Fake {
        let fake = self.device(number, "hx711");
        fake.set("in_voltage_scale", "0.000002327");
        fake.set("in_voltage0_scale_available", "0.000002327 0.000004655 ");
        fake.set("in_voltage1_scale_available", "0.000009311 ");
        let fake = fake.with_buffer("", "le:u24/32>>0", &["voltage0", "voltage1"]);
        fake.set("in_voltage0_raw", 0x80_0000 + 2_147_484);
        fake
    }

    pub(super) fn ad7124(&self, number: u8) -> Fake {
        let fake = self.device(number, "ad7124-4");
        let inputs = ["voltage2-voltage3", "voltage0-voltage1"];
        for input in inputs {
            fake.set(&format!("in_{input}_scale"), "0.000298023");
            fake.set(&format!("in_{input}_offset"), -0x80_0000);
            fake.set(&format!("in_{input}_sampling_frequency"), 10);
        }
        fake.with_buffer("ad7124-4-dev0", "be:u24/32>>0", &inputs)
    }

    pub(super) fn ad7192(&self, number: u8) -> Fake {
        let fake = self.device(number, "ad7192");
        fake.set("in_voltage-voltage_scale", "0.000596040");
        fake.set(
            "in_voltage-voltage_scale_available",
            "0.000596040 0.000298020 0.000149010 0.000074500 0.000037250 0.000018620 0.000009310 0.000004650",
        );
        fake.set("in_voltage1-voltage2_offset", -0x80_0000);
        fake.set("sampling_frequency", 50);
        fake.set("bridge_switch_en", 0);
        fake.with_buffer(
            "ad7192-dev0",
            "be:u24/32>>0",
            &["voltage1-voltage2", "voltage1"],
        )
    }

    pub(super) fn nau7802(&self, number: u8) -> Fake {
        let fake = self.device(number, "1-002a");
        fake.set("of_node/compatible", "nuvoton,nau7802\0");
        fake.set("in_voltage0_raw", 0);
        fake.set("in_voltage_scale", "0.000357627");
        fake.set(
            "in_voltage_scale_available",
            "0.000357627 0.000178813 0.000089406 0.000044703 0.000022351 0.000011175 0.000005587 0.000002793",
        );
        fake.set("in_voltage_sampling_frequency", 320);
        fake
    }
}

impl Fake {
    pub(super) fn with_buffer(mut self, trigger: &str, format: &str, inputs: &[&str]) -> Self {
        for (index, input) in inputs.iter().enumerate() {
            self.set(&format!("in_{input}_raw"), 1);
            self.set(&format!("scan_elements/in_{input}_en"), 0);
            self.set(&format!("scan_elements/in_{input}_index"), index);
            self.set(&format!("scan_elements/in_{input}_type"), format);
        }
        for name in [
            "scan_elements/in_timestamp_en",
            "buffer/enable",
            "buffer/length",
        ] {
            self.set(name, 0);
        }
        self.set("trigger/current_trigger", trigger);
        nix::unistd::mkfifo(&self.node, Mode::S_IRWXU).unwrap();
        self.fifo = OpenOptions::new()
            .read(true)
            .write(true)
            .open(&self.node)
            .ok();
        self
    }

    pub(super) fn set(&self, attribute: &str, value: impl std::fmt::Display) {
        let (path, draft) = (self.directory.join(attribute), self.directory.join("draft"));
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&draft, format!("{value}\n")).unwrap();
        fs::rename(draft, path).unwrap();
    }

    pub(super) fn get(&self, attribute: &str) -> String {
        let text = fs::read_to_string(self.directory.join(attribute)).unwrap();
        text.trim().to_owned()
    }

    pub(super) fn push(&self, bytes: &[u8]) {
        self.fifo.as_ref().unwrap().write_all(bytes).unwrap();
    }

    pub(super) fn unplug(self) {
        fs::remove_dir_all(self.directory).unwrap();
        fs::remove_file(self.node).unwrap();
    }
}
