// The service's public API. Paths are relative, so the console works behind a path prefix.

import { apiKey, askForKey } from "./api-key.js";

const UNREACHABLE = 0;

/** A failed call, with a message for a person. */
class ApiError extends Error {
  constructor(status, message, field = "") {
    super(message);
    this.field = field;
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
  if (!problem?.detail) return new ApiError(status, `The service answered ${status} ${response.statusText}.`);
  // `detail` repeats the first fault.
  const [first, ...further] = problem.errors ?? [];
  const lines = [problem.detail, ...further.map(({ field, message }) => `${field}: ${message}`)];
  return new ApiError(status, lines.join("\n"), first?.field);
}

/** Call the API. A `background` call never interrupts the user to ask for the key. */
async function call(path, { background = false, headers = {}, ...options } = {}) {
  for (;;) {
    const key = apiKey();
    const authorization = key ? { Authorization: `Bearer ${key}` } : {};
    let response;
    try {
      response = await fetch(path, { ...options, headers: { ...headers, ...authorization } });
    } catch {
      options.signal?.throwIfAborted();
      const files = options.body instanceof FormData ? " If a file has changed since you chose it, choose it again." : "";
      throw new ApiError(UNREACHABLE, `The service does not answer. Check that it is running.${files}`);
    }
    if (response.ok) return response;
    if (response.status === 401 && !background) {
      if (key !== apiKey() || (await askForKey({ refused: Boolean(key) }))) continue;
    }
    throw await refusal(response);
  }
}

const callForJson = async (path, options) => (await call(path, options)).json();
const jobPath = (id) => `v1/jobs/${encodeURIComponent(id)}`;

export const submitFiles = (body) => callForJson("v1/jobs/upload", { method: "POST", body });

export const cancelJob = (id) => callForJson(`${jobPath(id)}/cancel`, { method: "POST" });

export const fetchPlot = async (id, name, query, signal) =>
  (await call(`${jobPath(id)}/${name}.svg?${new URLSearchParams(query)}`, { signal })).text();

export const fetchPlan = async (id, options) => (await callForJson(`${jobPath(id)}?view=plan`, options)).plan;

export const listJobs = (query, background) =>
  callForJson(`v1/jobs?${new URLSearchParams(query)}`, { background });

export const isActive = (job) => job.status === "queued" || job.status === "running";

/** Report a job until it ends, and return it. An outage is reported and waited out. */
export async function followJob(id, { signal, onUpdate, onOutage = () => {} }) {
  for (let pause = 50; ; pause = Math.min(1.5 * pause, 600)) {
    try {
      const job = await callForJson(jobPath(id), { signal });
      onUpdate(job);
      if (!isActive(job)) return job;
    } catch (error) {
      if (!error.mayPass) throw error;
      onOutage(error);
    }
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
}
