// The profile's parameters in their groups, with searching and saving.

import { request } from "./api.js";
import { byId, fill, input, make } from "./dom.js";
import { unlock } from "./link.js";
import { ask, attempt } from "./notice.js";
import { ParameterRow } from "./parameter-row.js";

/** @import { Parameter, ParameterList } from "./types.js" */

/** @type {Map<string, ParameterRow>} */
const rows = new Map();
/** @type {Map<string, {element: HTMLDetailsElement, badge: HTMLElement, rows: ParameterRow[]}>} */
const groups = new Map();

const isFiltered = () => input("search").value !== "" || input("only-unsaved").checked;

export async function refreshParameters() {
  /** @type {ParameterList} */
  const { parameters, unsaved } = await request("GET", "parameters");
  for (const parameter of parameters) (rows.get(parameter.id) ?? addRow(parameter)).show(parameter);
  for (const group of groups.values()) group.badge.hidden = !group.rows.some((row) => row.parameter.unsaved);
  byId("unsaved").hidden = unsaved.length === 0;
  fill(byId("save-buttons"), ...unsaved.map(saveButton));
  filter();
}

/** @param {string} name */
function addGroup(name) {
  const badge = make("span", { className: "badge" }, "Unsaved");
  const element = make("details", { className: "card group", open: isFiltered() }, make("summary", {}, name, badge));
  const group = { element, badge, rows: /** @type {ParameterRow[]} */ ([]) };
  byId("parameter-groups").append(element);
  groups.set(name, group);
  return group;
}

/** @param {Parameter} parameter */
function addRow(parameter) {
  const row = new ParameterRow(parameter, (value) => write(parameter, value));
  const group = groups.get(parameter.group) ?? addGroup(parameter.group);
  group.element.append(row.element);
  group.rows.push(row);
  rows.set(parameter.id, row);
  return row;
}

/** @param {string} name @param {"PUT" | "POST"} method @param {string} resource @param {object} body @param {string} [success] */
function change(name, method, resource, body, success) {
  return attempt(name, () => request(method, resource, body).then(refreshParameters), success);
}

/** @param {Parameter} parameter @param {number} value */
async function write({ id, name, help, kind }, value) {
  const isCommand = kind === "command";
  if (isCommand && !(await ask(`Run “${name}”? ${help}`, "Run"))) return false;
  const body = { ...unlock(), values: { [id]: value } };
  return change(name, "PUT", "parameters", body, isCommand ? `${name}: done.` : undefined);
}

/** @param {string} group */
function saveButton(group) {
  const onclick = () => {
    const body = group === "calibration" ? unlock() : {};
    change("Saving", "POST", `commands/save-${group}`, body, `Saved: ${group}.`);
  };
  return make("button", { className: "primary", onclick }, `Save ${group}`);
}

function filter() {
  const words = input("search").value.toLowerCase().split(" ");
  const onlyUnsaved = input("only-unsaved").checked;
  for (const row of rows.values()) {
    const matches = words.every((word) => row.words.includes(word));
    row.element.hidden = !matches || (onlyUnsaved && !row.parameter.unsaved);
  }
  for (const group of groups.values()) group.element.hidden = group.rows.every((row) => row.element.hidden);
  byId("no-match").hidden = [...groups.values()].some((group) => !group.element.hidden);
}

for (const id of ["search", "only-unsaved"]) {
  byId(id).addEventListener("input", () => {
    for (const group of groups.values()) group.element.open = isFiltered();
    filter();
  });
}

byId("discard").addEventListener("click", async () => {
  const question = "Restart the scale with its saved settings? The weight is invalid for a moment, and a zero or tare that is not stored is lost.";
  if (await ask(question, "Restart")) await change("Restart", "POST", "commands/restart", {}, "The saved settings are back.");
});
