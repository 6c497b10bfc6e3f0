// A small chart of figures over time, as wide as its frame.

import { refill, svgElement } from "./dom.js";
import { clockTime, figure } from "./format.js";

const HEIGHT = 170;
const MARGIN = { left: 44, right: 10, top: 26, bottom: 24 };
const COLOURS = ["#1f6fd0", "#e8710a"];
const KEY_SPACING = 135;
// With more rounds than this, their dots are smaller.
const CROWDED = 60;

/** The first of 1, 2, 4, 6, 8, 10, 20, ... that is no less, so that its half is round too. */
function roundTop(highest) {
  const decade = 10 ** Math.floor(Math.log10(highest || 1));
  return [1, 2, 4, 6, 8, 10].map((factor) => factor * decade).find((top) => top >= highest);
}

/**
 * The axis has ascending `times` and those of `failures`, in milliseconds, and may run on `until` a later one.
 * Each of `lines` has a `name` and `values`. It breaks at a null, and at a pause of more than `gapMs`.
 */
export function drawChart(frame, { times, failures, gapMs, until }, lines, { whenEmpty, leastTop = 0 }) {
  const known = lines.flatMap(({ values }) => values).filter((value) => value !== null);
  if (!known.length) return frame.replaceChildren(whenEmpty);
  if (!frame.children.length) frame.replaceChildren();
  const width = frame.clientWidth;
  const [left, right, bottom] = [MARGIN.left, width - MARGIN.right, HEIGHT - MARGIN.bottom];
  const [first, last, top] = [times[0], until ?? times.at(-1), roundTop(Math.max(leastTop, ...known))];
  const x = (time) => left + (right - left) * (last > first ? (time - first) / (last - first) : 0.5);
  const y = (value) => bottom - ((bottom - MARGIN.top) * value) / top;
  const text = (content, attributes) => svgElement("text", attributes, content);

  const grid = [0, top / 2, top].flatMap((value) => [
    svgElement("path", { d: `M${left} ${y(value)}H${right}`, class: "rule" }),
    text(figure(value), { x: left - 8, y: y(value) + 4, "text-anchor": "end" }),
  ]);
  const ends = [text(clockTime(first), { x: left, y: HEIGHT - 5 }), text(clockTime(last), { x: right, y: HEIGHT - 5, "text-anchor": "end" })];
  const curves = lines.map(({ name, values }, place) => {
    const points = values.map((value, round) => ({ value, time: times[round], round })).filter(({ value }) => value !== null);
    const dots = points.map(({ value, time }) =>
      svgElement("circle", { cx: x(time), cy: y(value), r: times.length > CROWDED ? 1.5 : 3 }, svgElement("title", {}, `${clockTime(time)}: ${figure(value)}`)),
    );
    const goesOn = (round) => round > 0 && values[round - 1] !== null && times[round] - times[round - 1] <= gapMs;
    const d = points.map(({ value, time, round }) => `${goesOn(round) ? "L" : "M"}${x(time)} ${y(value)}`).join("");
    const key = lines.length > 1 ? [text(`● ${name}`, { x: place * KEY_SPACING, y: 13 })] : [];
    return svgElement("g", { fill: COLOURS[place] }, svgElement("path", { d, class: "line", fill: "none", stroke: COLOURS[place] }), ...dots, ...key);
  });
  const label = `${lines.map(({ name }) => name).join(" and ")} over time`;
  const marks = failures.map((time) =>
    svgElement("path", { d: `M${x(time)} ${MARGIN.top}V${bottom}`, class: "failure" }, svgElement("title", {}, `${clockTime(time)}: failed`)),
  );
  refill(frame, [svgElement("svg", { width, height: HEIGHT, role: "img", "aria-label": label }, ...grid, ...ends, ...marks, ...curves)]);
}
