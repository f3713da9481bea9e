// Reads numbers from text fields. A field that cannot be read throws, with words for the user.
import { h } from "../dom.js";

export class FieldError extends Error {
  /** @param {HTMLElement} input @param {string} message */
  constructor(input, message) {
    super(message);
    this.input = input;
  }
}

/** @param {string} name @param {string | number} value @param {Json} [more] */
export const textInput = (name, value, more) =>
  h("input", { name, value: `${value}`, autocomplete: "off", spellcheck: "false", ...more });

/**
 * Numbers apart by commas, semicolons or spaces; "2k" is 2000.
 * @param {HTMLInputElement} input @param {string} wanted What to say otherwise. @param {number[]} [lengths] Those allowed.
 */
export function readNumbers(input, wanted, lengths) {
  const words = input.value
    .replaceAll("−", "-")
    .split(/[\s,;()[\]]+/)
    .filter(Boolean);
  const values = words.map((word) => Number(word.replace(/(\d)k$/i, "$1e3")));
  if (!values.length || !values.every(Number.isFinite) || (lengths && !lengths.includes(values.length)))
    throw new FieldError(input, wanted);
  return values;
}

/** @param {HTMLInputElement} input @param {string} what */
export const readNumber = (input, what) =>
  readNumbers(input, `Give ${what} as one number, with a point for decimals.`, [1])[0];

/** @param {HTMLInputElement} input @param {string} what */
export const readVector = (input, what) => readNumbers(input, `Give ${what} as three numbers: x, y, z.`, [3]);
