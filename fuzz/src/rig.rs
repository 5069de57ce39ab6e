//! An instrument on a [`Plant`], and the steps that happen to it between requests.

use std::sync::Arc;

use enip::Direction;
use instruments::{Instrument, Options, Profile, ScaleLink, Writes};
use tokio::runtime::{Builder, Runtime};
use weigh_engine::{Command, Fault, Lines, Memory, Origin, Sample, Signal, Snapshot, Time};

use crate::input::{head, step};
use crate::plant::{Link, Plant, State, state_of};

/// The kind of the steps that [`Rig::happen`] takes.
pub(crate) const EVENT: u8 = b'@';
const SAMPLES_TO_SETTLE: u8 = 48;

const LOAD: u8 = b'l';
const FAULT: u8 = b'f';
const INPUTS: u8 = b'i';
const SEAL: u8 = b's';
const FULL_DISK: u8 = b'd';
const UNLOCK: u8 = b'u';
const SETTING: u8 = b'=';

pub(crate) fn block_on<T>(future: impl Future<Output = T>) -> T {
    thread_local! {
        static RUNTIME: Runtime = Builder::new_current_thread().build().unwrap();
    }
    RUNTIME.with(|runtime| runtime.block_on(future))
}

pub(crate) struct Rig {
    pub(crate) profile: Profile,
    pub(crate) link: Link,
    pub(crate) instrument: Instrument,
}

impl Rig {
    /// At the factory settings, and at rest under a load.
    pub(crate) fn new(profile: Profile) -> Self {
        let factory = profile.dictionary().factory_settings();
        Self::remembering(profile, &Memory::new(&factory))
    }

    pub(crate) fn remembering(profile: Profile, memory: &Memory) -> Self {
        let mut plant = Plant::new(profile, memory);
        plant.scales[0].set_inputs(Lines(0), Time::ZERO);
        (0..SAMPLES_TO_SETTLE).for_each(|_| plant.feed());
        let link = Link::new(plant);
        let options = Options::new(profile.identity(1));
        Self {
            profile,
            instrument: profile.instrument(Arc::new(link.clone()), &options),
            link,
        }
    }

    pub(crate) fn snapshot(&self) -> Snapshot {
        self.link.snapshot()
    }

    pub(crate) fn now(&self) -> Time {
        self.link.plant().now
    }

    pub(crate) fn state(&self) -> Vec<State> {
        let scales = &self.link.plant().scales;
        scales.iter().map(|it| state_of(&it.snapshot())).collect()
    }

    /// An assembly's instance and data. Every byte must be written, or old data would be sent.
    pub(crate) fn image(&self, direction: Direction) -> (u32, Vec<u8>) {
        let images = self.instrument.images();
        let mut assemblies = images.assemblies().iter();
        let assembly = assemblies.find(|it| it.direction == direction).unwrap();
        let [first, second] = [0, u8::MAX].map(|old| {
            let mut data = vec![old; assembly.size.into()];
            images.read(assembly.instance, &mut data);
            data
        });
        // The DGT's own thread may publish in between.
        assert!(first == second || self.profile == Profile::Dgt);
        (assembly.instance, first)
    }

    /// Runs an event: what happens, how many samples follow, a value, and which parameter it is for.
    pub(crate) fn happen(&self, event: &[u8], mut after_sample: impl FnMut()) {
        let ([what, samples, value @ .., parameter], _) = head::<7>(event);
        let ([byte, ..], number) = (value, i32::from_le_bytes(value));
        let mut plant = self.link.plant();
        let now = plant.now;
        match what {
            LOAD => plant.sample = Ok(Sample::of([Signal::from_nv_per_v(number); 4])),
            FAULT => plant.sample = Err(Fault::Connection),
            INPUTS => plant.scales[0].set_inputs(Lines(byte), now),
            SEAL => (plant.scales.iter_mut()).for_each(|scale| scale.set_sealed(byte > 0)),
            FULL_DISK => plant.disk_is_full = byte > 0,
            UNLOCK => {
                let unlock = Command::Unlock(plant.scales[0].snapshot().access_code);
                let peer = Origin::Network(std::net::Ipv4Addr::LOCALHOST.into());
                let _ = plant.run(0, peer, &[unlock]);
            }
            SETTING => {
                let mut writes = Writes::new(&plant.scales[0].snapshot().settings);
                let parameter = self.profile.dictionary().all().nth(parameter.into());
                if parameter.is_some_and(|parameter| writes.add(parameter, number).is_ok()) {
                    let commands = [&[Command::Authorise], writes.commands()].concat();
                    let _ = plant.run(0, Origin::Local, &commands);
                }
            }
            _ => {}
        }
        drop(plant);
        for _ in 0..samples.min(SAMPLES_TO_SETTLE) {
            self.link.plant().feed();
            after_sample();
        }
    }
}

fn event(what: u8, samples: u8, value: i32, parameter: u8) -> Vec<u8> {
    let data = [&[what, samples], &value.to_le_bytes()[..], &[parameter]];
    step(EVENT, data.concat())
}

/// The step that unlocks one protected write for a network client.
pub(crate) fn unlock() -> Vec<u8> {
    event(UNLOCK, 0, 0, 0)
}

/// The step that changes a parameter.
pub(crate) fn setting(profile: Profile, letters: &str, value: i32) -> Vec<u8> {
    let mut parameters = profile.dictionary().all();
    let number = parameters.position(|it| it.letters() == letters).unwrap();
    event(SETTING, 1, value, number.try_into().unwrap())
}

/// A step of each kind of event, for a seed.
pub(crate) fn events() -> [Vec<u8>; 7] {
    [
        event(LOAD, SAMPLES_TO_SETTLE, 1_000_000, 0),
        event(INPUTS, 2, 1, 0),
        event(SETTING, 2, 1, 40),
        unlock(),
        event(SEAL, 0, 1, 0),
        event(FULL_DISK, 0, 1, 0),
        event(FAULT, 2, 0, 0),
    ]
}
