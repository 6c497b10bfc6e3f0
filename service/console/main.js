// Connects the form, the address bar and the views.

import { askForKey } from "./api-key.js";
import { submitComparison } from "./comparison-jobs.js";
import { showComparison } from "./comparison.js";
import { byId } from "./dom.js";
import { captureForm, form, showRefusal } from "./job-form.js";
import { showJob } from "./job-view.js";
import { address, chosenJob, link } from "./location.js";
import { refreshJobs } from "./recent-jobs.js";
import { showSeries } from "./series.js";

/** Show what the address names, and move the keyboard to `heading`, if one is given. */
function showAddress(heading) {
  showComparison();
  showSeries(address().get("series"));
  showJob(chosenJob()).then(() => refreshJobs());
  byId("welcome").hidden = ["comparison", "series", "job"].some((view) => !byId(view).hidden);
  heading?.focus({ preventScroll: true });
  const top = heading?.getBoundingClientRect().top;
  if (top < 0 || top > 0.7 * innerHeight) heading.scrollIntoView();
}

async function run(comparing) {
  const captured = captureForm();
  const parameters = comparing ? await submitComparison(captured) : { job: (await captured.submit()).id };
  history.pushState(null, "", link(parameters));
  showAddress(byId(comparing ? "comparison-title" : "job-title"));
  refreshJobs();
}

form.onsubmit = async (event) => {
  event.preventDefault();
  if (form.classList.contains("sending")) return;
  form.classList.add("sending");
  showRefusal(null);
  try {
    await run(event.submitter === byId("compare"));
  } catch (error) {
    showRefusal(error);
  } finally {
    form.classList.remove("sending");
  }
};

byId("run-example").onclick = () => {
  form.querySelector("[name=source][value=example]").click();
  form.requestSubmit();
};
byId("key-button").onclick = async () => (await askForKey()) && showAddress();
addEventListener("hashchange", () => showAddress(byId(chosenJob() ? "job-title" : "series-title")));

showAddress();
refreshJobs({ background: false });
