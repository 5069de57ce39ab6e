// Requests to the node.

const TIMEOUT_MS = 10_000;

/** The scale that this page shows, from 1. */
export const scaleNumber = Number(new URLSearchParams(location.search).get("scale") ?? 1);

/** @param {string} resource */
export function address(resource) {
  const query = scaleNumber === 1 ? "" : `${resource.includes("?") ? "&" : "?"}scale=${scaleNumber}`;
  return `api/v1/${resource}${query}`;
}

export class ApiError extends Error {
  /** @param {string} message @param {number} status 0 if there was no answer. */
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

/**
 * @template T
 * @param {"GET" | "PUT" | "POST" | "DELETE"} method
 * @param {string} resource
 * @param {object} [body]
 * @returns {Promise<T>}
 */
export async function request(method, resource, body) {
  const response = await fetch(address(resource), {
    method,
    headers: body ? { "Content-Type": "application/json" } : {},
    body: JSON.stringify(body),
    cache: "no-store",
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch(() => {
    throw new ApiError("the node does not answer; check the result when the link is back", 0);
  });
  const isJson = response.headers.get("Content-Type")?.includes("json");
  const answer = isJson ? await response.json() : null;
  if (!response.ok) throw new ApiError(answer?.error ?? response.statusText, response.status);
  return answer;
}
