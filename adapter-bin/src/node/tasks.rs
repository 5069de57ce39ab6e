//! What a node does by itself, for no client.

use std::sync::Arc;
use std::time::Duration;

use instruments::{ScaleLink, Weigher, execute};
use tokio::time::sleep;
use tracing::{info, warn};
use weigh_engine::{Origin, Refusal};

use crate::config::Config;
use crate::data_log::DataLog;
use crate::scale::ScaleThread;
use crate::store::Directory;

const POLL_PERIOD: Duration = Duration::from_millis(20);
/// An automatic weighing would otherwise try a failing disk at every poll.
const RETRY_PAUSE: Duration = Duration::from_secs(1);
/// How often the log follows the validity of the weight, which also bounds its lines.
const FAULT_LOG_PERIOD: Duration = Duration::from_millis(250);

/// Starts the tasks, which end with the runtime.
pub(super) fn start(
    config: &Config,
    directory: &Arc<Directory>,
    scale: &ScaleThread,
) -> anyhow::Result<Option<Arc<DataLog>>> {
    let profile = config.profile.0;
    tokio::spawn(log_faults(scale.link()));
    if let Some(weigher) = profile.weigher() {
        tokio::spawn(weigh(weigher, scale.link()));
    }
    let Some(logger) = profile.data_logger() else {
        return Ok(None);
    };
    let log = Arc::new(DataLog::open(logger, directory)?);
    tokio::spawn(Arc::clone(&log).run(scale.link(), scale.tap()));
    Ok(Some(log))
}

/// The weighings of a key, and the automatic ones.
async fn weigh(mut weigher: Weigher, scale: Arc<dyn ScaleLink>) {
    loop {
        if let Some(commands) = weigher.poll(&scale.snapshot())
            && let Err(refusal) = execute(&*scale, Origin::Local, commands).await
        {
            info!("no weighing: {refusal}");
            if refusal == Refusal::NotRecorded {
                sleep(RETRY_PAUSE).await;
            }
        }
        sleep(POLL_PERIOD).await;
    }
}

async fn log_faults(scale: Arc<dyn ScaleLink>) {
    let mut logged = None;
    loop {
        sleep(FAULT_LOG_PERIOD).await;
        let fault = scale.snapshot().reading.fault;
        match fault {
            _ if fault == logged => {}
            Some(fault) => warn!("the weight is invalid: {fault}"),
            None => info!("the weight is valid again"),
        }
        logged = fault;
    }
}
