// Chooses among the scales of a node. Each has its own address, so nothing of one shows on another.

import { address, scaleNumber } from "./api.js";
import { all, byId, fill, make, select } from "./dom.js";

/** @import { NodeInfo } from "./types.js" */

/** @param {NodeInfo} node */
export function offerScales(node) {
  const numbers = Array.from({ length: node.scales }, (_, index) => index + 1);
  fill(select("scale-number"), ...numbers.map((number) => make("option", { value: String(number) }, `Scale ${number}`)));
  select("scale-number").value = String(scaleNumber);
  byId("scale-number").hidden = node.scales === 1;
}

select("scale-number").addEventListener("change", () => (location.search = `scale=${select("scale-number").value}`));
for (const link of all("a[download]")) {
  link.setAttribute("href", address(link.getAttribute("href")?.replace("api/v1/", "") ?? ""));
}
