// Who is connected, who was refused, the process images, and what to enter in a PLC.

import { request } from "./api.js";
import { byId, fill, hint, make, mark, showFacts, table } from "./dom.js";
import { duration, sentence } from "./format.js";

/** @import { Assembly, Connection, Connections, Field, Flow, Image, NodeInfo } from "./types.js" */

const SINGLE_PRECISION_DIGITS = 7;

/** @param {Flow} flow */
function describeFlow({ rpi_ms, packets, mean_jitter_ms, worst_jitter_ms }) {
  const jitter = `Jitter ${mean_jitter_ms.toFixed(2)} ms, worst ${worst_jitter_ms.toFixed(2)}`;
  return make("div", {}, `RPI ${rpi_ms} ms`, hint(jitter), hint(`${packets} packets`));
}

/** @param {Connection} connection */
function connectionRow({ peer, kind, age_s, io }) {
  const notes = [io?.running === false && "idle", io?.multicast && `multicast to ${io.multicast}`];
  const what = make("div", {}, `EtherNet/IP ${kind}`, hint([`For ${duration(age_s)}`, ...notes].filter(Boolean).join(", ")));
  return [peer, what, io ? describeFlow(io.received) : "", io ? describeFlow(io.sent) : ""];
}

/** @param {Field} field */
function fieldRow({ offset, name, type, help, value, choice, bits }) {
  const number = type === "REAL" && value !== null ? Number(value.toPrecision(SINGLE_PRECISION_DIGITS)) : value;
  const marks = bits.map((bit) => mark(`${bit.bit} ${bit.name}`, bit.on));
  const shown = make("div", {}, `${number ?? "Not a number"}${choice ? ` · ${choice}` : ""}`);
  if (marks.length > 0) shown.append(make("ul", { className: "marks" }, ...marks));
  return [String(offset), make("div", { title: help }, name, make("br"), make("code", {}, type)), shown];
}

/** @param {string} title @param {Image} image */
function describeImage(title, { instance, bytes, fields }) {
  return [
    make("h3", {}, `${title}: assembly ${instance}`),
    make("code", {}, bytes.map((byte) => byte.toString(16).padStart(2, "0")).join(" ")),
    table(["Byte", "Field", "Value"], fields.map(fieldRow), ""),
  ];
}

export async function refreshConnections() {
  /** @type {Connections} */
  const { enip, modbus, images } = await request("GET", "connections");
  const peers = [
    ...enip.connections.map(connectionRow),
    ...(modbus?.clients ?? []).map(({ peer }) => [peer, "Modbus TCP", "", ""]),
  ];
  fill(
    byId("peers"),
    peers.length > 0 ? table(["Peer", "Connection", "From the PLC", "To the PLC"], peers) : make("p", {}, "No PLC is connected."),
    hint(`EtherNet/IP sessions: ${enip.sessions} · Timeouts since the start: ${enip.timeouts}`),
  );
  const refusals = enip.refusals.map(({ peer, age_s, count, reason }) => {
    const when = `${peer} · ${duration(age_s)} ago${count > 1 ? ` · ${count} times` : ""}`;
    return make("div", { className: "refusal" }, make("p", {}, sentence(reason)), hint(when));
  });
  fill(byId("refusals"), ...(refusals.length > 0 ? refusals : [hint("None since the start.")]));
  fill(byId("images"), ...describeImage("To the PLC", images.input), ...describeImage("From the PLC", images.output));
}

/** @param {NodeInfo} node */
export function showNode({ identity, listeners, plc, profile, source, version }) {
  const assembly = (/** @type {Assembly} */ { instance, size }) => `${instance}, ${size} bytes`;
  const everywhere = (/** @type {string} */ address) => address.replace(/^0\.0\.0\.0:/, "Port ");
  fill(byId("identity"), `${identity.name} · ${identity.serial}`);
  showFacts("plc-values", [
    ["EtherNet/IP", everywhere(listeners.enip)],
    ["Data format", "SINT"],
    ["Input assembly", assembly(plc.input)],
    ["Output assembly", assembly(plc.output)],
    ["Configuration", assembly(plc.configuration)],
    ["Input only, listen only", `${plc.input_only}, ${plc.listen_only}`],
    ["RPI", `${plc.min_rpi_ms} to ${plc.max_rpi_ms} ms`],
    ["Modbus TCP", everywhere(listeners.modbus)],
  ]);
  showFacts("about", [
    ["Vendor", String(identity.vendor)],
    ["Device type", String(identity.device_type)],
    ["Product code", String(identity.product_code)],
    ["Revision", identity.revision],
    ["Profile", profile],
    ["Source", source],
    ["Service port", [listeners.service && everywhere(listeners.service), listeners.serial].filter(Boolean).join(", ") || "Off"],
    ["Version", version],
  ]);
}
