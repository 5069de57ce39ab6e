// Signing in and out. The node enforces the right to change; this only shows it.

import { request } from "./api.js";
import { all, byId, fill, find, input, onSubmit } from "./dom.js";
import { reason, sentence } from "./format.js";

/** @import { Session } from "./types.js" */

const dialog = find("sign-in-dialog", HTMLDialogElement);

export async function refreshSession() {
  /** @type {Session} */
  const session = await request("GET", "session");
  for (const controls of all("[data-changes]")) controls.toggleAttribute("disabled", !session.may_change);
  byId("sign-in").hidden = session.may_change || !session.needs_password;
  byId("sign-out").hidden = !session.may_change || !session.needs_password;
  byId("read-only").hidden = session.may_change;
  fill(byId("read-only"), sentence(session.reason ?? "this page is read-only"));
}

export function askForPassword() {
  fill(byId("sign-in-error"));
  dialog.showModal();
}

export async function signOut() {
  await request("DELETE", "session");
  await refreshSession();
}

onSubmit(byId("sign-in-form"), async () => {
  try {
    await request("POST", "session", { password: input("password").value });
    await refreshSession();
    dialog.close();
  } catch (error) {
    fill(byId("sign-in-error"), reason(error));
  }
  input("password").value = "";
});
byId("sign-in").addEventListener("click", askForPassword);
byId("sign-in-cancel").addEventListener("click", () => dialog.close());
