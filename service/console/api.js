// The service's public API. Paths are relative, so the console works behind a path prefix.

import { apiKey, askForKey } from "./api-key.js";

const UNREACHABLE = 0;
// A frozen service accepts a call and never answers. A job's answer may first have to be compressed.
const LIST_PATIENCE_MS = 5000;
const JOB_PATIENCE_MS = 20_000;
// The Date header has whole seconds, so a smaller difference between the clocks cannot be told.
const LEAST_SKEW_MS = 2000;
let skewMs = 0;

/** The present time by the service's clock, in milliseconds. */
export const serviceNow = () => Date.now() + skewMs;

/** A failed call, with a message for a person, and any `faults`, each with a `field` and a `message`. */
class ApiError extends Error {
  constructor(status, message, faults = []) {
    super(message);
    this.faults = faults;
    this.status = status;
  }

  get mayPass() {
    return [UNREACHABLE, 429, 502, 503, 504].includes(this.status);
  }
}

async function refusal(response) {
  const { status } = response;
  if (status === 401) return new ApiError(status, "This service needs an API key. Use the button at the top.");
  const problem = await response.json().catch(() => null);
  return new ApiError(status, problem?.detail ?? `The service answered ${status} ${response.statusText}.`, problem?.errors ?? []);
}

/** `patienceMs` is for the start of the answer, and not for its body. */
async function send(path, { signal, patienceMs, ...options }) {
  const patience = new AbortController();
  const timer = patienceMs && setTimeout(() => patience.abort(), patienceMs);
  try {
    const response = await fetch(path, { ...options, signal: AbortSignal.any([patience.signal, signal].filter(Boolean)) });
    const skew = Date.parse(response.headers.get("Date")) - Date.now();
    skewMs = Math.abs(skew) > LEAST_SKEW_MS ? skew : 0;
    return response;
  } catch {
    signal?.throwIfAborted();
    throw new ApiError(UNREACHABLE, "The service does not answer. Check that it is running.");
  } finally {
    clearTimeout(timer);
  }
}

/** Call the API. A `background` call never interrupts the user to ask for the key. */
async function call(path, { background = false, ...options } = {}) {
  for (;;) {
    const key = apiKey();
    const response = await send(path, { ...options, headers: key ? { Authorization: `Bearer ${key}` } : {} });
    if (response.ok) return response;
    if (response.status === 401 && !background) {
      if (key !== apiKey() || (await askForKey({ refused: Boolean(key) }))) continue;
    }
    throw await refusal(response);
  }
}

const callForJson = async (path, options) => (await call(path, options)).json();
const jobPath = (id) => `v1/jobs/${encodeURIComponent(id)}`;
const viewPath = (id, name, query) => `${jobPath(id)}/${name}?${new URLSearchParams(query)}`;
const polling = (options) => ({ background: true, patienceMs: LIST_PATIENCE_MS, ...options });

export const submitFiles = (body) => callForJson("v1/jobs/upload", { method: "POST", body });

export const cancelJob = (id) => call(`${jobPath(id)}/cancel?view=plan`, { method: "POST" });

export const fetchPlot = async (id, name, query, signal) => (await call(viewPath(id, `${name}.svg`, query), { signal })).text();

export const fetchUesCsv = async (id, dialect) => (await call(viewPath(id, "ues.csv", { dialect }))).blob();

export const fetchExplanation = (id, ue, signal) => callForJson(viewPath(id, "explanation", { ue }), { signal });

export const fetchPlan = async (id, signal) => (await callForJson(`${jobPath(id)}?view=plan`, polling({ signal }))).plan;

export const listJobs = (query, options) => callForJson(`v1/jobs?${new URLSearchParams(query)}`, polling(options));

export const listSeries = async () => (await callForJson("v1/series", polling())).series;

export const isActive = (job) => job.status === "queued" || job.status === "running";

/** Report a job until it ends, and return it. An outage is reported and waited out. */
export async function followJob(id, { signal, view = "result", onUpdate, onOutage }) {
  for (let pause = 50; ; pause = Math.min(1.5 * pause, 600)) {
    try {
      const job = await callForJson(`${jobPath(id)}?view=${view}`, { signal, patienceMs: JOB_PATIENCE_MS });
      signal.throwIfAborted();
      onUpdate(job);
      if (!isActive(job)) return job;
    } catch (error) {
      if (!error.mayPass) throw error;
      onOutage(error);
    }
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
}
