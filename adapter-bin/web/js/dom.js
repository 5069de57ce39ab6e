// Builds the document. A string always becomes a text node.

/** @typedef {Node | string} Content */

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} kind
 */
export function find(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page lacks #${id}`);
  return found;
}

export const byId = (/** @type {string} */ id) => find(id, HTMLElement);
export const input = (/** @type {string} */ id) => find(id, HTMLInputElement);
export const select = (/** @type {string} */ id) => find(id, HTMLSelectElement);

/** @param {string} selector */
export function all(selector) {
  return [...document.querySelectorAll(selector)].filter((found) => found instanceof HTMLElement);
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {Content[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties);
  element.append(...children);
  return element;
}

/**
 * Replaces only the children that differ, so that focus and selected text outlast a refresh.
 * @param {HTMLElement} parent
 * @param {Content[]} children
 */
export function fill(parent, ...children) {
  const nodes = children.map((child) => (typeof child === "string" ? new Text(child) : child));
  if (nodes.length !== parent.childNodes.length) return parent.replaceChildren(...nodes);
  nodes.forEach((node, index) => {
    if (!node.isEqualNode(parent.childNodes[index])) parent.childNodes[index].replaceWith(node);
  });
}

export const hint = (/** @type {string} */ text) => make("p", { className: "hint" }, text);

/** @param {string} name @param {boolean} on @param {"good" | "warn"} tone */
export function mark(name, on, tone = "good") {
  return make("li", { className: on ? `mark on ${tone}` : "mark" }, name);
}

/** @param {string} id Of a description list. @param {[string, Content][]} pairs */
export function showFacts(id, pairs) {
  const rows = pairs.map(([name, value]) => make("div", {}, make("dt", {}, name), make("dd", {}, value)));
  fill(byId(id), ...rows);
}

/**
 * @param {string[]} headings
 * @param {Content[][]} rows
 * @param {string} className "stacked" turns each row into a list on a phone.
 */
export function table(headings, rows, className = "stacked") {
  /** @param {Content} content @param {number} column */
  const cell = (content, column) => {
    const element = make("td", {}, content);
    element.dataset.heading = headings[column];
    return element;
  };
  const head = make("tr", {}, ...headings.map((heading) => make("th", { scope: "col" }, heading)));
  const body = rows.map((row) => make("tr", {}, ...row.map(cell)));
  return make("table", { className }, make("thead", {}, head), make("tbody", {}, ...body));
}

/** @param {HTMLElement} form @param {() => unknown} handle */
export function onSubmit(form, handle) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    handle();
  });
}
