// Several algorithms on one network, side by side. Each is an ordinary job.

import { cancelJob, fetchPlot, followJob, isActive } from "./api.js";
import { badge, barCell, byId, element, refill, showError } from "./dom.js";
import { Drawing } from "./drawing.js";
import { ALGORITHMS, duration, figure, networkSize, outcome } from "./format.js";
import { chosenJob, jobLink } from "./location.js";

// These go only with fair rates. Objective and effort are the search's; the others accept their defaults.
const NOT_FAIR = { ue_weights: "", power_control: "", min_rate_bps_hz: "", ue_min_rates_bps_hz: "" };
const rival = (algorithm) => ({
  name: ALGORITHMS[algorithm],
  fields: { algorithm, objective: "sum_capacity", effort: "balanced", ...NOT_FAIR },
});
const CONTESTANTS = [
  { name: "Search: fair rates", fields: { algorithm: "search", objective: "fair_rates" } },
  { name: "Search: sum capacity", fields: { algorithm: "search", objective: "sum_capacity", ...NOT_FAIR } },
  { name: "Search: even capacity", fields: { algorithm: "search", objective: "proportional_fair", ...NOT_FAIR } },
  ...["ue_centric", "bs_centric", "bssr", "bc2f", "p4", "brute_force"].map(rival),
];

const MOST_SERIES_LENGTH = 200;
const drawing = new Drawing(byId("comparison-rates"));
let entries = [];
let drawnIds = [];

const activeJobs = () => entries.filter(({ job, error }) => job && !error && isActive(job)).map(({ job }) => job);

function cellsOf({ job, error }, best) {
  const wide = (...children) => [element("td", { colSpan: 6, className: "note" }, ...children)];
  const failure = error ?? job?.error;
  if (failure) return wide(failure.message);
  if (!job) return wide();
  if (!job.result) return wide(badge(job.status), job.status === "running" && ` ${Math.floor(100 * job.progress)}%`);
  const { capacity, rates: { uplink }, solve_time_s: seconds } = job.result;
  const numbers = [...[uplink.p5_bps_hz, uplink.sum_bps_hz, capacity.sum_bps_hz].map(figure), duration(seconds)];
  return [
    barCell(figure(uplink.geometric_mean_bps_hz), uplink.geometric_mean_bps_hz / best),
    ...numbers.map((text) => element("td", { className: "number" }, text)),
    element("td", { className: "note" }, outcome(job.result)),
  ];
}

/** One curve for each plan that there is so far. */
function drawRates() {
  const ids = entries.filter(({ job }) => job?.result).map(({ job }) => job.id);
  byId("comparison-rates").hidden = ids.length < 2;
  if (ids.length < 2 || `${ids}` === `${drawnIds}`) return;
  const [first, ...others] = ids;
  const query = (width) => [["width", width], ...others.map((id) => ["compare", id])];
  drawing.show((width, signal) => fetchPlot(first, "rates", query(width), signal), { keep: first === drawnIds[0] });
  drawnIds = ids;
}

export function drawComparison() {
  const best = Math.max(...entries.map(({ job }) => job?.result?.rates.uplink.geometric_mean_bps_hz ?? 0));
  const rows = entries.map((entry) => {
    const { job, name } = entry;
    const label = job ? element("a", { id: `compared-${job.id}`, href: jobLink(job.id) }, name) : name;
    const className = job && job.id === chosenJob() ? "current" : "";
    return element("tr", { className }, element("th", { scope: "row" }, label), ...cellsOf(entry, best));
  });
  refill(byId("comparison-rows"), rows);
  byId("comparison").hidden = !entries.length;
  byId("cancel-comparison").hidden = !activeJobs().length;
  drawRates();
}

export function closeComparison() {
  entries = [];
  drawComparison();
}

function follow(entry) {
  const record = (changes) => {
    Object.assign(entry, changes);
    drawComparison();
  };
  followJob(entry.job.id, { onUpdate: (job) => record({ job }) }).catch((error) => record({ error }));
}

/** Submit one job for each algorithm, and return the first. Fails if the network is refused. */
export async function compare(submit) {
  const first = await submit(CONTESTANTS[0].fields);
  entries = CONTESTANTS.map((contestant, place) => ({ ...contestant, job: place ? null : first }));
  byId("comparison-facts").textContent = `${networkSize(first)} · uplink, in bit/s/Hz`;
  showError(byId("comparison-error"), null);
  for (const entry of entries) {
    try {
      // In one series, each job would cancel those that still wait.
      const ownSeries = first.series && { series: `${first.series} / ${entry.name}`.slice(-MOST_SERIES_LENGTH) };
      entry.job ??= await submit({ ...entry.fields, ...ownSeries });
      follow(entry);
    } catch (error) {
      entry.error = error;
    }
    drawComparison();
  }
  return first;
}

byId("cancel-comparison").onclick = () =>
  Promise.all(activeJobs().map(({ id }) => cancelJob(id))).catch((error) => showError(byId("comparison-error"), error));
