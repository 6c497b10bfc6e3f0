// Several methods on one network, side by side: a table, a CDF and a CSV. It is one job of the service.

import { cancelJob, fetchPlot, followJob, isActive } from "./api.js";
import { badge, barCell, byId, cancelsWith, download, element, numberCell, refill, setText, showError, svgElement } from "./dom.js";
import { Drawing } from "./drawing.js";
import { inFormWords } from "./form-messages.js";
import { duration, figure, networkSize, usesDecimalComma } from "./format.js";
import { showInputs } from "./inputs.js";
import { address, chosenJob, linkToJob, noteInAddress } from "./location.js";

// After the geometric mean. Only those that some method has are shown.
const COLUMNS = [
  { name: "5th", unit: "percentile", key: "p5_bps_hz" },
  { name: "Downlink", unit: "geo. mean", key: "downlink_geometric_mean_bps_hz" },
  { name: "Sum", unit: "capacity", key: "capacity_bps_hz" },
  { name: "Minimums", unit: "missed", key: "min_rates_missed" },
  { name: "BSs", unit: "asleep", key: "base_stations_asleep" },
  { name: "Handovers", unit: "", key: "handovers" },
  { name: "Most", unit: "UEs", key: "most_ues" },
  { name: "Time", unit: "", key: "time_s", format: duration },
];
const COPIED_SHOWN_MS = 2000;

const frame = byId("comparison-rates");
const drawing = new Drawing(frame, (svg) => svg && job && drawTable());
let following = new AbortController();
let shownId = null;
let job = null;
let numDrawn = 0;

const hasRates = (row) => row.geometric_mean_bps_hz !== null;
const hiddenMethods = () => new Set(address().get("hide")?.split(","));

/** A tick box for the method's curve, beside a sample of its line. */
function curveCell({ method }) {
  const curve = frame.querySelector(`[data-curve="${method}"]`);
  if (!curve) return element("td");
  const onchange = ({ target }) => {
    const hidden = hiddenMethods();
    hidden[target.checked ? "delete" : "add"](method);
    noteInAddress("hide", [...hidden].join(","));
    drawTable();
  };
  const defaultChecked = !hiddenMethods().has(method);
  const box = element("input", { type: "checkbox", id: `curve-${method}`, ariaLabel: `Curve of ${method}`, defaultChecked, onchange });
  const style = Object.fromEntries(["stroke", "stroke-dasharray"].map((name) => [name, curve.getAttribute(name)]));
  const sample = svgElement("svg", { width: 26, height: 8 }, svgElement("path", { d: "M0 4h26", "stroke-width": 2.5, ...style }));
  return element("td", {}, element("label", { className: "curve" }, box, sample));
}

/** For a method that has not ended. */
function stateOf(row) {
  if (!isActive(job)) return "not run";
  return badge(row === job.comparison.find(({ note }) => note === null) ? job.status : "queued");
}

/** The method's row, and below it one for any note, which would not fit beside the figures. */
function rowsOf(row, columns, best) {
  const { job_id: id, method, note, geometric_mean_bps_hz: typical } = row;
  const name = id ? element("a", { id: `compared-${method}`, href: linkToJob(id) }, method) : method;
  const className = id && id === chosenJob() ? "current" : "";
  const noteCell = (colSpan, ...content) => element("td", { colSpan, className: "note" }, element("span", {}, ...content));
  const figures = hasRates(row)
    ? [barCell(figure(typical), typical / best), ...columns.map(({ key, format = figure }) => numberCell(row[key] === null ? "–" : format(row[key])))]
    : [noteCell(columns.length + 1, note === null ? stateOf(row) : "")];
  const own = element("tr", { className }, curveCell(row), element("th", { scope: "row" }, name), ...figures);
  return note ? [own, element("tr", { className: `${className} remark` }, element("td"), noteCell(columns.length + 2, ...inFormWords(note)))] : [own];
}

function drawTable() {
  const rows = job.comparison;
  const best = Math.max(...rows.map((row) => row.geometric_mean_bps_hz ?? 0));
  const columns = COLUMNS.filter(({ key }) => rows.some((row) => row[key] !== null));
  const heading = ({ name, unit }) => element("th", { className: "number" }, name, element("small", {}, ` ${unit}`));
  const names = ["Curve", "Method"].map((name) => element("th", {}, name));
  refill(byId("comparison-headings"), [element("tr", {}, ...names, ...[{ name: "Geometric", unit: "mean" }, ...columns].map(heading))]);
  refill(byId("comparison-rows"), rows.flatMap((row) => rowsOf(row, columns, best)));
  for (const part of frame.querySelectorAll("[data-curve], [data-key]")) {
    part.classList.toggle("unticked", hiddenMethods().has(part.dataset.curve ?? part.dataset.key));
  }
  byId("comparison-link").href = location.href;
}

/** Methods end in the order of their rows, so each curve keeps its colour as others join it. */
function drawRates() {
  const [{ id }, count] = [job, job.comparison.filter(hasRates).length];
  frame.hidden = !count;
  if (count && count !== numDrawn) drawing.show((width, signal) => fetchPlot(id, "rates", { width }, signal), { keep: numDrawn > 0 });
  numDrawn = count;
}

function update(found, onFirstResult) {
  if (!found.comparison) throw new Error("This job is not a comparison.");
  if (!job) showInputs(byId("comparison-inputs"), found);
  job = found;
  const first = job.comparison.find((row) => row.job_id);
  if (first && !chosenJob()) {
    noteInAddress("job", first.job_id);
    onFirstResult();
  }
  setText(byId("comparison-title"), job.label ? `Comparison: ${job.label}` : "Comparison");
  setText(byId("comparison-facts"), `${networkSize(job)} · rates of the uplink, in bit/s/Hz`);
  byId("comparison-status").className = `badge ${job.status}`;
  setText(byId("comparison-status"), job.status === "running" ? `running, ${Math.floor(100 * job.progress)}%` : job.status);
  byId("cancel-comparison").hidden = !isActive(job);
  byId("comparison-found").hidden = byId("comparison-tools").hidden = false;
  showError(byId("comparison-error"), job.error);
  drawRates();
  drawTable();
}

/** Show the comparison with this id; null shows none. `onFirstResult` is called as it chooses a job to show. */
export function showComparison(id, onFirstResult) {
  byId("comparison").hidden = !id;
  if (id === shownId && job) return update(job, () => {});
  following.abort();
  const { signal } = (following = new AbortController());
  [shownId, job, numDrawn] = [id, null, 0];
  for (const part of ["found", "tools", "error"]) byId(`comparison-${part}`).hidden = true;
  for (const part of ["facts", "status", "inputs"]) byId(`comparison-${part}`).textContent = "";
  byId("comparison-title").textContent = "Comparison";
  if (!id) return;
  const report = (error) => signal.aborted || showError(byId("comparison-error"), error);
  cancelsWith(byId("cancel-comparison"), () => cancelJob(id), report);
  followJob(id, { signal, view: "plan", onUpdate: (found) => update(found, onFirstResult), onOutage: report }).catch(report);
}

/** A spreadsheet would run a cell that starts like a formula. An apostrophe makes it text. */
function csvCell(value) {
  if (typeof value === "string") return `"${value.replace(/^[=+\-@\t\r']/, "'$&").replaceAll('"', '""')}"`;
  return `${value ?? ""}`.replace(".", usesDecimalComma ? "," : ".");
}

/** In the dialect that a spreadsheet of the browser's language expects. */
function toCsv() {
  const rows = [Object.keys(job.comparison[0]), ...job.comparison.map((row) => Object.values(row).map(csvCell))];
  return rows.map((row) => `${row.join(usesDecimalComma ? ";" : ",")}\n`).join("");
}

byId("download-comparison").onclick = () => download("cellfree-comparison.csv", toCsv(), "text/csv");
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
