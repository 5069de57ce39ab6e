// Tells the outcome of what the user did, and asks before what cannot be undone.

import { ApiError } from "./api.js";
import { byId, fill, find, make } from "./dom.js";
import { reason } from "./format.js";
import { askForPassword } from "./session.js";

const SUCCESS_SHOWN_MS = 4000;
const UNAUTHORIZED = 401;

const notice = byId("notice");
let timer = 0;

export function dismiss() {
  clearTimeout(timer);
  notice.hidden = true;
}

/** @param {boolean} refused A refusal stays until it is closed. @param {(Node | string)[]} content */
export function tell(refused, ...content) {
  dismiss();
  notice.classList.toggle("refused", refused);
  notice.hidden = false;
  byId("notice-text").replaceChildren(...content);
  if (!refused) timer = setTimeout(dismiss, SUCCESS_SHOWN_MS);
}

/** @param {Node} advice What to do about the refusal that is shown. */
export function advise(advice) {
  byId("notice-text").append(advice);
}

/**
 * Runs a change and tells how it went.
 * @param {string} name
 * @param {() => Promise<unknown>} change
 * @param {string} [success] Without it, the effect speaks for itself.
 */
export async function attempt(name, change, success) {
  try {
    await change();
  } catch (error) {
    tell(true, make("strong", {}, `${name} failed`), reason(error));
    if (error instanceof ApiError && error.status === UNAUTHORIZED) askForPassword();
    return false;
  }
  if (success) tell(false, success);
  else dismiss();
  return true;
}

/** @param {string} question @param {string} yes @returns {Promise<boolean>} */
export function ask(question, yes) {
  const dialog = find("question", HTMLDialogElement);
  fill(byId("question-text"), question);
  fill(byId("question-yes"), yes);
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"), { once: true });
  });
}

byId("notice-close").addEventListener("click", dismiss);
