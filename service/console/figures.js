// A result's headline figures, as tiles.

import { element } from "./dom.js";
import { bitRate, counted, duration, figure, outcome } from "./format.js";
import { missesMinimum } from "./ue-table.js";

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

function minimumTiles(ues) {
  const wanted = (ues ?? []).filter((ue) => ue.min_rate_bps_hz);
  if (!wanted.length) return [];
  const missed = wanted.filter(missesMinimum).length;
  const shown = missed
    ? tile("Minimum rates", `${figure(missed)} missed`, "", `of ${counted(wanted.length, "UE")}; marked ✗ below`)
    : tile("Minimum rates", "All met", "", `by ${counted(wanted.length, "UE")}`);
  return [Object.assign(shown, { className: missed ? "missed" : "" })];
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

export function tilesOf(job) {
  const { result } = job;
  const { capacity } = result;
  const rate = capacity.sum_bps && bitRate(capacity.sum_bps);
  const tiles = [
    ...(result.rates ? rateTiles(result.rates, hertzOf(result)) : []),
    ...minimumTiles(result.ues),
    ...sleepTiles(result),
    ...powerTiles(result.ues),
    ...loadTiles(result.base_stations),
    tile("Sum capacity", figure(capacity.sum_bps_hz), "bit/s/Hz", rate, `± ${figure(capacity.std_error_bps_hz)}`),
    tile("Solve time", ...duration(result.solve_time_s).split(" "), outcome(job)),
  ];
  if (result.handovers) {
    const moved = `${counted(result.moved_base_stations?.length ?? 0, "BS")} moved`;
    tiles.push(tile("Handovers", figure(result.handovers.length), "", moved));
  }
  return tiles;
}
