// Numbers and names as a person reads them.

export const ALGORITHMS = {
  auto: "Automatic",
  search: "Search",
  p4: "P4 (exact minimum cut)",
  bc2f: "BC²F-Net",
  brute_force: "Brute force",
  ue_centric: "UE-centric",
  bs_centric: "BS-centric",
  bssr: "Recursive BSSR",
};

const OBJECTIVES = { fair_rates: "fair rates", sum_capacity: "sum capacity", proportional_fair: "even capacity" };

const TERMINATIONS = {
  optimal: "proven optimal",
  completed: "completed",
  time_limit: "stopped at the time limit",
  cancelled: "best so far when cancelled",
};

// These prove a cut, not a capacity, so "optimal" beside a lower capacity would mislead.
const PROOFS = { p4: "cut proven minimal", bc2f: "each cut proven minimal" };

const digits = new Intl.NumberFormat("en", {
  maximumSignificantDigits: 3,
  maximumFractionDigits: 1,
  roundingPriority: "morePrecision",
});

const algorithmName = (name) =>
  name === "evaluation" ? "Evaluation" : (ALGORITHMS[name] ?? name);

export const outcome = ({ algorithm, termination }) =>
  (termination === "optimal" && PROOFS[algorithm]) || (TERMINATIONS[termination] ?? termination);

export function figure(value) {
  if (value === null || value === undefined) return "–";
  return value !== 0 && Math.abs(value) < 1e-3 ? value.toExponential(1) : digits.format(value);
}

export const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;

export const networkSize = (job) => `${counted(job.num_ues, "UE")}, ${counted(job.num_base_stations, "BS")}`;

/** A job's label, or else its algorithm; and the other facts that tell it from other jobs. */
export function described(job) {
  const algorithm = algorithmName(job.result?.algorithm ?? job.algorithm);
  const facts = [job.label && algorithm, OBJECTIVES[job.objective] ?? job.objective, networkSize(job)];
  facts.push(job.series && `series ${job.series}`, job.late_s && `${duration(job.late_s)} late`);
  return { title: job.label || algorithm, facts: facts.filter(Boolean).join(" · ") };
}

export const duration = (seconds) =>
  seconds < 1 ? `${figure(seconds * 1e3)} ms` : `${figure(seconds)} s`;

export const bitRate = (bps) =>
  bps < 1e9 ? `${figure(bps / 1e6)} Mbit/s` : `${figure(bps / 1e9)} Gbit/s`;

export function clockTime(timestamp) {
  const date = new Date(timestamp);
  const today = date.toDateString() === new Date().toDateString();
  return date.toLocaleString([], today ? { timeStyle: "medium" } : { dateStyle: "short", timeStyle: "short" });
}
