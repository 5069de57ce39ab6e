// The live stream, and the watchdog that tells when it is lost.

import { address } from "./api.js";

/** @import { Update } from "./types.js" */

const SILENCE_MS = 1500;
/** Longer than the silence, so that a slow network has time to connect. */
const RETRY_MS = 3000;

/** @type {Update | null} */
let latest = null;

export const isLinked = () => latest !== null;

/** What a protected change must carry: the TAC that the page shows. */
export const unlock = () => ({ access_code: latest?.reading.access_code });

/**
 * Streams while the tab is visible: a browser allows only six connections to one host.
 * @param {object} on
 * @param {() => void} on.linked Before the first update of each stream.
 * @param {(update: Update) => void} on.update
 * @param {(state: "waiting" | "lost") => void} on.unlinked
 */
export function follow(on) {
  /** @type {EventSource | undefined} */
  let stream;
  let watchdog = 0;
  let retry = 0;

  function close() {
    stream?.close();
    clearTimeout(watchdog);
    clearTimeout(retry);
    latest = null;
  }

  function expectUpdate() {
    clearTimeout(watchdog);
    clearTimeout(retry);
    watchdog = setTimeout(lose, SILENCE_MS);
    retry = setTimeout(open, RETRY_MS);
  }

  function lose() {
    latest = null;
    on.unlinked("lost");
  }

  function open() {
    close();
    const opened = new EventSource(address("stream"));
    stream = opened;
    opened.addEventListener("message", (event) => {
      /** @type {Update} */
      const update = JSON.parse(event.data);
      const isFirst = latest === null;
      latest = update;
      if (isFirst) on.linked();
      on.update(update);
      expectUpdate();
    });
    opened.addEventListener("error", () => {
      opened.close();
      lose();
    });
    expectUpdate();
  }

  function matchVisibility() {
    close();
    on.unlinked("waiting");
    if (!document.hidden) open();
  }

  document.addEventListener("visibilitychange", matchVisibility);
  matchVisibility();
}
