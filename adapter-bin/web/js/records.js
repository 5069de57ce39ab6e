// The audit log, and restoring a backup.

import { request } from "./api.js";
import { byId, fill, hint, input, table } from "./dom.js";
import { unlock } from "./link.js";
import { ask, attempt } from "./notice.js";

/** @import { Audit } from "./types.js" */

const FIRST_ENTRIES = 50;
const MOST_ENTRIES = 1000;
const MOST_BACKUP_BYTES = 1 << 20;

let limit = FIRST_ENTRIES;

export async function refreshRecords() {
  /** @type {Audit} */
  const { entries, more } = await request("GET", `audit?limit=${limit}`);
  const rows = entries.map((entry) => {
    const values = [entry.old, entry.new].filter((value) => value !== null && value !== undefined);
    const change = `${entry.parameter ?? ""} ${values.join(" → ")}`.trim();
    return [new Date(entry.time).toLocaleString(), entry.origin, entry.action, change];
  });
  fill(byId("audit"), rows.length > 0 ? table(["Time", "From", "Action", "Change"], rows) : hint("Nothing is recorded yet."));
  byId("audit-more").hidden = !more || limit === MOST_ENTRIES;
}

/** Takes the encodings that an editor may have saved it in. @param {File} file @returns {Promise<unknown>} */
async function readBackup(file) {
  if (file.size > MOST_BACKUP_BYTES) throw new Error(`the file ${file.name} is too large to be a backup`);
  const bytes = new Uint8Array(await file.arrayBuffer());
  const encoding = bytes[0] === 0xff ? "utf-16le" : bytes[0] === 0xfe ? "utf-16be" : "utf-8";
  try {
    return JSON.parse(new TextDecoder(encoding).decode(bytes));
  } catch (cause) {
    throw new Error(`the file ${file.name} is not a backup: it is not JSON`, { cause });
  }
}

byId("audit-more").addEventListener("click", () => {
  limit = MOST_ENTRIES;
  attempt("Reading the log", refreshRecords);
});
byId("restore").addEventListener("click", () => input("restore-file").click());
byId("restore-file").addEventListener("change", async () => {
  const file = input("restore-file").files?.[0];
  if (file && (await ask(`Replace the calibration and all settings with ${file.name}, and restart the scale?`, "Restore"))) {
    const restore = async () => request("POST", "restore", { ...unlock(), backup: await readBackup(file) });
    await attempt("Restoring", restore, "The backup is restored.");
  }
  input("restore-file").value = "";
});
