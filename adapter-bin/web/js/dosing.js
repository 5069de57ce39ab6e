// The dosing cycle: its stage, its curve, and the statistics of the fills that this page has seen.

import { draw } from "./chart.js";
import { byId, fill, find, mark, showFacts } from "./dom.js";
import { weight } from "./format.js";

/** @import { Dosing, Reading, Update } from "./types.js" */

const KEPT_FILLS = 100;
/** Ten minutes of the stream. */
const KEPT_POINTS = 6000;
const AXIS_STEP_S = 5;

/** @type {[time: number, dosed: number][]} */
let curve = [];
/** @type {number[]} */
let fills = [];
/** @type {Dosing | null} */
let previous = null;

const words = (/** @type {string} */ name) => name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");

/** @param {Dosing} dosing @param {Dosing} before @param {number} time */
function record(dosing, before, time) {
  const hasFinished = dosing.finished_cycles > before.finished_cycles;
  // Fills of another target, or from before a restart, do not compare.
  if (dosing.target !== before.target || dosing.finished_cycles < before.finished_cycles) fills = [];
  else if (hasFinished) fills = [...fills, dosing.dosed_weight].slice(-KEPT_FILLS);
  if (dosing.running && (!before.running || hasFinished)) curve = [];
  if (dosing.running || before.running) curve.push([time, dosing.progress]);
  if (curve.length > KEPT_POINTS) curve.shift();
}

/** @param {Dosing} dosing @param {Reading} reading */
function showStatistics(dosing, reading) {
  const count = fills.length;
  const mean = fills.reduce((sum, dosed) => sum + dosed, 0) / count;
  const deviation = Math.sqrt(fills.reduce((sum, dosed) => sum + (dosed - mean) ** 2, 0) / (count - 1));
  const finer = { ...reading, decimals: reading.decimals + 1 };
  showFacts("dose-statistics", [
    ["Last fill", dosing.finished_cycles ? weight(dosing.dosed_weight, reading) : "–"],
    ["Count", String(count)],
    ["Mean", count ? weight(mean, finer) : "–"],
    ["Deviation", count > 1 ? weight(deviation, finer) : "–"],
    ["Lowest", count ? weight(Math.min(...fills), reading) : "–"],
    ["Highest", count ? weight(Math.max(...fills), reading) : "–"],
  ]);
}

/** @param {Dosing} dosing @param {Reading} reading */
function drawCurve({ target }, reading) {
  const now = curve.at(-1)?.[0] ?? 0;
  const elapsed = now - (curve[0]?.[0] ?? 0);
  draw(find("dose-curve", HTMLCanvasElement), {
    now,
    seconds: AXIS_STEP_S * (Math.floor(elapsed / AXIS_STEP_S) + 1),
    leastSpan: 10 ** -reading.decimals,
    includes: [0, target],
    lines: [{ colour: "--accent", width: 2, points: curve }],
    levels: [{ colour: "--warn", name: `Target: ${weight(target, reading)}`, value: target }],
    triggers: [],
  });
}

/** @param {Update} update */
export function showDosing({ reading, time_s }) {
  const { dosing } = reading;
  document.body.classList.toggle("doses", dosing !== null);
  if (dosing && previous) record(dosing, previous, time_s);
  else [curve, fills] = [[], []];
  previous = dosing;
  if (!dosing) return;
  fill(byId("dose-title"), `Dose ${dosing.direction}`);
  const stage = mark(dosing.completed ? "Completed" : words(dosing.stage), dosing.running || dosing.completed);
  fill(byId("dose-stage"), stage, ...dosing.flags.map((flag) => mark(words(flag), true, "warn")));
  showStatistics(dosing, reading);
  drawCurve(dosing, reading);
}
