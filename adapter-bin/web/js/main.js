// Chooses the view from the address, and keeps it fresh while there is a link.

import { refreshAlibi } from "./alibi.js";
import { ApiError, request } from "./api.js";
import { refreshCalibration } from "./calibrate.js";
import { refreshConnections, showNode } from "./connections.js";
import { all, byId } from "./dom.js";
import { showDosing } from "./dosing.js";
import { reason } from "./format.js";
import { follow, isLinked } from "./link.js";
import { attempt, dismiss, tell } from "./notice.js";
import { refreshParameters } from "./parameters.js";
import { plot } from "./plot.js";
import { refreshRecords } from "./records.js";
import { showNoLink, showReading } from "./scale.js";
import { offerScales } from "./scales.js";
import { refreshSession, signOut } from "./session.js";
import { offerSimulator, refreshSimulator } from "./simulator.js";

/** @import { NodeInfo } from "./types.js" */

const REFRESH_MS = 1000;

/** What each view reads besides the stream. @type {Map<string, (() => Promise<void>) | null>} */
const views = new Map([
  ["scale", null],
  ["calibrate", refreshCalibration],
  ["parameters", refreshParameters],
  ["connections", refreshConnections],
  ["alibi", refreshAlibi],
  ["records", refreshRecords],
]);

/** @type {NodeInfo | null} */
let node = null;
let isRefreshing = false;

function currentView() {
  const name = location.hash.slice(1);
  return views.has(name) ? name : "scale";
}

function showView() {
  const view = currentView();
  document.body.dataset.view = view;
  for (const part of all("[data-views]")) part.hidden = !part.dataset.views?.split(" ").includes(view);
  if (!node?.simulated) byId("simulator").hidden = true;
  for (const link of all("nav a")) link.ariaCurrent = link.getAttribute("href") === `#${view}` ? "page" : null;
}

async function learnNode() {
  /** @type {NodeInfo} */
  const learnt = await request("GET", "node");
  // Another program has taken this address, with other parameters and perhaps another page.
  if (node && (node.version !== learnt.version || node.profile !== learnt.profile)) location.reload();
  node = learnt;
  showNode(node);
  offerScales(node);
  byId("alibi-link").hidden = !node.alibi;
  offerSimulator(node);
  showView();
}

let isNodeKnown = false;

async function refresh() {
  if (!isLinked() || isRefreshing) return;
  isRefreshing = true;
  try {
    if (!isNodeKnown) await learnNode();
    isNodeKnown = true;
    await views.get(currentView())?.();
    if (!byId("simulator").hidden) await refreshSimulator();
    await refreshSession();
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    // The readout tells of a node that does not answer.
    if (error.status !== 0) tell(true, reason(error));
  } finally {
    isRefreshing = false;
  }
}

addEventListener("hashchange", () => {
  dismiss();
  showView();
  scrollTo(0, 0);
  refresh();
});
byId("sign-out").addEventListener("click", () => attempt("Signing out", signOut));
showView();
setInterval(refresh, REFRESH_MS);
follow({
  linked() {
    isNodeKnown = false;
    refresh();
  },
  update(update) {
    showReading(update.reading, node);
    showDosing(update);
    plot(update);
  },
  unlinked: showNoLink,
});
