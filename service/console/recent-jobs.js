// The list of recent jobs, a page at a time.

import { listJobs } from "./api.js";
import { badge, byId, element, refill, showError } from "./dom.js";
import { clockTime, described } from "./format.js";
import { chosenJob, link } from "./location.js";

const PAGE = 8;
const REFRESH_MS = 3000;
const cursors = [];
let latestRequest = 0;

function itemOf(job) {
  const { title, facts } = described(job);
  const anchor = element(
    "a",
    { id: `recent-${job.id}`, href: link({ job: job.id }), ariaCurrent: job.id === chosenJob() ? "true" : null },
    element("strong", {}, element("bdi", {}, title)),
    badge(job.status),
    element("span", { className: "note" }, facts),
    element("time", { className: "note", dateTime: job.created_at }, clockTime(job.created_at)),
  );
  return element("li", {}, anchor);
}

export async function refreshJobs({ background = true } = {}) {
  const request = ++latestRequest;
  const status = byId("status-filter").value;
  const query = { limit: PAGE, ...(status && { status }), ...(cursors.length && { cursor: cursors.at(-1) }) };
  try {
    const page = await listJobs(query, background);
    if (request !== latestRequest) return;
    refill(byId("jobs"), page.jobs.map(itemOf));
    byId("no-jobs").hidden = page.jobs.length > 0;
    byId("newer").hidden = !cursors.length;
    byId("older").hidden = !page.next_cursor;
    byId("older").onclick = () => {
      if (cursors.at(-1) !== page.next_cursor) cursors.push(page.next_cursor);
      refreshJobs();
    };
    showError(byId("jobs-error"), null);
  } catch (error) {
    showError(byId("jobs-error"), error);
  }
}

byId("newer").onclick = () => {
  cursors.pop();
  refreshJobs();
};
byId("status-filter").onchange = () => {
  cursors.length = 0;
  refreshJobs();
};
setInterval(() => document.hidden || refreshJobs(), REFRESH_MS);
