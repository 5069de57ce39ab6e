//! The routes of one scale, and what they share. docs/api.md describes them.

mod alibi;
mod audit;
mod backup;
mod calibration;
mod channels;
mod commands;
mod connections;
mod dosing;
mod event;
mod logger;
mod metrics;
mod node;
mod parameters;
mod reading;
mod simulator;
mod stream;
mod trace;
mod weighing;

use std::net::SocketAddr;
use std::sync::Arc;

use axum::Router;
use axum::http::{Uri, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use enip::Connections;
use instruments::{Profile, ScaleLink};
use modbus_server::Roster;
use tokio::sync::Mutex;
use weigh_engine::{Command, Origin, Refusal};

use super::{ApiError, parse_body};
use crate::data_log::DataLog;
use crate::scale::History;
use crate::source::SimulatorControls;
use crate::store::{AlibiMemory, Directory};
pub(crate) use node::Listeners;

pub(super) const LIMIT_KEY: &str = "limit=";
const MAX_LIMIT: usize = 1000;

/// The parts of a node that the API shows for one of its scales.
pub(crate) struct Api {
    pub(crate) profile: Profile,
    pub(crate) areas: instruments::AreaSizes,
    pub(crate) source: String,
    pub(crate) listeners: Listeners,
    /// The scale's, from 1.
    pub(crate) number: usize,
    pub(crate) scale: Arc<dyn ScaleLink>,
    pub(crate) history: Arc<History>,
    pub(crate) connections: Connections,
    pub(crate) modbus: Roster,
    pub(crate) directory: Arc<Directory>,
    pub(crate) alibi: Option<Arc<AlibiMemory>>,
    pub(crate) data_log: Option<Arc<DataLog>>,
    pub(crate) simulator: Option<SimulatorControls>,
}

impl Api {
    /// Call it on the runtime.
    pub(super) fn routes(self) -> Router {
        let api = Arc::new(self);
        let mut routes = Router::new()
            .route("/node", get(node::get))
            .route("/eds", get(node::eds))
            .route("/reading", get(reading::get))
            .route(
                "/stream",
                get(stream::get).with_state(stream::Hub::start(Arc::clone(&api))),
            )
            .route("/trace", get(trace::get))
            .route("/commands/{name}", post(commands::post))
            .route("/parameters", get(parameters::get).put(parameters::put))
            .route("/calibration", get(calibration::get))
            .route("/calibration/{step}", post(calibration::post))
            .route("/backup", get(backup::get))
            .route("/restore", post(backup::restore))
            .route("/weighing", get(weighing::get).post(weighing::post))
            .route("/logger", get(logger::get))
            .route("/logger/stop", post(logger::stop))
            .route(
                "/logger/records",
                get(logger::download).delete(logger::erase),
            )
            .route("/audit", get(audit::get))
            .route("/alibi", get(alibi::list))
            .route("/alibi/export", get(alibi::export))
            .route("/alibi/{id}", get(alibi::get))
            .route("/connections", get(connections::get))
            .route("/health", get(metrics::health));
        if let Some(controls) = api.simulator.clone() {
            let methods = get(simulator::get).put(simulator::put);
            routes = routes.route(
                "/simulator",
                methods.with_state((controls, Arc::clone(&api))),
            );
        }
        let no_route = || async { ApiError::not_found("there is no such route") };
        Router::new()
            .nest("/api/v1", routes)
            .route("/metrics", get(metrics::get))
            .fallback(no_route)
            .with_state(api)
    }

    /// Runs one batch. Only a protected batch unlocks, so that no unlock is left over.
    async fn execute(
        &self,
        peer: SocketAddr,
        access_code: Option<u16>,
        commands: &[Command],
    ) -> Result<(), Refusal> {
        let is_protected = commands.iter().any(Command::is_protected);
        let unlock = access_code.filter(|_| is_protected).map(Command::Unlock);
        let origin = Origin::Network(peer.ip().to_canonical());
        let batch = unlock.into_iter().chain(commands.iter().copied());
        instruments::execute(&*self.scale, origin, batch).await
    }

    /// What tells a file of this scale from those of the others.
    fn scale_in_name(&self) -> String {
        match self.profile.scales() {
            1 => String::new(),
            _ => format!("-scale{}", self.number),
        }
    }

    /// A file to save, named after the node.
    fn download(&self, ending: &str, media_type: &str, content: impl IntoResponse) -> Response {
        let (profile, serial) = (self.profile.name(), self.connections.identity().serial);
        let disposition = format!("attachment; filename=\"scalenode-{profile}-{serial}{ending}\"");
        let headers = [
            (header::CONTENT_TYPE, media_type.to_owned()),
            (header::CONTENT_DISPOSITION, disposition),
        ];
        (headers, content).into_response()
    }
}

/// How many entries of a list the query asks for.
fn limit_in(uri: &Uri, default: usize) -> Result<usize, ApiError> {
    let parse = |query: &str| query.strip_prefix(LIMIT_KEY)?.parse().ok();
    let limit = uri.query().map_or(Some(default), parse);
    limit
        .filter(|limit| (1..=MAX_LIMIT).contains(limit))
        .ok_or_else(|| {
            ApiError::bad_request(format!("give limit=N once; choose N from 1 to {MAX_LIMIT}"))
        })
}

/// Runs slow work off the runtime's thread, one job at a time, so that many requests cannot take
/// many threads.
async fn in_background<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, ApiError> {
    static TURN: Mutex<()> = Mutex::const_new(());
    let turn = TURN.lock().await;
    let job = tokio::task::spawn_blocking(move || {
        let _turn = turn;
        work()
    });
    job.await.map_err(ApiError::internal)
}
