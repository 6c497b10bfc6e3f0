// What long tables and lists share: headings that sort, and a button for more rows.

import { element } from "./dom.js";
import { figure } from "./format.js";

const alphabet = new Intl.Collator("en", { numeric: true });

/** By a column's `valueOf`, with `direction` 1 or -1. Rows without a value come last either way. */
export function sortedRows(rows, { valueOf }, direction) {
  const values = rows.map(valueOf);
  const compare = values.some((value) => typeof value === "string") ? alphabet.compare : (a, b) => a - b;
  const isMissing = (place) => values[place] === null || values[place] === undefined;
  const order = (a, b) => isMissing(a) - isMissing(b) || (isMissing(a) ? 0 : direction * compare(values[a], values[b]));
  return [...rows.keys()].sort(order).map((place) => rows[place]);
}

/**
 * A row of headings for columns that have a `name`, and may have a `unit` and be `isText`.
 * A press calls `onSort` with the column to `sort` by and the `direction`.
 */
export function sortingHeadings(table, columns, { sort, direction }, onSort) {
  const heading = (column, place) => {
    const onclick = () => onSort({ sort: column, direction: column === sort ? -direction : 1 });
    const unit = column.unit ? element("small", {}, ` ${column.unit}`) : null;
    const ariaSort = column === sort ? (direction > 0 ? "ascending" : "descending") : null;
    const button = element("button", { id: `${table}-heading-${place}`, className: "plain", onclick }, column.name, unit);
    return element("th", { className: column.isText ? "" : "number", ariaSort }, button);
  };
  return element("tr", {}, ...columns.map(heading));
}

/** A button that shows more, while any are `left`. */
export function showMore(button, left, onclick) {
  Object.assign(button, { hidden: left <= 0, textContent: `Show more (${figure(left)} left)`, onclick });
}
