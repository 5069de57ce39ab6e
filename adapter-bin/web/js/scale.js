// The weight, its marks, the logic lines and the keys.

import { request } from "./api.js";
import { all, byId, fill, make, mark, showFacts } from "./dom.js";
import { isOn, sentence, signal, weight } from "./format.js";
import { advise, attempt } from "./notice.js";

/** @import { Calibration, NodeInfo, Reading } from "./types.js" */

/** @param {string} state @param {{kind?: string, text: string, unit?: string, problem?: string}} parts */
function showReadout(state, { kind = "", text, unit = "", problem = "" }) {
  byId("readout").dataset.state = state;
  fill(byId("weight-kind"), kind);
  fill(byId("weight"), text);
  fill(byId("weight-unit"), unit);
  fill(byId("weight-problem"), problem);
  document.body.classList.toggle("lost", state === "lost" || state === "waiting");
  if (!kind) fill(byId("marks"));
}

/** @param {"waiting" | "lost"} state */
export function showNoLink(state) {
  const lost = { text: "No link", problem: "The node does not answer. This page keeps trying." };
  showReadout(state, state === "lost" ? lost : { text: "Connecting" });
}

/** @param {Reading} reading */
function showWeight(reading) {
  if (!reading.valid) {
    showReadout("invalid", { text: "Invalid weight", problem: sentence(reading.fault ?? "no signal") });
    return;
  }
  const isNet = reading.tare_kind !== "none";
  const outOfRange = reading.over_range || reading.under_range;
  showReadout(outOfRange ? "range" : "valid", {
    kind: isNet ? "Net" : "Gross",
    text: reading.net.toFixed(reading.decimals),
    unit: reading.unit ?? "",
  });
  const marks = [
    mark("Stable", reading.stable),
    mark("Zero", reading.centre_of_zero),
    mark(reading.tare_kind === "preset" ? "Net, preset tare" : "Net", isNet),
  ];
  if (reading.range !== null) marks.push(mark(`Range ${reading.range}`, true));
  if (outOfRange) marks.push(mark(reading.over_range ? "Over range" : "Under range", true, "warn"));
  if (reading.sealed) marks.push(mark("Sealed", true));
  fill(byId("marks"), ...marks);
}

/** @param {string} name @param {number} count @param {number} mask */
function lines(name, count, mask) {
  return Array.from({ length: count }, (_, line) => mark(`${name} ${line}`, isOn(mask, line)));
}

/** @param {Reading} reading @param {NodeInfo | null} node */
export function showReading(reading, node) {
  showWeight(reading);
  /** @param {number | null} value */
  const shown = (value) => (reading.valid && value !== null ? weight(value, reading) : "–");
  showFacts("values", [
    ["Gross", shown(reading.gross)],
    ["Tare", shown(reading.tare)],
    ["Held", shown(reading.hold)],
    ["Valley to peak", reading.valid ? `${shown(reading.valley)} to ${shown(reading.peak)}` : "–"],
    ["Average", shown(reading.average)],
    ["Signal", reading.valid ? signal(reading.mv_per_v) : "–"],
    ["Analog output", `${reading.analog.value.toFixed(2)} ${reading.analog.unit}`],
  ]);
  fill(byId("inputs"), ...lines("Input", node?.inputs ?? 0, reading.inputs));
  fill(byId("outputs"), ...lines("Output", node?.outputs ?? 0, reading.outputs));
}

async function offerZeroRange() {
  /** @type {Calibration | null} */
  const calibration = await request("GET", "calibration").catch(() => null);
  if (calibration?.zero_range === 0) advise(make("a", { href: "#calibrate" }, "Set a zero range"));
}

for (const key of all("[data-command]")) {
  key.addEventListener("click", async () => {
    const { command } = key.dataset;
    const done = await attempt(key.textContent ?? "", () => request("POST", `commands/${command}`));
    if (!done && command === "zero") await offerZeroRange();
  });
}
