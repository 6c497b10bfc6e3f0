// A controller's series over time. It follows the series while it is on show.

import { serviceNow } from "./api.js";
import { drawChart } from "./chart.js";
import { badge, byId, element, numberCell, refill, setText, showError } from "./dom.js";
import { age, clockTime, counted, duration, figure } from "./format.js";
import { chosenJob, linkToJob, linkToSeries } from "./location.js";
import { Rounds } from "./series-rounds.js";

const REFRESH_MS = 1000;
const MOST_ROWS = 200;

let watching = new AbortController();
let rounds = new Rounds(null, null);
let isLoaded = false;

const ownerInWords = (owner) => owner || "the keys without a name";
const withStatus = (status) => rounds.all.filter(({ job }) => job.status === status);

function rowOf({ job, isKept, typical, p5, handovers, lateMs }) {
  const time = clockTime(job.created_at);
  const name = isKept ? element("a", { id: `round-${job.id}`, href: linkToJob(job.id) }, time) : time;
  const figures = job.error
    ? [element("td", { colSpan: 4, className: "note" }, job.error.message)]
    : [typical, p5, handovers, lateMs].map((value) => numberCell(figure(value)));
  const className = job.id === chosenJob() ? "current" : "";
  return element("tr", { className }, element("th", { scope: "row" }, name), element("td", {}, badge(job.status)), ...figures);
}

function drawCharts() {
  const { all, gapMs } = rounds;
  const isOverdue = all.length && serviceNow() - all.at(-1).time > gapMs;
  const axis = { times: all.map(({ time }) => time), gapMs, failures: withStatus("failed").map(({ time }) => time), until: isOverdue ? serviceNow() : null };
  const line = (name, key) => ({ name, values: all.map((round) => round[key]) });
  const rates = [line("geometric mean", "typical"), line("5th percentile", "p5")];
  drawChart(byId("series-rates"), axis, rates, { whenEmpty: "No round has a result yet." });
  drawChart(byId("series-handovers"), axis, [line("handovers", "handovers")], { whenEmpty: "No round is a re-plan.", leastTop: 2 });
  byId("series-sleep").hidden = all.every(({ asleep }) => asleep === null);
  drawChart(byId("series-asleep"), axis, [line("BSs asleep", "asleep")], { whenEmpty: "", leastTop: 2 });
  drawChart(byId("series-lateness"), axis, [line("lateness", "lateMs")], { whenEmpty: "No round has a deadline.", leastTop: 10 });
}

/** What an operator must not overlook. */
function alarmsOf(sinceLastMs) {
  const [failed, usual] = [withStatus("failed"), rounds.usualPauseMs];
  const rhythm = usual ? `, where one came every ${duration(usual / 1e3)}` : "";
  return [
    sinceLastMs > rounds.gapMs && `No round has been seen since ${clockTime(rounds.all.at(-1).time)}${rhythm}. The controller may have stopped.`,
    failed.length && `${failed.length} of ${counted(rounds.all.length, "round")} failed. The last: ${failed.at(-1).job.error.message}`,
  ].filter(Boolean);
}

function factsOf(sinceLastMs) {
  const { all, owner, otherOwners, numGaps } = rounds;
  const counts = [`${withStatus("failed").length} failed`, `${withStatus("cancelled").length} cancelled`, `${all.filter(({ lateMs }) => lateMs > 0).length} late`];
  const whose = (owner || otherOwners.length) && `Of ${ownerInWords(owner)}`;
  return [whose, `${counted(all.length, "round")} seen`, ...counts, counted(numGaps, "gap"), `last round ${age(sinceLastMs)}`].filter(Boolean).join(" · ");
}

function draw() {
  const { all, series, otherOwners } = rounds;
  const sinceLastMs = serviceNow() - all.at(-1)?.time;
  const whenEmpty = isLoaded ? "The service keeps no round of this series." : "Loading…";
  setText(byId("series-facts"), all.length ? factsOf(sinceLastMs) : whenEmpty);
  const alarms = all.length ? alarmsOf(sinceLastMs) : [];
  showError(byId("series-alarms"), alarms.length ? { message: alarms.join("\n") } : null);
  byId("series-others").hidden = !otherOwners.length;
  refill(byId("series-owners"), otherOwners.map((owner) => element("a", { href: linkToSeries(series, owner) }, ownerInWords(owner))));
  byId("series-charts").hidden = byId("series-table").hidden = !all.length;
  refill(byId("series-rows"), all.slice(-MOST_ROWS).toReversed().map(rowOf));
  drawCharts();
}

/** Show one owner's series of this name; null shows none. */
export async function showSeries(series, owner = null) {
  watching.abort();
  const { signal } = (watching = new AbortController());
  byId("series").hidden = !series;
  if (series !== rounds.series || (owner !== null && owner !== rounds.owner)) [rounds, isLoaded] = [new Rounds(series, owner), false];
  setText(byId("series-name"), series ?? "");
  showError(byId("series-error"), null);
  draw();
  // It goes on in a hidden tab, since a round that is not seen soon is gone.
  while (series && !signal.aborted) {
    try {
      await rounds.refresh(signal);
      if (signal.aborted) return;
      isLoaded = true;
      showError(byId("series-error"), null);
      draw();
    } catch (error) {
      if (!signal.aborted) showError(byId("series-error"), error);
    }
    await new Promise((resolve) => setTimeout(resolve, REFRESH_MS));
  }
}

// The age of the last round grows even while the service does not answer.
setInterval(() => rounds.series && !document.hidden && draw(), REFRESH_MS);
addEventListener("resize", drawCharts);
