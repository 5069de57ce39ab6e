// One parameter: its description, and a form to change or run it.

import { fill, hint, make, onSubmit } from "./dom.js";
import { sentence } from "./format.js";

/** @import { Parameter } from "./types.js" */

/** @param {Parameter} parameter */
function limits({ min, max, unit, default: preset, protected: isProtected }) {
  const range = min === null ? unit : `${min} to ${max} ${unit ?? ""}`.trim();
  const parts = [range, preset !== null && `default ${preset}`, isProtected && "protected"];
  return parts.filter(Boolean).join(" · ");
}

export class ParameterRow {
  #badge = make("span", { className: "badge", hidden: true });
  #field = make("input", { type: "number", step: "1", required: true });
  #button = make("button");
  #output = make("p");
  #isEdited = false;

  /**
   * @param {Parameter} parameter
   * @param {(value: number) => Promise<boolean>} write
   */
  constructor(parameter, write) {
    const { id, name, letters, help, kind, min, max } = parameter;
    this.parameter = parameter;
    this.words = `${name} ${letters} ${id} ${help}`.toLowerCase();
    Object.assign(this.#field, { id: `parameter-${id}`, min: min ?? "", max: max ?? "" });
    this.#field.addEventListener("input", () => this.#setEdited(true));
    this.#field.addEventListener("keydown", ({ key }) => key === "Escape" && this.#setEdited(false));
    this.#button.append(kind === "command" ? "Run" : "Apply");

    const label = make("label", { htmlFor: this.#field.id }, name);
    const code = make("code", {}, letters === id ? id : `${letters} ${id}`);
    this.element = make(
      "form",
      { className: "parameter" },
      make("div", {}, label, " ", code, this.#badge, hint(help)),
      make("div", { className: "editor" }, this.#field, this.#button, this.#output, hint(limits(parameter))),
    );
    onSubmit(this.element, async () => {
      if (await write(Number(this.#field.value))) this.#setEdited(false);
    });
  }

  /** @param {Parameter} parameter */
  show(parameter) {
    this.parameter = parameter;
    const { kind, value, error, min, saved, unsaved } = parameter;
    const isWritable = kind !== "value";
    const takesValue = kind === "setting" || (kind === "command" && min !== null);
    this.#field.hidden = this.#field.disabled = !takesValue;
    this.#button.hidden = !isWritable;
    this.#button.classList.toggle("primary", this.#isEdited);
    this.#output.hidden = isWritable && error === null;
    this.#output.className = error === null ? "live" : "hint";
    fill(this.#output, error === null ? String(value ?? "") : sentence(error));
    this.#badge.hidden = !unsaved;
    fill(this.#badge, unsaved ? `Unsaved, was ${saved}` : "");
    const text = String(value ?? "");
    if (!this.#isEdited && this.#field.value !== text) this.#field.value = text;
  }

  /** @param {boolean} isEdited */
  #setEdited(isEdited) {
    this.#isEdited = isEdited;
    this.show(this.parameter);
  }
}
