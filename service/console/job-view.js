// One job: its progress while it runs, and then its result.

import { cancelJob, followJob, isActive } from "./api.js";
import { showChanges } from "./changes.js";
import { byId, download, element, setText, showError } from "./dom.js";
import { bitRate, counted, described, duration, figure, outcome } from "./format.js";
import { address, link } from "./location.js";
import { showPicture } from "./picture.js";
import { showRates } from "./rates.js";
import { recolourSubnetworks, showSubnetworks } from "./subnetwork-table.js";

let watching = new AbortController();

function tile(name, value, unit, ...notes) {
  const reading = element("dd", {}, element("strong", {}, value), ` ${unit}`);
  const lines = notes.filter(Boolean).map((note) => element("dd", { className: "note" }, note));
  return element("div", {}, element("dt", {}, name), reading, ...lines);
}

/** For each direction, what turns bit/s/Hz into bit/s. A result of an earlier release has only the bandwidth. */
function hertzOf({ capacity, rates }) {
  const bandwidth = capacity.sum_bps && capacity.sum_bps / capacity.sum_bps_hz;
  return { uplink: rates?.uplink.effective_bandwidth_hz ?? bandwidth, downlink: rates?.downlink?.effective_bandwidth_hz ?? bandwidth };
}

function rateTiles({ uplink, downlink }, hertz) {
  const rateTile = (name, value, note, direction = "uplink") =>
    tile(name, figure(value), "bit/s/Hz", hertz[direction] && bitRate(value * hertz[direction]), note);
  const tiles = [
    rateTile("Typical uplink", uplink.geometric_mean_bps_hz, `geometric mean; median ${figure(uplink.median_bps_hz)}`),
    rateTile("5th percentile", uplink.p5_bps_hz, `worst ${figure(uplink.min_bps_hz)}`),
    uplink.carried_bps_hz === null
      ? rateTile("Sum of rates", uplink.sum_bps_hz, "uplink")
      : rateTile("Carried traffic", uplink.carried_bps_hz, "uplink"),
  ];
  if (downlink) {
    const total = downlink.carried_bps_hz === null ? `sum ${figure(downlink.sum_bps_hz)}` : `carried ${figure(downlink.carried_bps_hz)}`;
    const note = `5th percentile ${figure(downlink.p5_bps_hz)}; ${total}`;
    tiles.push(rateTile("Typical downlink", downlink.geometric_mean_bps_hz, note, "downlink"));
  }
  return tiles;
}

function loadTiles(baseStations) {
  if (!baseStations || baseStations[0].downlink_load === null) return [];
  const loads = baseStations.filter((each) => !each.asleep).map((each) => 100 * each.downlink_load);
  if (!loads.length) return [];
  const mean = loads.reduce((sum, load) => sum + load) / loads.length;
  return [tile("Mean BS power", figure(mean), "% of the limit", `at most ${figure(loads.reduce((a, b) => Math.max(a, b)))}%`)];
}

function sleepTiles({ sleeping_base_stations: asleep, bs_subnetwork: all }) {
  return asleep ? [tile("BSs asleep", figure(asleep.length), `of ${figure(all.length)}`, `${figure(all.length - asleep.length)} awake`)] : [];
}

function showAssumptions({ rates, capacity, filled_by_preset: filled }) {
  byId("no-overhead").hidden = !rates || !capacity.sum_bps || rates.uplink.overhead !== null;
  const setting = (name, value) => (value === "{}" ? `a ${name}` : `${name}=${value}`);
  const named = Object.entries(filled ?? {}).map(([path, value]) => setting(path.split(".").at(-1), value));
  byId("filled-by-preset").hidden = !named.length;
  byId("filled-by-preset").textContent = `The preset nr has set ${named.join(", ")}.`;
}

/** With power control: the mean power, in dBm or else against the highest. */
function powerTiles(ues) {
  if (!ues?.length || ues[0].power_backoff_db === null) return [];
  const isReal = ues[0].tx_power_dbm !== null;
  const total = ues.reduce((sum, ue) => sum + 10 ** ((isReal ? ue.tx_power_dbm : -ue.power_backoff_db) / 10), 0);
  const lowered = ues.filter((ue) => ue.power_backoff_db > 0);
  const most = lowered.reduce((highest, ue) => Math.max(highest, ue.power_backoff_db), 0);
  const note = lowered.length ? `${figure(lowered.length)} back off, by up to ${figure(most)} dB` : "all at their highest";
  return [tile("Mean UE power", figure(10 * Math.log10(total / ues.length)), isReal ? "dBm" : "dB", note)];
}

function tilesOf(result) {
  const { capacity } = result;
  const rate = capacity.sum_bps && bitRate(capacity.sum_bps);
  const tiles = [
    ...(result.rates ? rateTiles(result.rates, hertzOf(result)) : []),
    ...sleepTiles(result),
    ...powerTiles(result.ues),
    ...loadTiles(result.base_stations),
    tile("Sum capacity", figure(capacity.sum_bps_hz), "bit/s/Hz", rate, `± ${figure(capacity.std_error_bps_hz)}`),
    tile("Solve time", ...duration(result.solve_time_s).split(" "), outcome(result)),
  ];
  if (result.handovers) {
    const moved = `${counted(result.moved_base_stations?.length ?? 0, "BS")} moved`;
    tiles.push(tile("Handovers", figure(result.handovers.length), "", moved));
  }
  return tiles;
}

function showNotices(id, notices) {
  byId(id).hidden = !notices?.length;
  byId(id).querySelector("ul").replaceChildren(...(notices ?? []).map(({ message }) => element("li", {}, message)));
}

function showResult({ id, result }) {
  byId("figures").replaceChildren(...tilesOf(result));
  showAssumptions(result);
  showNotices("warnings", result.warnings);
  showNotices("violations", result.violations);
  byId("download-result").onclick = () =>
    download(`cellfree-${id}.json`, `${JSON.stringify(result, null, 2)}\n`, "application/json");
  byId("result").hidden = byId("download-result").hidden = false;
  showRates(id, result.ues, hertzOf(result));
  showPicture(id, recolourSubnetworks);
  showSubnetworks(result);
  showChanges(result.changes);
}

function showStatus(job) {
  const percent = Math.floor(100 * (job.progress ?? 0));
  const { title, facts } = described(job);
  setText(byId("job-title"), title);
  setText(byId("job-facts"), `${facts} · job ${job.id}`);
  byId("job-series").hidden = !job.series || job.series === address().get("series");
  byId("job-series").href = link({ series: job.series ?? "" });
  setText(byId("job-status"), job.status);
  byId("job-status").className = `badge ${job.status}`;
  if (!isActive(job) && document.activeElement === byId("cancel")) byId("job-title").focus();
  byId("working").hidden = byId("cancel").hidden = !isActive(job);
  byId("progress").value = percent;
  setText(byId("progress-text"), job.status === "queued" ? "Waiting for a worker" : `${percent}%`);
  byId("no-result").hidden = job.status !== "cancelled" || Boolean(job.result);
  showError(byId("job-error"), job.error);
}

/** Show the job with this id and follow it to its end; null shows none. */
export async function showJob(id) {
  watching.abort();
  watching = new AbortController();
  const { signal } = watching;
  const report = (error) => showError(byId("job-error"), error);
  byId("job").hidden = !id;
  if (!id) return;
  for (const part of ["result", "download-result", "cancel", "working", "no-result", "job-error", "job-series"]) byId(part).hidden = true;
  byId("job-title").textContent = "Job";
  byId("job-facts").textContent = id;
  byId("job-status").textContent = "";
  byId("cancel").onclick = () => cancelJob(id).catch(report);
  try {
    const job = await followJob(id, { signal, onUpdate: showStatus, onOutage: report });
    if (job.result) showResult(job);
  } catch (error) {
    if (signal.aborted) return;
    byId("working").hidden = byId("cancel").hidden = true;
    report(error);
  }
}
