// The rounds of one owner's series that this page has seen. The service keeps only the last few.

import { fetchPlan, isActive, listJobs } from "./api.js";

const MOST_LISTED = 500;
const MOST_KEPT = 1000;
const NOT_FOUND = 404;
const NO_FIGURES = { typical: null, p5: null, handovers: null, asleep: null };
// A pause is a gap if it is so many times the usual one, and at least so long.
const GAP_FACTOR = 3;
const LEAST_GAP_MS = 3000;
// With a single round, the usual pause is not known yet.
const FIRST_GAP_MS = 60_000;

const isHandover = (change) => change.kind === "ue" && change.from_subnetwork !== null && change.to_subnetwork !== null;

/** A round may be forgotten between the list and this call. */
async function figuresOf(job, signal) {
  const plan = await fetchPlan(job.id, signal).catch((error) => {
    if (error.status !== NOT_FOUND) throw error;
  });
  if (!plan?.rates) return NO_FIGURES;
  const { geometric_mean_bps_hz: typical, p5_bps_hz: p5 } = plan.rates.uplink;
  return { typical, p5, handovers: plan.changes?.filter(isHandover).length ?? null, asleep: plan.sleeping_base_stations?.length ?? null };
}

export class Rounds {
  /** Oldest first. */
  all = [];
  /** The other owners that have a series of this name. */
  otherOwners = [];

  /** Without an `owner`, it is that of the newest round. The keys without a name are the owner "". */
  constructor(series, owner) {
    this.series = series;
    this.owner = owner;
  }

  /** Add what is new. The plan of an ended round is fetched only once. */
  async refresh(signal) {
    const { jobs } = await listJobs({ series: this.series, limit: MOST_LISTED }, { signal });
    const ownerOf = (job) => job.owner ?? "";
    if (jobs.length) this.owner ??= ownerOf(jobs[0]);
    this.otherOwners = [...new Set(jobs.map(ownerOf))].filter((owner) => owner !== this.owner).sort();
    const ended = new Map(this.all.filter(({ job }) => !isActive(job)).map((round) => [round.job.id, round]));
    const roundOf = async (job) => ({
      job,
      time: Date.parse(job.created_at),
      lateMs: job.late_s === null ? null : 1e3 * job.late_s,
      ...(isActive(job) ? NO_FIGURES : await figuresOf(job, signal)),
    });
    const listed = new Set(jobs.map(({ id }) => id));
    const fresh = await Promise.all(jobs.toReversed().filter((job) => ownerOf(job) === this.owner && !ended.has(job.id)).map(roundOf));
    const all = [...ended.values(), ...fresh].map((round) => ({ ...round, isKept: listed.has(round.job.id) }));
    this.all = all.sort((a, b) => a.time - b.time).slice(-MOST_KEPT);
  }

  get #pauses() {
    return this.all.slice(1).map(({ time }, place) => time - this.all[place].time);
  }

  /** The median time between two rounds, or undefined. */
  get usualPauseMs() {
    const pauses = this.#pauses.sort((a, b) => a - b);
    return pauses[(pauses.length - 1) >> 1];
  }

  /** A longer time without a round is a gap. */
  get gapMs() {
    return this.all.length > 1 ? Math.max(GAP_FACTOR * this.usualPauseMs, LEAST_GAP_MS) : FIRST_GAP_MS;
  }

  get numGaps() {
    const { gapMs } = this;
    return this.#pauses.filter((pause) => pause > gapMs).length;
  }
}
