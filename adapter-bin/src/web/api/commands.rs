//! `POST /api/v1/commands/NAME`.

use std::net::SocketAddr;
use std::sync::Arc;

use axum::Json;
use axum::body::Bytes;
use axum::extract::{ConnectInfo, Path, State};
use serde::Deserialize;
use weigh_engine::settings::Group;
use weigh_engine::{Command, Key};

use super::reading::ReadingBody;
use super::{Api, ApiError, parse_body};

const COMMANDS: [(&str, Command); 20] = [
    ("zero", Command::Zero),
    ("reset-zero", Command::ResetZero),
    ("tare", Command::Tare),
    ("reset-tare", Command::ResetTare),
    ("hold", Command::Hold),
    ("reset-peak", Command::ResetPeak),
    ("trigger", Command::Trigger),
    ("print", Command::Press(Key::Print)),
    ("log", Command::Press(Key::Log)),
    ("start-cycle", Command::StartCycle),
    ("abort-cycle", Command::AbortCycle),
    ("save-dosing", Command::Save(Group::Dosing)),
    ("save-calibration", Command::Save(Group::Calibration)),
    ("save-setup", Command::Save(Group::Setup)),
    ("save-setpoints", Command::Save(Group::Setpoints)),
    ("save-analog", Command::Save(Group::Analog)),
    ("save-user-setup", Command::SaveUserSetup),
    ("restore-user-setup", Command::RestoreUserSetup),
    ("factory-defaults", Command::FactoryDefaults),
    ("restart", Command::Restart),
];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CommandBody {
    /// Unlocks a protected command.
    access_code: Option<u16>,
}

/// Answers with the reading after the command.
pub(super) async fn post(
    State(api): State<Arc<Api>>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    Path(name): Path<String>,
    body: Bytes,
) -> Result<Json<ReadingBody>, ApiError> {
    let Some(&(_, command)) = COMMANDS.iter().find(|(known, _)| *known == name) else {
        let names = COMMANDS.map(|(name, _)| name).join(", ");
        return Err(ApiError::not_found(format!(
            "there is no such command; choose from: {names}"
        )));
    };
    let CommandBody { access_code } = parse_body(&body)?;
    api.execute(peer, access_code, &[command]).await?;
    Ok(Json(api.scale.snapshot().into()))
}
