//! `GET /api/v1/alibi` and the routes below it.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use axum::Json;
use axum::body::Body;
use axum::extract::{Path, State};
use axum::http::Uri;
use axum::response::Response;
use futures_util::stream::{self, StreamExt};
use instruments::{AlibiError, AlibiRecord, AlibiSize};
use serde_json::{Value, json};

use super::{Api, ApiError, in_background, limit_in};
use crate::store::{AlibiEntry, AlibiMemory};

const DEFAULT_LIMIT: usize = 20;
/// An export holds no more than this many records at a time.
const EXPORT_CHUNK: u64 = 512;
const CSV_HEADER: &str = "id,status,time,scale,gross,net,tare,tare_kind,unit,range,access_code\n";
const CSV_COLUMNS: usize = 11;

pub(super) async fn list(State(api): State<Arc<Api>>, uri: Uri) -> Result<Json<Value>, ApiError> {
    let (memory, limit) = (memory(&api)?, limit_in(&uri, DEFAULT_LIMIT)?);
    let (size, count) = (memory.size(), memory.count());
    let entries = read(move || newest(&memory, limit)).await?;
    let entries = entries.iter().rev().map(|entry| body(size, entry));
    Ok(Json(json!({
        "capacity": size.records(),
        "count": count,
        "entries": entries.collect::<Value>(),
    })))
}

pub(super) async fn get(
    State(api): State<Arc<Api>>,
    Path(name): Path<String>,
) -> Result<Json<Value>, ApiError> {
    let memory = memory(&api)?;
    let size = memory.size();
    let entry = if name == "latest" {
        read(move || newest(&memory, 1)).await?.pop()
    } else {
        let id = parse_id(size, &name).ok_or_else(|| {
            let (first, last) = (id_text(size, 0), id_text(size, size.ids() - 1));
            ApiError::bad_request(format_args!("give an id from {first} to {last}"))
        })?;
        read(move || memory.look_up(id)).await?
    };
    match entry {
        Some(AlibiEntry::Damaged { .. }) => Err(ApiError::internal(AlibiError::Damaged)),
        Some(entry) => Ok(Json(body(size, &entry))),
        None => Err(ApiError::not_found(AlibiError::NotFound)),
    }
}

/// Reads on only as the client does. A failure breaks the download off, so it cannot seem whole.
pub(super) async fn export(State(api): State<Arc<Api>>) -> Result<Response, ApiError> {
    let memory = memory(&api)?;
    let chunks = stream::iter(chunks(memory.held())).then(move |numbers| {
        let memory = Arc::clone(&memory);
        let rows = read(move || csv(memory.size(), &memory.read(numbers)?));
        async { rows.await.map_err(|error| io::Error::other(error.1)) }
    });
    let rows = stream::iter([Ok(CSV_HEADER.into())]).chain(chunks);
    Ok(api.download("-alibi.csv", "text/csv", Body::from_stream(rows)))
}

fn memory(api: &Api) -> Result<Arc<AlibiMemory>, ApiError> {
    api.alibi.clone().ok_or_else(|| {
        let reason = format!("profile {} has no alibi memory", api.profile.name());
        ApiError::not_found(reason)
    })
}

async fn read<T: Send + 'static>(
    work: impl FnOnce() -> io::Result<T> + Send + 'static,
) -> Result<T, ApiError> {
    in_background(work)
        .await?
        .map_err(|cause| ApiError::internal(format_args!("cannot read the alibi memory: {cause}")))
}

fn newest(memory: &AlibiMemory, count: usize) -> io::Result<Vec<AlibiEntry>> {
    let end = memory.held().end;
    memory.read(end.saturating_sub(count as u64)..end)
}

fn chunks(numbers: Range<u64>) -> impl Iterator<Item = Range<u64>> {
    let Range { start, end } = numbers;
    let firsts = (0..(end - start).div_ceil(EXPORT_CHUNK)).map(move |it| start + it * EXPORT_CHUNK);
    firsts.map(move |first| first..end.min(first + EXPORT_CHUNK))
}

fn has_rewritings(size: AlibiSize) -> bool {
    size.ids() > size.records()
}

/// Padded, so that no spreadsheet takes it for a date.
fn id_text(size: AlibiSize, id: u32) -> String {
    match size.split(id) {
        (rewriting, place) if has_rewritings(size) => format!("{rewriting:05}-{place:06}"),
        _ => id.to_string(),
    }
}

fn parse_id(size: AlibiSize, text: &str) -> Option<u32> {
    let (rewriting, place) = if has_rewritings(size) {
        text.split_once('-')?
    } else {
        ("0", text)
    };
    size.join(rewriting.parse().ok()?, place.parse().ok()?)
}

fn time_text(record: &AlibiRecord) -> String {
    humantime::format_rfc3339_millis(record.time).to_string()
}

fn body(size: AlibiSize, entry: &AlibiEntry) -> Value {
    let record = match entry {
        AlibiEntry::Sound(record) => record,
        AlibiEntry::Damaged { id } => return json!({"id": id_text(size, *id), "damaged": true}),
    };
    let weighing = &record.weighing;
    json!({
        "id": id_text(size, record.id),
        "damaged": false,
        "time": time_text(record),
        "scale": u16::from(record.scale) + 1,
        "gross": weighing.gross.to_units(weighing.decimals),
        "net": weighing.net.to_units(weighing.decimals),
        "tare": weighing.tare.to_units(weighing.decimals),
        "tare_kind": weighing.tare_kind,
        "decimals": weighing.decimals,
        "unit": weighing.unit,
        "range": weighing.range,
        "access_code": weighing.access_code,
    })
}

/// Weights keep the decimals that the display showed.
fn csv(size: AlibiSize, entries: &[AlibiEntry]) -> io::Result<Vec<u8>> {
    let mut rows = csv::Writer::from_writer(Vec::new());
    for entry in entries {
        match entry {
            AlibiEntry::Sound(record) => {
                let weighing = &record.weighing;
                let weights = [weighing.gross, weighing.net, weighing.tare].map(|weight| {
                    let decimals = weighing.decimals;
                    format!("{:.*}", decimals.into(), weight.to_units(decimals))
                });
                rows.serialize((
                    (id_text(size, record.id), "ok", time_text(record)),
                    u16::from(record.scale) + 1,
                    weights,
                    (weighing.tare_kind, weighing.unit, weighing.range),
                    weighing.access_code,
                ))?;
            }
            AlibiEntry::Damaged { id } => {
                rows.serialize((id_text(size, *id), "damaged", [""; CSV_COLUMNS - 2]))?;
            }
        }
    }
    rows.into_inner().map_err(csv::IntoInnerError::into_error)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ids_are_written_as_each_instrument_counts_them() {
        let (dat, dgt) = (AlibiSize::DAT_700, AlibiSize::DGT);
        assert_eq!(id_text(dat, 959_999), "959999");
        assert_eq!(id_text(dgt, 131_072 + 12), "00001-000012");
        assert_eq!(parse_id(dat, "959999"), Some(959_999));
        assert_eq!(parse_id(dgt, "255-131071"), Some(256 * 131_072 - 1));
        for (size, bad) in [
            (dat, "960000"),
            (dat, "0-1"),
            (dat, "-1"),
            (dgt, "7"),
            (dgt, "256-0"),
            (dgt, "0-131072"),
        ] {
            assert_eq!(parse_id(size, bad), None, "{bad}");
        }
    }

    #[test]
    fn an_export_takes_each_record_once() {
        assert_eq!(chunks(7..7).count(), 0);
        assert!(chunks(7..1100).eq([7..519, 519..1031, 1031..1100]));
    }
}
