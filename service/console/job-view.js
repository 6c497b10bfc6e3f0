// One job: its progress while it runs, and then its result.

import { cancelJob, followJob, isActive } from "./api.js";
import { showChanges } from "./changes.js";
import { byId, cancelsWith, download, element, setText, showError } from "./dom.js";
import { chooseUe, explainUesOf } from "./explanation.js";
import { tilesOf } from "./figures.js";
import { inFormWords } from "./form-messages.js";
import { described } from "./format.js";
import { showInputs } from "./inputs.js";
import { address, link, linkToSeries } from "./location.js";
import { showPicture } from "./picture.js";
import { replanFrom } from "./previous-job.js";
import { showRates } from "./rates.js";
import { recolourSubnetworks, showSubnetworks } from "./subnetwork-table.js";
import { showUes } from "./ue-table.js";

const PARTS = ["result", "result-tools", "cancel", "working", "no-result", "job-error", "job-whole"];
let watching = new AbortController();

function showNotices(id, notices) {
  byId(id).hidden = !notices?.length;
  byId(id).querySelector("ul").replaceChildren(...(notices ?? []).map(({ message }) => element("li", {}, ...inFormWords(message))));
}

function showResult(job) {
  const { id, result } = job;
  const ues = result.ues ?? [];
  byId("figures").replaceChildren(...tilesOf(job));
  byId("no-overhead").hidden = !result.rates || !result.capacity.sum_bps || result.rates.uplink.overhead !== null;
  showNotices("warnings", result.warnings);
  showNotices("violations", result.violations);
  byId("download-result").onclick = () => download(`cellfree-${id}.json`, `${JSON.stringify(result, null, 2)}\n`, "application/json");
  byId("replan").onclick = () => replanFrom(id);
  byId("result").hidden = byId("result-tools").hidden = false;
  byId("no-rates").hidden = Boolean(result.ues);
  byId("of-ues").hidden = !ues.length;
  if (ues.length) {
    showUes(id, ues, chooseUe);
    showRates(id);
  }
  showPicture(id, result, { onColours: recolourSubnetworks, onChoose: chooseUe });
  showSubnetworks(result);
  explainUesOf(id, ues, address().get("ue"));
  showChanges(result.changes);
}

/** A link to the series or the comparison that the job is part of, unless that is on show. */
function showWhole({ id, series, owner, comparison, comparison_id: partOf }) {
  const whole = comparison ? id : partOf;
  byId("job-whole").hidden = series ? address().has("series") : !whole || address().has("comparison");
  byId("job-whole").href = series ? linkToSeries(series, owner) : link({ comparison: whole });
  setText(byId("job-whole"), series ? "Show its series over time" : "Show the comparison");
}

function showStatus(job) {
  const percent = Math.floor(100 * (job.progress ?? 0));
  const { title, facts } = described(job);
  setText(byId("job-title"), title);
  setText(byId("job-facts"), `${facts} · job ${job.id}`);
  showWhole(job);
  if (job.result || !byId("job-inputs").children.length) showInputs(byId("job-inputs"), job);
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
  for (const part of PARTS) byId(part).hidden = true;
  byId("job-title").textContent = "Job";
  byId("job-facts").textContent = id;
  byId("job-status").textContent = byId("job-inputs").textContent = "";
  cancelsWith(byId("cancel"), () => cancelJob(id), report);
  try {
    const job = await followJob(id, { signal, onUpdate: showStatus, onOutage: report });
    if (job.result) showResult(job);
  } catch (error) {
    if (signal.aborted) return;
    byId("working").hidden = byId("cancel").hidden = true;
    report(error);
  }
}
