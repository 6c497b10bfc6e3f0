// A small chart of figures over time, as wide as its frame.

import { svgElement } from "./dom.js";
import { clockTime, figure } from "./format.js";

const HEIGHT = 170;
const MARGIN = { left: 44, right: 10, top: 26, bottom: 24 };
const COLOURS = ["#1f6fd0", "#e8710a"];
const KEY_SPACING = 135;

/** The first of 1, 2, 4, 6, 8, 10, 20, ... that is no less, so that its half is round too. */
function roundTop(highest) {
  const decade = 10 ** Math.floor(Math.log10(highest || 1));
  return [1, 2, 4, 6, 8, 10].map((factor) => factor * decade).find((top) => top >= highest);
}

/** `times` ascend, in milliseconds. Each of `lines` has a `name` and `values`, with null for none. */
export function drawChart(frame, times, lines, { whenEmpty, leastTop = 0 }) {
  const known = lines.flatMap(({ values }) => values).filter((value) => value !== null);
  if (!known.length) return frame.replaceChildren(whenEmpty);
  const width = frame.clientWidth;
  const [left, right, bottom] = [MARGIN.left, width - MARGIN.right, HEIGHT - MARGIN.bottom];
  const [first, last, top] = [times[0], times.at(-1), roundTop(Math.max(leastTop, ...known))];
  const x = (time) => left + (right - left) * (last > first ? (time - first) / (last - first) : 0.5);
  const y = (value) => bottom - ((bottom - MARGIN.top) * value) / top;
  const text = (content, attributes) => svgElement("text", attributes, content);

  const grid = [0, top / 2, top].flatMap((value) => [
    svgElement("path", { d: `M${left} ${y(value)}H${right}`, class: "rule" }),
    text(figure(value), { x: left - 8, y: y(value) + 4, "text-anchor": "end" }),
  ]);
  const ends = [text(clockTime(first), { x: left, y: HEIGHT - 5 }), text(clockTime(last), { x: right, y: HEIGHT - 5, "text-anchor": "end" })];
  const curves = lines.map(({ name, values }, place) => {
    const points = values.map((value, round) => ({ value, time: times[round] })).filter(({ value }) => value !== null);
    const dots = points.map(({ value, time }) =>
      svgElement("circle", { cx: x(time), cy: y(value), r: 3 }, svgElement("title", {}, `${clockTime(time)}: ${figure(value)}`)),
    );
    const line = { points: points.map(({ value, time }) => `${x(time)},${y(value)}`).join(" "), fill: "none", stroke: COLOURS[place] };
    const key = lines.length > 1 ? [text(`● ${name}`, { x: left + place * KEY_SPACING, y: 13 })] : [];
    return svgElement("g", { fill: COLOURS[place] }, svgElement("polyline", line), ...dots, ...key);
  });
  const label = `${lines.map(({ name }) => name).join(" and ")} over time`;
  frame.replaceChildren(svgElement("svg", { width, height: HEIGHT, role: "img", "aria-label": label }, ...grid, ...ends, ...curves));
}
