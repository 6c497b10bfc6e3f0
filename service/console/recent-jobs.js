// The list of recent jobs, a page at a time. The rounds of series appear only in a search.

import { listJobs } from "./api.js";
import { byId, listItem, refill, showError } from "./dom.js";
import { clockTime, described } from "./format.js";
import { address, link } from "./location.js";

const PAGE = 8;
const cursors = [];
let nextCursor = null;
let latestRequest = 0;

function itemOf(job) {
  const view = job.algorithm === "comparison" ? "comparison" : "job";
  const anchor = { id: `recent-${job.id}`, href: link({ [view]: job.id }), ariaCurrent: job.id === address().get(view) ? "true" : null };
  return listItem(anchor, { ...described(job), status: job.status, time: clockTime(job.created_at) });
}

function query() {
  const filters = Object.entries({ status: byId("status-filter").value, label: byId("label-filter").value.trim() }).filter(([, value]) => value);
  return { limit: PAGE, ...(filters.length ? Object.fromEntries(filters) : { in_series: false }), ...(cursors.length && { cursor: cursors.at(-1) }) };
}

export async function refreshJobs({ background = true } = {}) {
  const request = ++latestRequest;
  try {
    const page = await listJobs(query(), { background });
    if (request !== latestRequest) return;
    refill(byId("jobs"), page.jobs.map(itemOf));
    nextCursor = page.next_cursor;
    byId("no-jobs").hidden = page.jobs.length > 0;
    byId("newer").disabled = !cursors.length;
    byId("older").disabled = !nextCursor;
    showError(byId("jobs-error"), null);
  } catch (error) {
    // A later request may still be waiting for a frozen service, so this one's error counts too.
    if (request === latestRequest || error.mayPass) showError(byId("jobs-error"), error);
  }
}

/** Forget the jobs on show, and list the newest. */
export function restartJobs() {
  cursors.length = 0;
  refill(byId("jobs"), []);
  refreshJobs();
}

byId("older").onclick = () => {
  if (nextCursor && cursors.at(-1) !== nextCursor) cursors.push(nextCursor);
  refreshJobs();
};
byId("newer").onclick = () => {
  cursors.pop();
  refreshJobs();
};
byId("status-filter").oninput = byId("label-filter").oninput = () => {
  cursors.length = 0;
  refreshJobs();
};
