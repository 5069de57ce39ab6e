//! Runs the weighings that no client asks for: those of a key, and the automatic ones.

use std::sync::Arc;
use std::time::Duration;

use instruments::{ScaleLink, Weigher, execute};
use tokio::time::sleep;
use tracing::info;
use weigh_engine::{Origin, Refusal};

const POLL_PERIOD: Duration = Duration::from_millis(20);
/// An automatic weighing would otherwise try a failing disk at every poll.
const RETRY_PAUSE: Duration = Duration::from_secs(1);

pub(super) async fn run(mut weigher: Weigher, scale: Arc<dyn ScaleLink>) {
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
