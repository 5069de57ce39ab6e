//! GPIO lines in memory. Any name that a test has asked for exists.

use std::collections::{HashMap, VecDeque};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use anyhow::{Context, ensure};

use crate::config::io::{InputLine, LineName, OutputLine};
use crate::io::gpio::{Gpio, Input, LineStatus, Output};

#[derive(Default)]
pub(super) struct Pin {
    pub(super) level: AtomicBool,
    pub(super) edges: Mutex<VecDeque<bool>>,
    pub(super) claims: AtomicUsize,
    pub(super) is_gone: AtomicBool,
    pub(super) hangs: AtomicBool,
    pub(super) panics: AtomicBool,
}

impl Pin {
    pub(super) fn is_on(&self) -> bool {
        self.level.load(SeqCst)
    }

    pub(super) fn switch(&self, level: bool) {
        let mut edges = self.edges.lock().unwrap();
        edges.push_back(level);
        self.level.store(level, SeqCst);
    }

    fn reach(&self) -> anyhow::Result<()> {
        while self.hangs.load(SeqCst) {
            thread::sleep(Duration::from_millis(1));
        }
        ensure!(!self.is_gone.load(SeqCst), "no such device");
        Ok(())
    }
}

#[derive(Default)]
pub(super) struct FakeGpio(Mutex<HashMap<String, Arc<Pin>>>);

impl FakeGpio {
    pub(super) fn pin(&self, name: &str) -> Arc<Pin> {
        Arc::clone(self.0.lock().unwrap().entry(name.to_owned()).or_default())
    }

    fn find(&self, line: &LineName) -> anyhow::Result<Arc<Pin>> {
        let pin = self.0.lock().unwrap().get(&line.to_string()).cloned();
        pin.context("no such line")
    }

    fn claim(&self, line: &LineName) -> anyhow::Result<Arc<Pin>> {
        let pin = self.find(line)?;
        pin.reach()?;
        pin.claims.fetch_add(1, SeqCst);
        Ok(pin)
    }
}

impl Gpio for FakeGpio {
    fn input(&self, line: &InputLine) -> anyhow::Result<Box<dyn Input>> {
        Ok(Box::new(self.claim(&line.line)?))
    }

    fn output(&self, line: &OutputLine) -> anyhow::Result<Box<dyn Output>> {
        Ok(Box::new(self.claim(&line.line)?))
    }

    fn inspect(&self, line: &LineName) -> anyhow::Result<LineStatus> {
        let is_held = self.find(line)?.claims.load(SeqCst) > 0;
        Ok(LineStatus {
            place: line.clone(),
            holder: is_held.then(|| "spi0".to_owned()),
        })
    }
}

impl Input for Arc<Pin> {
    fn level(&mut self) -> anyhow::Result<bool> {
        self.reach().map(|()| self.is_on())
    }

    fn edge(&mut self, _timeout: Duration) -> anyhow::Result<Option<bool>> {
        self.reach()?;
        let edge = self.edges.lock().unwrap().pop_front();
        if edge.is_none() {
            thread::sleep(Duration::from_millis(1));
        }
        Ok(edge)
    }
}

impl Output for Arc<Pin> {
    fn write(&self, code: i32) -> anyhow::Result<()> {
        self.reach()?;
        assert!(!self.panics.swap(false, SeqCst), "a broken driver");
        self.level.store(code != 0, SeqCst);
        Ok(())
    }
}
