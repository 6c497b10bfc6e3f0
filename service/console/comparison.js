// Several methods on one network, side by side: a table, a CDF and a CSV.

import { cancelJob, fetchPlot, followJob, isActive } from "./api.js";
import { comparedIn } from "./comparison-jobs.js";
import { badge, barCell, byId, download, element, refill, showError, svgElement } from "./dom.js";
import { Drawing } from "./drawing.js";
import { duration, figure, networkSize, outcome } from "./format.js";
import { address, chosenJob, linkWith } from "./location.js";

const RATE_COLUMNS = ["geometric_mean_bps_hz", "median_bps_hz", "p5_bps_hz", "min_bps_hz", "sum_bps_hz"];
const COPIED_SHOWN_MS = 2000;

const frame = byId("comparison-rates");
const drawing = new Drawing(frame, (svg) => svg && drawTable());
let following = new AbortController();
let entries = [];
let drawnIds = [];

const uplinkOf = ({ job }) => job?.result?.rates?.uplink;
const activeJobs = () => entries.filter(({ job, error }) => job && !error && isActive(job)).map(({ job }) => job);
const hiddenMethods = () => new Set(address().get("hide")?.split(","));
const curveOf = (method) => frame.querySelector(`[data-curve="${method}"]`);

function noteOf({ job, error, refusal, without }) {
  const failure = refusal ?? (error ?? job?.error)?.message;
  if (failure || !job?.result) return failure ?? job?.status ?? "";
  return [
    (job.result.termination !== "completed" || !without.length) && outcome(job.result),
    without.length && `without ${without.join(", ")}`,
  ].filter(Boolean).join("; ");
}

/** A tick box for the method's curve, beside a sample of its line. */
function curveCell({ method }) {
  const curve = curveOf(method);
  if (!curve) return element("td");
  const onchange = ({ target }) => {
    const hidden = hiddenMethods();
    hidden[target.checked ? "delete" : "add"](method);
    history.replaceState(null, "", linkWith("hide", [...hidden].join(",")));
    drawTable();
  };
  const checked = !hiddenMethods().has(method);
  const box = element("input", { type: "checkbox", id: `curve-${method}`, ariaLabel: `Curve of ${method}`, checked, onchange });
  const style = Object.fromEntries(["stroke", "stroke-dasharray"].map((name) => [name, curve.getAttribute(name)]));
  const sample = svgElement("svg", { width: 26, height: 8 }, svgElement("path", { d: "M0 4h26", "stroke-width": 2.5, ...style }));
  return element("td", {}, element("label", { className: "curve" }, box, sample));
}

function figureCells(entry, best) {
  const { job, error } = entry;
  const uplink = uplinkOf(entry);
  if (!uplink) {
    const progress = job && !error && isActive(job) && [badge(job.status), ` ${Math.floor(100 * job.progress)}%`];
    return [element("td", { colSpan: 6, className: "note" }, ...(progress || [noteOf(entry)]))];
  }
  const { capacity, solve_time_s: seconds } = job.result;
  const numbers = [...[uplink.p5_bps_hz, uplink.sum_bps_hz, capacity.sum_bps_hz].map(figure), duration(seconds)];
  return [
    barCell(figure(uplink.geometric_mean_bps_hz), uplink.geometric_mean_bps_hz / best),
    ...numbers.map((text) => element("td", { className: "number" }, text)),
    element("td", { className: "note" }, noteOf(entry)),
  ];
}

function drawTable() {
  const best = Math.max(...entries.map((entry) => uplinkOf(entry)?.geometric_mean_bps_hz ?? 0));
  const rows = entries.map((entry) => {
    const { id, method } = entry;
    const name = id ? element("a", { id: `compared-${method}`, href: linkWith("job", id) }, method) : method;
    const className = id && id === chosenJob() ? "current" : "";
    return element("tr", { className }, curveCell(entry), element("th", { scope: "row" }, name), ...figureCells(entry, best));
  });
  refill(byId("comparison-rows"), rows);
  for (const part of frame.querySelectorAll("[data-curve], [data-key]")) {
    part.classList.toggle("unticked", hiddenMethods().has(part.dataset.curve ?? part.dataset.key));
  }
  const anyJob = entries.find(({ job }) => job)?.job;
  const traffic = anyJob?.result?.rates?.uplink.carried_bps_hz === null ? " · without a scheduler" : "";
  byId("comparison-facts").textContent = anyJob ? `${networkSize(anyJob)} · uplink, in bit/s/Hz${traffic}` : "";
  byId("comparison-link").href = location.href;
  byId("cancel-comparison").hidden = !activeJobs().length;
}

/** One curve for each plan that there is so far. */
function drawRates() {
  const ids = entries.filter(uplinkOf).map(({ id }) => id);
  frame.hidden = ids.length < 2;
  if (ids.length < 2 || `${ids}` === `${drawnIds}`) return;
  const [first, ...others] = ids;
  const query = (width) => [["width", width], ...others.map((id) => ["compare", id])];
  const keep = ids.some((id) => drawnIds.includes(id));
  drawing.show((width, signal) => fetchPlot(first, "rates", query(width), signal), { keep });
  drawnIds = ids;
}

function follow(entry, signal) {
  const record = (changes) => {
    if (signal.aborted) return;
    Object.assign(entry, changes);
    drawRates();
    drawTable();
  };
  followJob(entry.id, { signal, onUpdate: (job) => record({ job }) }).catch((error) => record({ error }));
}

/** Show the comparison in the address, if it has one. */
export function showComparison() {
  const named = comparedIn(address());
  const key = (list) => JSON.stringify(list.map(({ method, id, refusal }) => [method, id, refusal]));
  if (key(named) !== key(entries) || entries.some(({ error }) => error)) {
    following.abort();
    following = new AbortController();
    entries = named;
    showError(byId("comparison-error"), null);
    for (const entry of entries.filter(({ id }) => id)) follow(entry, following.signal);
  }
  byId("comparison").hidden = !entries.length;
  drawRates();
  drawTable();
}

/** A spreadsheet would run a cell that starts like a formula. An apostrophe makes it text. */
const csvCell = (value) =>
  typeof value === "string" ? `"${value.replace(/^[=+\-@\t\r']/, "'$&").replaceAll('"', '""')}"` : (value ?? "");

function toCsv() {
  const rows = entries.map((entry) => {
    const result = entry.job?.result;
    const rates = RATE_COLUMNS.map((column) => uplinkOf(entry)?.[column]);
    return [entry.method, ...rates, result?.capacity.sum_bps_hz, result?.solve_time_s, entry.id, noteOf(entry)].map(csvCell);
  });
  const header = ["method", ...RATE_COLUMNS, "capacity_bps_hz", "solve_time_s", "job_id", "note"];
  return [header, ...rows].map((row) => `${row.join(",")}\n`).join("");
}

byId("download-comparison").onclick = () => download("cellfree-comparison.csv", toCsv(), "text/csv");
byId("cancel-comparison").onclick = () =>
  Promise.all(activeJobs().map(({ id }) => cancelJob(id))).catch((error) => showError(byId("comparison-error"), error));
byId("comparison-link").onclick = async (event) => {
  event.preventDefault();
  try {
    await navigator.clipboard.writeText(location.href);
    event.target.textContent = "Copied";
    setTimeout(() => (event.target.textContent = "Copy link"), COPIED_SHOWN_MS);
  } catch {
    // A page that is served over plain HTTP has no clipboard.
    prompt("The link to this comparison", location.href);
  }
};
