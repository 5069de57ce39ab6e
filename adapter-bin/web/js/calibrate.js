// The calibration guide.

import { request } from "./api.js";
import { all, byId, fill, find, input, make, onSubmit, select, showFacts } from "./dom.js";
import { signal, weight } from "./format.js";
import { unlock } from "./link.js";
import { attempt } from "./notice.js";

/** @import { Calibration } from "./types.js" */

const STEPS = ["scale", "zero", "span", "save"];

/** Whether the first step's form holds typing that a refresh must not overwrite. */
let isEdited = false;

/** A browser's number field drops a comma that its language lacks: 12,5 becomes 125. @param {string} id */
function decimal(id) {
  const typed = input(id).value.trim();
  if (/^-?[1-9]\d{0,2},\d{3}$/.test(typed)) {
    throw new Error(`“${typed}” is ambiguous; write ${typed.replace(",", "")} or ${typed.replace(",", ".")}`);
  }
  if (!/^-?\d*[.,]?\d+$/.test(typed)) throw new Error(`“${typed}” is not a number`);
  return typed.replace(",", ".");
}

const number = (/** @type {string} */ id) => Number(decimal(id));

/** @param {Calibration} now */
function presetForm(now) {
  const units = now.units.map((unit) => new Option(unit));
  fill(select("cal-unit"), new Option("None", ""), ...units);
  select("cal-unit").value = now.unit ?? "";
  input("cal-capacity").value = String(now.capacity);
  input("cal-step").value = now.step.toFixed(now.decimals);
  input("cal-zero-range").value = String(now.zero_range);
}

export async function refreshCalibration() {
  /** @type {Calibration} */
  const now = await request("GET", "calibration");
  const state = now.calibrated ? (now.unsaved ? "Not saved" : "Saved") : "Lost: set zero and span";
  showFacts("calibration", [
    ["State", make("span", { className: state === "Saved" ? "" : "badge" }, state)],
    ["Access code (TAC)", String(now.access_code)],
    ["Seal", now.sealed ? "Closed" : "Open"],
    ["Capacity", weight(now.capacity, now)],
    ["Step", weight(now.step, now)],
    ["Zero signal", signal(now.zero_mv_per_v)],
    ["Span", `${signal(now.span_mv_per_v)} for ${weight(now.load, now)}`],
  ]);
  byId("guide-sealed").hidden = !now.sealed;
  for (const unit of all("[data-unit]")) fill(unit, now.unit ? `(${now.unit})` : "");
  if (!isEdited) presetForm(now);
}

/**
 * @param {string} form
 * @param {string} step
 * @param {string} resource
 * @param {() => object} body
 * @param {string} success
 */
function offer(form, step, resource, body, success) {
  onSubmit(byId(`form-${form}`), async () => {
    const change = async () => {
      await request("POST", resource, { ...unlock(), ...body() });
      if (step === "scale") isEdited = false;
      await refreshCalibration();
    };
    if (await attempt("This step", change, success)) complete(step);
  });
}

/** Ticks a step off, and opens the next. The later ones have to be done again. @param {string} done */
function complete(done) {
  const position = STEPS.indexOf(done);
  STEPS.forEach((step, index) => {
    const section = find(`step-${step}`, HTMLDetailsElement);
    if (index >= position) section.classList.toggle("done", index === position);
    section.open = index === position + 1;
    if (section.open) section.querySelector("summary")?.focus();
  });
}

function describedScale() {
  const step = decimal("cal-step");
  return {
    unit: select("cal-unit").value || null,
    capacity: number("cal-capacity"),
    step: Number(step),
    decimals: step.split(".")[1]?.length ?? 0,
    zero_range: number("cal-zero-range"),
  };
}

function dataSheet() {
  return {
    load: number("cal-rated-load"),
    span_mv_per_v: number("cal-rated-output"),
    zero_mv_per_v: input("cal-zero-signal").value ? number("cal-zero-signal") : undefined,
  };
}

byId("form-scale").addEventListener("input", () => (isEdited = true));
offer("scale", "scale", "calibration/scale", describedScale, "The scale is set.");
offer("zero", "zero", "calibration/zero", () => ({}), "Zero is calibrated.");
offer("span", "span", "calibration/span", () => ({ load: number("cal-load") }), "The span is calibrated.");
offer("data-sheet", "span", "calibration/data-sheet", dataSheet, "The span is set.");
offer("save", "save", "commands/save-calibration", () => ({}), "The calibration is saved.");
