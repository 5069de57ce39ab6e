//! `GET /api/v1/connections`.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use enip::ProcessImage;
use enip::diagnostics::{Connection, Io, Refused, Traffic, Trigger};
use instruments::{Field, Image};
use serde_json::{Value, json};

use super::Api;
use super::node::milliseconds;
use super::parameters::type_name;

pub(super) async fn get(State(api): State<Arc<Api>>) -> Json<Value> {
    let enip = api.connections.diagnostics();
    let (layout, images) = (api.profile.layout(api.areas), &**api.connections.image());
    let (input, output) = (read(images, layout.input), read(images, layout.output));
    let fixed = || [layout.input, layout.output].map(|image| image.fields.to_vec());
    let [input_fields, output_fields] = api.profile.present_fields(&input).unwrap_or_else(fixed);
    let clients = api.modbus.clients().into_iter();
    let clients = clients.map(|client| json!({"peer": client.ip().to_canonical()}));
    Json(json!({
        "enip": {
            "sessions": enip.sessions,
            "timeouts": enip.timeouts,
            "connections": enip.connections.iter().map(connection).collect::<Value>(),
            "refusals": enip.refusals.iter().map(refusal).collect::<Value>(),
        },
        "modbus": {"clients": clients.collect::<Value>()},
        "images": {
            "input": image(layout.input, &input_fields, &input),
            "output": image(layout.output, &output_fields, &output),
        },
    }))
}

fn connection(connection: &Connection) -> Value {
    json!({
        "peer": connection.peer,
        "kind": connection.kind.to_string(),
        "age_s": connection.opened.elapsed().as_secs_f64(),
        "io": connection.io.as_ref().map(io),
    })
}

fn io(io: &Io) -> Value {
    json!({
        "multicast": io.multicast,
        "trigger": if matches!(io.trigger, Trigger::Cyclic) { "cyclic" } else { "change of state" },
        "running": io.running,
        "repeated": io.repeated,
        "rejected": io.rejected,
        "received": traffic(&io.received),
        "sent": traffic(&io.sent),
    })
}

fn traffic(traffic: &Traffic) -> Value {
    json!({
        "rpi_ms": milliseconds(traffic.rpi),
        "packets": traffic.packets,
        "mean_jitter_ms": milliseconds(traffic.mean_jitter),
        "worst_jitter_ms": milliseconds(traffic.worst_jitter),
    })
}

fn refusal(refused: &Refused) -> Value {
    json!({
        "peer": refused.peer,
        "age_s": refused.at.elapsed().as_secs_f64(),
        "count": refused.count,
        "reason": refused.reason,
    })
}

fn read(images: &dyn ProcessImage, image: Image) -> Vec<u8> {
    let mut bytes = vec![0; image.assembly.size.into()];
    images.read(image.assembly.instance, &mut bytes);
    bytes
}

fn image(Image { assembly, .. }: Image, fields: &[Field], bytes: &[u8]) -> Value {
    let fields = fields.iter().map(|it| field(it, bytes)).collect::<Value>();
    json!({"instance": assembly.instance, "size": assembly.size, "bytes": bytes, "fields": fields})
}

fn field(field: &Field, image: &[u8]) -> Value {
    let value = field.value(image);
    let bits = field
        .bits
        .iter()
        .map(|&(bit, name)| json!({"bit": bit, "name": name, "on": field.is_set(image, bit)}));
    let choice = field
        .choices
        .iter()
        .find(|(code, _)| value == Some((*code).into()));
    json!({
        "offset": field.offset,
        "name": field.name,
        "type": type_name(field.data_type),
        "help": field.help,
        "value": value,
        "choice": choice.map(|(_, name)| name),
        "bits": bits.collect::<Value>(),
    })
}
