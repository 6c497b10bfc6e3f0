// From what was typed or pasted into a control to the values that the service takes.

import { usesDecimalComma } from "./format.js";

const DECIMAL = /^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i;
const WHOLE = /^\d+$/;
// 1,500 is either 1.5 or 1500. So is 1.500, for someone who writes decimal commas.
const MAY_BE_THOUSANDS = usesDecimalComma ? /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/ : /^[+-]?[1-9]\d{0,2},\d{3}$/;

/** A control's value cannot be sent. It has `faults` as a refusal of the service has. */
export class FormError extends Error {
  constructor(field, message) {
    super(message);
    this.faults = [{ field, message }];
  }
}

function asNumber(name, typed, isWhole) {
  const text = typed.replace("−", "-");
  if (isWhole && !WHOLE.test(text)) throw new FormError(name, `'${typed}' is not a whole number. Write only digits.`);
  if (!DECIMAL.test(text)) throw new FormError(name, `'${typed}' is not a number such as 2.5, 2,5 or 3.5e9.`);
  if (MAY_BE_THOUSANDS.test(text)) {
    const readings = [text.replace(/[.,]/, ""), `${text}0`];
    throw new FormError(name, `'${typed}' can be read in two ways. Write ${readings.join(" or ")}.`);
  }
  return text.replace(",", ".");
}

/** The API's messages and its manual write `name='value'`, which may be pasted whole. */
function withoutOwnName(name, text) {
  const named = text.replace(new RegExp(`^(--)?${name.replaceAll("_", "[_-]")}\\s*=\\s*`), "");
  return named.replace(/^'([^']*)'$/, "$1");
}

/**
 * One value, or several if the control has `data-split`, a regular expression for what is between them.
 * `data-number` is `whole` or `decimal`. In a list, that is of what follows each item's `=`.
 */
export function valuesIn({ name, value, dataset: { split, number, verbatim } }) {
  const text = verbatim === undefined ? withoutOwnName(name, value.trim()) : value.trim();
  const items = split ? text.split(new RegExp(split)).map((item) => item.trim().replace(/\s*=\s*/g, "=")) : [text];
  const withNumber = (item) => item.replace(split ? /[^=]*$/ : /.+/, (typed) => asNumber(name, typed, number === "whole"));
  return items.filter(Boolean).map((item) => (number ? withNumber(item) : item));
}
