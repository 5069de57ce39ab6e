//! The serial line, which may come and go.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use instruments::service::Session;
use serial2_tokio::SerialPort;
use serial2_tokio::rs4xx::{Rs485Config, TransceiverMode};
use tokio::runtime;
use tokio::sync::oneshot;
use tokio::time::{Instant, sleep};
use tracing::{info, warn};
use weigh_engine::Origin;

use super::Node;
use super::conversation::converse;
use super::line::{Line, configure};
use crate::threads::spawn;
use crate::tty;

const RETRY_PERIOD: Duration = Duration::from_millis(500);

type Opened = io::Result<(Line, Box<dyn Session>)>;

/// Serves the line until the result is dropped. Opening, setting and closing a terminal block,
/// the last two until its peer has read everything, so it has a thread that nobody waits for.
pub(super) async fn start(path: PathBuf, node: Arc<Node>) -> anyhow::Result<oneshot::Sender<()>> {
    let (stop, stopped) = oneshot::channel();
    let (report, started) = oneshot::channel();
    spawn("service-serial", move || {
        match runtime::Builder::new_current_thread().enable_all().build() {
            Err(cause) => drop(report.send(Err(cause))),
            Ok(runtime) => runtime.block_on(async {
                // Opened before the banner, so that nothing sent after that is lost.
                let first = open(&path, &node);
                drop(report.send(Ok(())));
                tokio::select! {
                    () = serve(path, first, node) => {}
                    _ = stopped => {}
                }
            }),
        }
    })?;
    started.await?.context("cannot serve the serial line")?;
    Ok(stop)
}

fn open(path: &Path, node: &Node) -> Opened {
    let session = node.session(true, true)?;
    let (baud, framing) = (session.baud(), session.framing());
    let mut port = SerialPort::open(path, |settings| tty::raw(settings, baud))?;
    configure(&mut port, baud, framing)?;
    // A mode that is on already has the board's polarity and delays, from the device tree.
    if node.rs485 && !matches!(port.get_rs4xx_mode(), Ok(TransceiverMode::Rs485(_))) {
        port.set_rs4xx_mode(Rs485Config::new()).map_err(|cause| {
            io::Error::other(format!("its driver refuses service.rs485: {cause}"))
        })?;
    }
    let idle_at = Instant::now();
    Ok((
        Line::Serial {
            port,
            baud,
            framing,
            idle_at,
        },
        session,
    ))
}

async fn serve(path: PathBuf, mut opened: Opened, node: Arc<Node>) {
    let shown = path.display();
    let mut is_reported = false;
    loop {
        let cause = match opened {
            Ok((line, session)) => {
                info!("the service port is open on {shown}");
                is_reported = false;
                let ended = converse(line, session, Origin::Serial, &node).await;
                ended
                    .err()
                    .unwrap_or_else(|| io::Error::other("it hung up"))
            }
            Err(cause) => cause,
        };
        if !std::mem::replace(&mut is_reported, true) {
            warn!("the service port cannot use {shown}, and keeps trying: {cause}");
        }
        sleep(RETRY_PERIOD).await;
        opened = open(&path, &node);
    }
}
