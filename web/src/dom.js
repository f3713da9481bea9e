// Builds elements. Strings always become text nodes, so no name that a user chose can turn into markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Json} attributes Functions become listeners: `{ click: ... }`.
 * @param {Child[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  fill(element, children);
  return element;
}

/** @param {Element} element @param {Child[]} children */
export function fill(element, ...children) {
  element.replaceChildren(.../** @type {any[]} */ (children).flat(9).filter(Boolean));
}

/** @type {WeakMap<Element, string>} */
const shown = new WeakMap();

/**
 * Fills an element only if that changes what it says, so that polling disturbs neither the focus nor a selection.
 * @param {Element} element @param {Child[]} children
 */
export function update(element, ...children) {
  const draft = h("div", {}, children);
  const markup = new XMLSerializer().serializeToString(draft);
  if (shown.get(element) !== markup) fill(element, [...draft.childNodes]);
  shown.set(element, markup);
}

/** @param {string} title @param {Child[]} children */
export const card = (title, ...children) =>
  h("section", { class: "card", "aria-label": title }, h("h2", {}, title), children);

/** @param {string} label @param {(event: Event) => void} click @param {string} [kind] */
export const button = (label, click, kind) => h("button", { type: "button", class: kind, click }, label);

/** @param {"error" | "warning" | "info"} kind @param {string} title @param {Child} text */
export const notice = (kind, title, text) =>
  h("p", { class: `notice ${kind}`, role: kind === "error" && "alert" }, h("strong", {}, title), " ", text);

/** Rows whose value is missing are left out. @param {[string, Child][]} rows */
export const facts = (rows) =>
  h(
    "dl",
    { class: "facts" },
    rows.map(([name, value]) => (value ? h("div", {}, h("dt", {}, name), h("dd", {}, value)) : null)),
  );

/** @param {string} label @param {HTMLElement} control @param {Child} [hint] */
export const field = (label, control, hint) =>
  h("label", { class: "field" }, h("span", {}, label), control, hint && h("small", {}, hint));

/** @param {Record<string, string> | string[][]} options Labels by value; pairs keep whole numbers in order. @param {Json} [attributes] */
export const select = (options, attributes = {}) =>
  h(
    "select",
    attributes,
    (Array.isArray(options) ? options : Object.entries(options)).map(([value, label]) => h("option", { value }, label)),
  );

/** @param {string} label @param {Json} [attributes] */
export function checkbox(label, attributes = {}) {
  const input = h("input", { type: "checkbox", ...attributes });
  return { input, element: h("label", { class: "check" }, input, label) };
}

/**
 * Shows a modal form until it is closed, and resolves to the value of the button that closed it.
 * @param {string} title @param {Child[]} children @returns {Promise<string>}
 */
export function dialog(title, ...children) {
  const box = h("dialog", { "aria-label": title }, h("form", { method: "dialog" }, h("h2", {}, title), children));
  document.body.append(box);
  box.showModal();
  return new Promise((resolve) =>
    box.addEventListener("close", () => {
      box.remove();
      resolve(box.returnValue);
    }),
  );
}

/** Runs what a click asked for, and shows why if it fails. @param {() => Promise<unknown>} action */
export async function attempt(action) {
  try {
    await action();
  } catch (error) {
    await dialog(
      "That did not work",
      h("p", {}, messageOf(error)),
      h("div", { class: "actions" }, h("button", {}, "Close")),
    );
  }
}

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));
