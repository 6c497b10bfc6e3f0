// The form that describes a network and how to split it.

import { submitFiles } from "./api.js";
import { isRequest, showWhatApplies, takesAnObjective } from "./applicability.js";
import { byId, element } from "./dom.js";
import { EXAMPLES } from "./examples.js";
import { fillIn, reveal } from "./form-messages.js";
import { FormError, valuesIn } from "./form-values.js";
import { ALGORITHMS } from "./format.js";
import { noteRun } from "./previous-job.js";

const EXAMPLE_TIME_LIMIT_S = 10;
const EXAMPLE_BS_POWER_DBM = 30;
// For these, an empty value is a choice too, and no suggestion replaces it.
const MAY_BE_EMPTY = ["preset", "objective", "unreported_links", "bs_tx_power_dbm"];

export const form = byId("job-form");
const source = () => form.elements.source.value;
const chosenExample = () => (source() === "example" ? EXAMPLES[byId("example").value] : null);

/** Fill the controls that the user has left alone with what suits the network. */
function suggest() {
  const example = chosenExample();
  form.elements.max_ues.required = source() !== "file";
  form.elements.base_stations.required = source() === "sites";
  // The form's own settings must not override those in an uploaded request.
  const hasSettings = isRequest(form.elements);
  const suggestions = {
    max_ues: example?.maxUes,
    time_limit_s: example && (example.timeLimitS ?? EXAMPLE_TIME_LIMIT_S),
    objective: !hasSettings && takesAnObjective(form.elements) ? "fair_rates" : "",
    preset: hasSettings ? "" : "nr",
    bs_tx_power_dbm: example && !example.hasRelativePowers ? EXAMPLE_BS_POWER_DBM : "",
    unreported_links: hasSettings ? "" : "estimated",
  };
  for (const [name, value] of Object.entries(suggestions)) {
    if (!form.elements[name].dataset.edited) form.elements[name].value = value ?? "";
  }
}

/** A browser refuses to read a file that has changed since it was chosen. */
async function readableFile(control) {
  const [file] = control.files;
  try {
    await file.slice(0, 1).arrayBuffer();
    return file;
  } catch {
    control.value = "";
    throw new FormError(control.name, `'${file.name}' has changed on disk since you chose it. Choose it again.`);
  }
}

/** Submit the form as one job, which may be a comparison. */
export async function submitForm({ compare }) {
  const body = new FormData();
  for (const control of form.querySelectorAll("[name]:enabled:not([name=source])")) {
    if (control.type !== "file") for (const value of valuesIn(control)) body.append(control.name, value);
    else if (control.files.length) body.append(control.name, await readableFile(control));
  }
  const example = chosenExample();
  if (example) body.append("file", new File([JSON.stringify({ network: example.network() })], `Example, ${example.name}`));
  if (compare) body.append("compare", "true");
  const job = await submitFiles(body);
  noteRun();
  return job;
}

const option = (value, name) => element("option", { value }, name);
byId("example").append(...Object.entries(EXAMPLES).map(([value, { name }]) => option(value, name)));
form.elements.algorithm.append(...Object.entries(ALGORITHMS).map(([name, what]) => option(name, `${name}: ${what}`)));

form.addEventListener("input", ({ target }) => {
  target.dataset.edited = target.value || MAY_BE_EMPTY.includes(target.name) ? "yes" : "";
  if (["source", "file", "kind", "unit", "algorithm"].includes(target.name) || target.id === "example") suggest();
  showWhatApplies(form);
});
byId("clear-cell-list").onclick = () => fillIn(form.elements.base_stations, "");
// The browser cannot point at an invalid field inside a closed section.
form.addEventListener("invalid", ({ target }) => reveal(target), true);
suggest();
showWhatApplies(form);
