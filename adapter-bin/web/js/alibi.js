// The alibi memory: the latest weighings, and any one by its id.

import { request } from "./api.js";
import { byId, fill, hint, input, make, onSubmit, table } from "./dom.js";
import { reason, weight } from "./format.js";

/** @import { Alibi, AlibiEntry } from "./types.js" */

const HEADINGS = ["Id", "Time", "Scale", "Gross", "Tare", "Net", "TAC"];

/** @param {AlibiEntry} entry */
function row(entry) {
  if (entry.damaged) return [entry.id, make("span", { className: "bad" }, "Damaged"), "", "", "", "", ""];
  const tare = weight(entry.tare, entry) + (entry.tare_kind === "preset" ? " PT" : "");
  const time = new Date(entry.time).toLocaleString();
  return [entry.id, time, String(entry.scale), weight(entry.gross, entry), tare, weight(entry.net, entry), String(entry.access_code)];
}

export async function refreshAlibi() {
  /** @type {Alibi} */
  const { entries, count, capacity } = await request("GET", "alibi");
  byId("alibi-count").textContent = `It holds ${count.toLocaleString()} of ${capacity.toLocaleString()} weighings; after that each replaces the oldest.`;
  fill(byId("alibi-latest"), entries.length > 0 ? table(HEADINGS, entries.map(row)) : hint("Nothing is recorded yet."));
}

onSubmit(byId("alibi-form"), async () => {
  const id = encodeURIComponent(input("alibi-id").value.trim());
  try {
    fill(byId("alibi-found"), table(HEADINGS, [row(await request("GET", `alibi/${id}`))]));
  } catch (error) {
    fill(byId("alibi-found"), make("p", { className: "bad" }, reason(error)));
  }
});
