// The controls of a simulated load cell.

import { request, scaleNumber } from "./api.js";
import { byId, fill, input, make, select } from "./dom.js";
import { isOn } from "./format.js";
import { attempt } from "./notice.js";

/** @import { NodeInfo, Simulator } from "./types.js" */

const controls = /** @type {const} */ ([
  ["mv_per_v", input("sim-load")],
  ["mv_per_v", input("sim-slider")],
  ["noise", input("sim-noise")],
  ["scenario", select("sim-scenario")],
  ["fault", select("sim-fault")],
]);

/** A further scale weighs the channel of its own number, unless it was set to others. */
const channel = scaleNumber - 1;

const switches = () => [...byId("sim-inputs").querySelectorAll("input")];

/** @param {Simulator} now */
function show(now) {
  for (const [name, control] of controls) {
    if (control !== document.activeElement) control.value = String(name === "mv_per_v" ? now.channels[channel] : now[name]);
  }
  byId("sim-reload").hidden = !["filler", "discharger"].includes(now.scenario);
  input("sim-sealed").checked = now.sealed;
  switches().forEach((box, line) => (box.checked = isOn(now.inputs, line)));
}

export async function refreshSimulator() {
  show(await request("GET", "simulator"));
}

/** @param {NodeInfo} node */
export function offerSimulator(node) {
  const boxes = Array.from({ length: node.inputs }, (_, line) =>
    make("label", { className: "check" }, make("input", { type: "checkbox" }), `Input ${line}`),
  );
  fill(byId("sim-inputs"), ...boxes);
}

/** @param {object} change */
function simulate(change) {
  return attempt("Simulating", () => request("PUT", "simulator", { channel, ...change }).then(refreshSimulator));
}

for (const [name, control] of controls) {
  control.addEventListener("change", () => {
    if (control instanceof HTMLSelectElement) simulate({ [name]: control.value });
    else if (control.value !== "") simulate({ [name]: control.valueAsNumber });
  });
}
byId("sim-reload").addEventListener("click", () => simulate({ mv_per_v: input("sim-load").valueAsNumber }));
byId("sim-sealed").addEventListener("change", () => simulate({ sealed: input("sim-sealed").checked }));
byId("sim-inputs").addEventListener("change", () => simulate({ inputs: switches().map((box) => box.checked) }));
