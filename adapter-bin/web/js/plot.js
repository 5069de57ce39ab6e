// Keeps the last minute of the stream, and chooses what the chart shows of it.

import { draw } from "./chart.js";
import { byId, find, select } from "./dom.js";
import { weight } from "./format.js";

/** @import { Update } from "./types.js" */

const KEPT_S = 60;
const LEAST_SPAN_COUNTS = 10;
const LEAST_SPAN_MV_PER_V = 0.001;
/** Setpoints on these have no place on an axis of gross weight. */
const UNDRAWN_SOURCES = ["tare", "peak_to_peak"];

/** @type {Update[]} */
let updates = [];
/** @type {Update[] | null} */
let paused = null;

/** @param {Update} update */
function levels({ reading, setpoints, trigger_level }) {
  const drawn = setpoints
    .filter(({ source }) => !UNDRAWN_SOURCES.includes(source))
    .map(({ output, source, level }) => ({
      colour: "--warn",
      name: `Output ${output}: ${weight(level, reading)} ${source}`,
      value: source === "gross" ? level : level + reading.tare,
    }));
  if (trigger_level !== null) {
    const name = `Trigger: ${weight(trigger_level, reading)} net`;
    drawn.push({ colour: "--trigger", name, value: trigger_level + reading.tare });
  }
  return drawn;
}

function redraw() {
  const shown = paused ?? updates;
  const last = shown.at(-1);
  if (!last) return;
  const seconds = Number(select("plot-seconds").value);
  const since = last.time_s - seconds;
  const isWeight = select("plot-quantity").value === "weight";
  const points = shown.flatMap((update) => update.points).filter(({ time_s }) => time_s >= since);
  /** @param {"raw" | "filtered"} name @returns {[number, number][]} */
  const series = (name) => points.map((point) => [point.time_s, isWeight ? point[name] : point[`${name}_mv_per_v`]]);
  draw(find("plot", HTMLCanvasElement), {
    now: last.time_s,
    seconds,
    leastSpan: isWeight ? LEAST_SPAN_COUNTS / 10 ** last.reading.decimals : LEAST_SPAN_MV_PER_V,
    lines: [
      { colour: "--raw", width: 1, points: series("raw") },
      { colour: "--accent", width: 2, points: series("filtered") },
    ],
    levels: isWeight ? levels(last) : [],
    triggers: shown.flatMap((update) => update.triggers).filter((time) => time >= since),
  });
}

/** @param {Update} update */
export function plot(update) {
  // What lies in the future is from before a restart of the node.
  if ((updates.at(-1)?.time_s ?? 0) > update.time_s) updates = [];
  updates = [...updates.filter(({ time_s }) => time_s > update.time_s - KEPT_S), update];
  if (!paused) redraw();
}

byId("plot-pause").addEventListener("click", () => {
  paused = paused ? null : updates;
  byId("plot-pause").ariaPressed = String(paused !== null);
});
byId("signal").addEventListener("change", redraw);
new ResizeObserver(redraw).observe(byId("plot"));
