// Numbers and names as a person reads them.

/** What each algorithm is. Everywhere else, a method goes by the API's name for it. */
export const ALGORITHMS = {
  search: "for the objective",
  p4: "the paper’s exact minimum cut",
  bc2f: "the paper’s BC²F-Net",
  brute_force: "for tiny networks",
  ue_centric: "K-means on the UEs",
  bs_centric: "K-means on the BSs",
  bssr: "spectral clustering",
};

const TERMINATIONS = {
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

/** The objective for the search, and else the algorithm, as in the service's legends. */
const methodOf = ({ algorithm, objective }) => (["auto", "search"].includes(algorithm) ? (objective ?? "search") : algorithm);

/** How a job's result came about. An optimum is one of the job's own objective only. */
export function outcome({ objective, result: { algorithm, termination } }) {
  if (termination !== "optimal") return TERMINATIONS[termination] ?? termination;
  return PROOFS[algorithm] ?? `proven optimal for ${objective ?? "its objective"}`;
}

export function figure(value) {
  if (value === null || value === undefined) return "–";
  return value !== 0 && Math.abs(value) < 1e-3 ? value.toExponential(1) : digits.format(value);
}

export const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;

export const networkSize = (job) => `${counted(job.num_ues, "UE")}, ${counted(job.num_base_stations, "BS")}`;

/** A job's label, or else its method; and the other facts that tell it from other jobs. */
export function described(job) {
  const method = methodOf(job);
  const facts = [job.label && !job.comparison_id && method, method === "brute_force" && job.objective, networkSize(job)];
  facts.push(job.owner && `of ${job.owner}`, job.series && `series ${job.series}`, job.late_s && `${duration(job.late_s)} late`);
  return { title: job.label || method, facts: facts.filter(Boolean).join(" · ") };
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

/** How long ago something was, in its largest unit. */
export function age(milliseconds) {
  const seconds = Math.max(milliseconds / 1000, 0);
  const [length, unit] = [[86_400, "d"], [3600, "h"], [60, "min"]].find(([each]) => seconds >= 2 * each) ?? [1, "s"];
  return `${Math.floor(seconds / length)} ${unit} ago`;
}

/** Whether the browser's language writes 2,5. Its spreadsheet then expects semicolons in a CSV. */
export const usesDecimalComma = (2.5).toLocaleString(navigator.language).includes(",");
