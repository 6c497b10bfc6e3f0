// Connects the form, the address bar and the views.

import { askForKey } from "./api-key.js";
import { closeComparison, compare, drawComparison } from "./comparison.js";
import { byId } from "./dom.js";
import { captureForm, form, showRefusal } from "./job-form.js";
import { showJob } from "./job-view.js";
import { chosenJob, jobLink } from "./location.js";
import { refreshJobs } from "./recent-jobs.js";

/** Show the job that the address names, and move the keyboard to `heading`, if one is given. */
function showChosenJob(heading) {
  byId("welcome").hidden = Boolean(chosenJob());
  drawComparison();
  showJob(chosenJob()).then(() => refreshJobs());
  heading?.focus({ preventScroll: true });
  const top = heading?.getBoundingClientRect().top;
  if (top < 0 || top > 0.7 * innerHeight) heading.scrollIntoView();
}

async function run(comparing) {
  const submit = captureForm();
  const job = await (comparing ? compare(submit) : submit());
  if (!comparing) closeComparison();
  history.pushState(null, "", jobLink(job.id));
  showChosenJob(byId(comparing ? "comparison-title" : "job-title"));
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
byId("key-button").onclick = async () => (await askForKey()) && showChosenJob();
addEventListener("hashchange", () => showChosenJob(byId("job-title")));

byId("welcome").hidden = Boolean(chosenJob());
showJob(chosenJob());
refreshJobs({ background: false });
