//! Starts as many scales as the profile has, and its alibi memory.

use std::sync::Arc;

use anyhow::Context;
use weigh_engine::{Channels, Scale};

use super::{last_resort, realtime};
use crate::config::Config;
use crate::io::Io;
use crate::scale::{ScaleThread, Scales};
use crate::source::Source;
use crate::store::{AlibiMemory, AlibiThread, Directory, ScaleStore, scale_directories};

/// The fields stop in this order: the outputs go safe before anything waits for the disk.
pub(super) struct NodeScales {
    _io: Io,
    pub(super) thread: ScaleThread,
    pub(super) alibi: Option<AlibiThread>,
    /// Of each scale, in order.
    pub(super) directories: Vec<Arc<Directory>>,
}

impl NodeScales {
    pub(super) fn start(
        config: &Config,
        state_dir: &Arc<Directory>,
        source: Box<dyn Source>,
    ) -> anyhow::Result<Self> {
        let profile = config.profile.0;
        let mut scale_config = config.scale()?;
        scale_config.rate = source.rate();
        profile.configure(&mut scale_config);
        let open = |directory: &Arc<Directory>, config| -> anyhow::Result<_> {
            let factory = &scale_config.factory;
            let (store, memory) = ScaleStore::open(Arc::clone(directory), profile, factory)?;
            Ok((Scale::new(config, memory), store))
        };

        // It refuses another profile's directory before anything is made in it.
        let first = open(state_dir, scale_config)?;
        let directories = scale_directories(state_dir, profile.scales())?;
        let mut further = Vec::new();
        for (index, directory) in directories.iter().enumerate().skip(1) {
            let mut config = scale_config;
            config.channels = Channels::only(index).context("a scale has no channel")?;
            further.push(open(directory, config)?);
        }
        let alibi = AlibiMemory::of(profile, state_dir.path())?;
        let alibi = alibi.map(AlibiThread::start).transpose()?;
        let scales = Scales {
            first,
            further,
            alibi: alibi.as_ref().map(AlibiThread::link),
        };

        let (io, terminals) = Io::start(config)?;
        last_resort::end_on_panic(io.emergency_stop());
        let timing = config.realtime;
        let on_start = move || realtime::enter(timing, realtime::Role::Scale);
        Ok(Self {
            thread: ScaleThread::start(scales, source, terminals, on_start)?,
            _io: io,
            alibi,
            directories,
        })
    }
}
