// Connects the form, the address bar and the views.

import { apiKey } from "./api-key.js";
import { showComparison } from "./comparison.js";
import { byId } from "./dom.js";
import { showRefusal } from "./form-messages.js";
import { form, submitForm } from "./job-form.js";
import { showJob } from "./job-view.js";
import { address, chosenJob, link } from "./location.js";
import { refreshJobs, restartJobs } from "./recent-jobs.js";
import { refreshSeriesList } from "./series-list.js";
import { showSeries } from "./series.js";

const VIEWS = ["job", "comparison", "series"];
const REFRESH_MS = 3000;

function showChosenJob() {
  showJob(chosenJob()).then(() => refreshJobs());
}

/** Show what the address names. With `takesFocus`, the keyboard goes to its heading. */
function showAddress({ takesFocus = false } = {}) {
  showComparison(address().get("comparison"), showChosenJob);
  showSeries(address().get("series"), address().get("owner"));
  showChosenJob();
  const shown = VIEWS.find((view) => !byId(view).hidden);
  byId("welcome").hidden = Boolean(shown);
  if (!takesFocus || !shown) return;
  const heading = byId(`${shown}-title`);
  heading.focus({ preventScroll: true });
  const { top } = heading.getBoundingClientRect();
  if (top < 0 || top > 0.7 * innerHeight) heading.scrollIntoView();
}

function goTo(parameters) {
  if (link(parameters) !== (location.hash || "#")) history.pushState(null, "", link(parameters));
  showAddress({ takesFocus: true });
}

function refreshLists() {
  refreshJobs();
  refreshSeriesList();
}

form.onsubmit = async (event) => {
  event.preventDefault();
  if (form.classList.contains("sending")) return;
  form.classList.add("sending");
  showRefusal(null);
  try {
    const job = await submitForm({ compare: event.submitter === byId("compare") });
    goTo({ [job.comparison ? "comparison" : "job"]: job.id });
  } catch (error) {
    goTo({}); // An earlier result would be taken for this form's. Back returns to it.
    showRefusal(error);
  } finally {
    form.classList.remove("sending");
  }
};

byId("run-example").onclick = () => {
  form.querySelector("[name=source][value=example]").click();
  form.requestSubmit();
};
addEventListener("hashchange", () => showAddress({ takesFocus: true }));
addEventListener("keychange", () => {
  showComparison(null);
  showSeries(null);
  restartJobs();
  refreshSeriesList({ anew: true });
  if (apiKey()) showAddress();
  else goTo({});
});
setInterval(() => document.hidden || refreshLists(), REFRESH_MS);

showAddress();
refreshJobs({ background: false });
refreshSeriesList();
