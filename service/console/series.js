// The kept rounds of a controller's series, over time. It follows the series while it is on show.

import { fetchPlan, isActive, listJobs } from "./api.js";
import { drawChart } from "./chart.js";
import { badge, byId, element, refill, setText, showError } from "./dom.js";
import { clockTime, counted, figure } from "./format.js";
import { chosenJob, linkWith } from "./location.js";

const MOST_ROUNDS = 100;
const REFRESH_MS = 2000;
const NOT_FOUND = 404;
const NO_FIGURES = { typical: null, p5: null, handovers: null, asleep: null };

let watching = new AbortController();
let rounds = [];

const isHandover = (change) => change.kind === "ue" && change.from_subnetwork !== null && change.to_subnetwork !== null;

/** A round may be forgotten between the list and this call. */
async function figuresOf(job, signal) {
  const plan = await fetchPlan(job.id, { signal, background: true }).catch((error) => {
    if (error.status !== NOT_FOUND) throw error;
  });
  if (!plan?.rates) return NO_FIGURES;
  const { geometric_mean_bps_hz: typical, p5_bps_hz: p5 } = plan.rates.uplink;
  return { typical, p5, handovers: plan.changes?.filter(isHandover).length ?? null, asleep: plan.sleeping_base_stations?.length ?? null };
}

/** Oldest first. The plan of an ended round is fetched only once. */
async function fetchRounds(series, signal) {
  const { jobs } = await listJobs({ series, limit: MOST_ROUNDS }, true);
  const ended = new Map(rounds.filter(({ job }) => !isActive(job)).map((round) => [round.job.id, round]));
  const roundOf = async (job) => ({
    job,
    lateMs: job.late_s === null ? null : 1e3 * job.late_s,
    ...(isActive(job) ? NO_FIGURES : await figuresOf(job, signal)),
  });
  return Promise.all(jobs.toReversed().map((job) => ended.get(job.id) ?? roundOf(job)));
}

function rowOf({ job, typical, p5, handovers, lateMs }) {
  const name = element("a", { id: `round-${job.id}`, href: linkWith("job", job.id) }, clockTime(job.created_at));
  return element(
    "tr",
    { className: job.id === chosenJob() ? "current" : "" },
    element("th", { scope: "row" }, name),
    element("td", {}, badge(job.status)),
    ...[typical, p5, handovers, lateMs].map((value) => element("td", { className: "number" }, figure(value))),
  );
}

function drawCharts() {
  const times = rounds.map(({ job }) => Date.parse(job.created_at));
  const line = (name, key) => ({ name, values: rounds.map((round) => round[key]) });
  const rates = [line("geometric mean", "typical"), line("5th percentile", "p5")];
  drawChart(byId("series-rates"), times, rates, { whenEmpty: "No round has a result yet." });
  drawChart(byId("series-handovers"), times, [line("handovers", "handovers")], { whenEmpty: "No round is a re-plan.", leastTop: 2 });
  byId("series-sleep").hidden = rounds.every(({ asleep }) => asleep === null);
  drawChart(byId("series-asleep"), times, [line("BSs asleep", "asleep")], { leastTop: 2 });
  drawChart(byId("series-lateness"), times, [line("lateness", "lateMs")], { whenEmpty: "No round has a deadline.", leastTop: 10 });
}

function draw() {
  const late = rounds.filter(({ lateMs }) => lateMs > 0).length;
  const facts = `The last ${counted(rounds.length, "round")} that the service keeps · ${late} late`;
  setText(byId("series-facts"), rounds.length ? facts : "The service keeps no round of this series.");
  byId("series-charts").hidden = byId("series-table").hidden = !rounds.length;
  refill(byId("series-rows"), rounds.toReversed().map(rowOf));
  drawCharts();
}

/** Show the series of this name; null shows none. */
export async function showSeries(series) {
  watching.abort();
  const { signal } = (watching = new AbortController());
  byId("series").hidden = !series;
  if (series !== byId("series-name").textContent) rounds = [];
  setText(byId("series-name"), series ?? "");
  draw();
  if (!rounds.length) setText(byId("series-facts"), "Loading…");
  while (series && !signal.aborted) {
    try {
      const found = document.hidden && rounds.length ? rounds : await fetchRounds(series, signal);
      if (signal.aborted) return;
      rounds = found;
      draw();
      showError(byId("series-error"), null);
    } catch (error) {
      if (!signal.aborted) showError(byId("series-error"), error);
    }
    await new Promise((resolve) => setTimeout(resolve, REFRESH_MS));
  }
}

addEventListener("resize", drawCharts);
