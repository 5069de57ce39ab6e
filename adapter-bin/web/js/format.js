// Numbers and messages as people read them.

/** @param {number} value @param {{decimals: number, unit: string | null}} scale */
export function weight(value, { decimals, unit }) {
  return `${value.toFixed(decimals)} ${unit ?? ""}`.trim();
}

export const signal = (/** @type {number} */ mvPerV) => `${mvPerV.toFixed(4)} mV/V`;

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 120) return `${Math.floor(seconds)} s`;
  if (seconds < 7200) return `${Math.floor(seconds / 60)} min`;
  return `${Math.floor(seconds / 3600)} h`;
}

/** @param {string} text */
export function sentence(text) {
  return text.charAt(0).toUpperCase() + text.slice(1) + (text.endsWith(".") ? "" : ".");
}

/** @param {unknown} error */
export function reason(error) {
  return sentence(error instanceof Error ? error.message : String(error));
}

/** @param {number} mask @param {number} line */
export const isOn = (mask, line) => (mask & (1 << line)) !== 0;
