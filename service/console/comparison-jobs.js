// A comparison is one ordinary job for each method. The address lists them, and nothing else does.

import { ALGORITHMS } from "./format.js";

// Only fair_rates takes these. The other methods run without, and the table says so.
const SWITCHES = ["power_control", "downlink_power_control", "sleep"];
const AIMS = ["ue_weights", ...SWITCHES, "min_rate_bps_hz", "ue_min_rates_bps_hz", "min_rate_bps", "ue_min_rates_bps"];
const WITHOUT_AIMS = Object.fromEntries(AIMS.map((name) => [name, SWITCHES.includes(name) ? "false" : ""]));
const OF_SCHEDULER = ["scheduler", "activity", "ue_activity", "downlink_activity", "ue_downlink_activity", "max_connected_ues"];
// Objective and effort are the search's. The other algorithms accept their defaults.
const otherAlgorithm = (algorithm) => ({ algorithm, objective: "sum_capacity", effort: "balanced", ...WITHOUT_AIMS });
const FIELDS_OF_METHODS = {
  fair_rates: { algorithm: "search", objective: "fair_rates" },
  sum_capacity: { algorithm: "search", objective: "sum_capacity", ...WITHOUT_AIMS },
  proportional_fair: { algorithm: "search", objective: "proportional_fair", ...WITHOUT_AIMS },
  ...Object.fromEntries(Object.keys(ALGORITHMS).filter((name) => name !== "search").map((name) => [name, otherAlgorithm(name)])),
};
const METHODS = Object.keys(FIELDS_OF_METHODS);
const MOST_SERIES_LENGTH = 200;

/** Submit the jobs, and return the parameters of their address. Fails if the first is refused. */
export async function submitComparison({ fields, submit }) {
  // The preset would give only fair_rates a scheduler, and throughputs do not compare with rates.
  const isNr = fields.preset === "nr";
  const common = isNr && !OF_SCHEDULER.some((name) => fields[name]) ? { scheduler: "false" } : {};
  const first = await submit({ ...FIELDS_OF_METHODS[METHODS[0]], ...common });
  const parameters = { job: first.id, [METHODS[0]]: first.id };
  for (const method of METHODS.slice(1)) {
    // In one series, each job would cancel those that still wait.
    const ownSeries = first.series && { series: `${first.series} / ${method}`.slice(-MOST_SERIES_LENGTH) };
    try {
      parameters[method] = (await submit({ ...FIELDS_OF_METHODS[method], ...common, ...ownSeries })).id;
    } catch (error) {
      parameters[`${method}.refused`] = error.message;
    }
  }
  const byPreset = isNr && { power_control: !fields.p0_dbm, downlink_power_control: fields.bs_tx_power_dbm };
  const asked = { ...byPreset, ...fields };
  const leftOut = AIMS.filter((name) => asked[name] && asked[name] !== "false");
  return leftOut.length ? { ...parameters, without: leftOut.join(",") } : parameters;
}

/** Each method in an address, with its job's `id` or its `refusal`, and the options that it ran `without`. */
export function comparedIn(address) {
  const leftOut = AIMS.filter((name) => address.get("without")?.split(",").includes(name));
  const entries = METHODS.map((method, place) => ({
    method,
    id: address.get(method),
    refusal: address.get(`${method}.refused`),
    without: place ? leftOut : [],
  }));
  return entries.filter(({ id, refusal }) => id || refusal);
}
