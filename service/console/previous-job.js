// The job that the form re-plans from. It is always in sight, and is dropped with its network.

import { byId } from "./dom.js";
import { fillIn } from "./form-messages.js";

const form = byId("job-form");
const control = form.elements.previous_job_id;
const SHOWN_CHARACTERS = 8;
// Until it has been run, the id may be waiting for the files that it is meant for.
let hasRun = false;

export function replanFrom(id) {
  fillIn(control, id);
  form.scrollIntoView();
  byId("run").focus({ preventScroll: true });
}

export const noteRun = () => (hasRun = true);

form.addEventListener("input", ({ target }) => {
  const isOtherFile = target.type === "file" || target.name === "source";
  if (target === control) hasRun = false;
  else if (control.value && (target.id === "example" || (isOtherFile && hasRun))) fillIn(control, "");
  byId("replanning").hidden = !control.value.trim();
  byId("replanning-from").textContent = control.value.trim().slice(0, SHOWN_CHARACTERS);
});
byId("start-afresh").onclick = () => fillIn(control, "");
