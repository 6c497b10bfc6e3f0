// The form that describes a network and how to split it.

import { submitFiles } from "./api.js";
import { isRequest, showWhatApplies, takesAnObjective } from "./applicability.js";
import { byId, element, showError } from "./dom.js";
import { EXAMPLES } from "./examples.js";
import { ALGORITHMS } from "./format.js";

const EXAMPLE_TIME_LIMIT_S = 10;
const EXAMPLE_BS_POWER_DBM = 30;
// For these, an empty value is a choice too, and no suggestion replaces it.
const MAY_BE_EMPTY = ["preset", "objective", "unreported_links", "bs_tx_power_dbm"];

export const form = byId("job-form");
const reveal = (control) => control.closest("details")?.setAttribute("open", "");
const source = () => form.elements.source.value;
const chosenExample = () => (source() === "example" ? EXAMPLES[byId("example").value] : null);

/** Fill the controls that the user has left alone with what suits the network. */
function suggest() {
  const example = chosenExample();
  form.elements.max_ues.required = source() !== "file";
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

function filledFields() {
  const isFilled = (value) => (value instanceof File ? value.name : value.trim()) !== "";
  const entries = [...new FormData(form)].filter(([name, value]) => name !== "source" && isFilled(value));
  return Object.fromEntries(entries);
}

/** A control for a field that the service takes repeated has `data-split`, a regular expression. */
function itemsIn(name, value) {
  const between = form.elements[name]?.dataset.split;
  const items = between ? value.split(new RegExp(between)).map((item) => item.trim().replace(/\s*=\s*/g, "=")) : [value];
  return items.filter(Boolean);
}

function uploadBody(fields) {
  const body = new FormData();
  for (const [name, value] of Object.entries(fields)) {
    for (const item of itemsIn(name, value)) body.append(name, item);
  }
  return body;
}

/** The form's `fields` as they are now, and a function to `submit` them with any overridden. */
export function captureForm() {
  const fields = filledFields();
  const example = chosenExample();
  if (example) fields.file = new File([JSON.stringify({ network: example.network() })], "example.json");
  return { fields, submit: (overrides = {}) => submitFiles(uploadBody({ ...fields, ...overrides })) };
}

/** Show why the form was refused, and go to the control at fault if the service names one. */
export function showRefusal(error) {
  showError(byId("form-error"), error);
  for (const control of form.elements) control.ariaInvalid = null;
  const named = form.elements.namedItem(error?.field?.split(".").at(-1) ?? "");
  const control = named?.disabled ? null : named;
  (control?.closest("fieldset") ?? byId("option-groups")).after(byId("form-error"));
  if (control) {
    control.ariaInvalid = "true";
    reveal(control);
    control.focus();
  }
  byId("form-error").scrollIntoView({ block: "nearest" });
}

const option = (value, name) => element("option", { value }, name);
byId("example").append(...Object.entries(EXAMPLES).map(([value, { name }]) => option(value, name)));
form.elements.algorithm.append(...Object.entries(ALGORITHMS).map(([name, what]) => option(name, `${name}: ${what}`)));

form.addEventListener("input", ({ target }) => {
  target.dataset.edited = target.value || MAY_BE_EMPTY.includes(target.name) ? "yes" : "";
  if (["source", "file", "kind", "unit", "algorithm"].includes(target.name) || target.id === "example") suggest();
  showWhatApplies(form);
});
// The browser cannot point at an invalid field inside a closed section.
form.addEventListener("invalid", ({ target }) => reveal(target), true);
suggest();
showWhatApplies(form);
