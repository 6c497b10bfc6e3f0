// The form that describes a network and how to split it.

import { submitFiles } from "./api.js";
import { byId, element, showError } from "./dom.js";
import { EXAMPLES } from "./examples.js";
import { ALGORITHMS } from "./format.js";

const EXAMPLE_TIME_LIMIT_S = 10;
const NR_MODEM = { gapDb: 2.5, maxRateBpsHz: 7.41 };
// For these, an empty value is a choice too, and no suggestion replaces it.
const MAY_BE_EMPTY = ["objective", "unreported_links", "sinr_gap_db", "max_rate_bps_hz"];
const TAKE_AN_OBJECTIVE = ["", "search", "brute_force"];

export const form = byId("job-form");
const reveal = (control) => control.closest("details")?.setAttribute("open", "");
const source = () => form.elements.source.value;
const chosenExample = () => (source() === "example" ? EXAMPLES[byId("example").value] : null);

/** Hidden fieldsets are disabled too, which keeps their fields out of the request. */
function showSource() {
  for (const fieldset of form.querySelectorAll("[data-sources]")) {
    fieldset.hidden = fieldset.disabled = !fieldset.dataset.sources.split(" ").includes(source());
  }
  const example = chosenExample();
  form.elements.max_ues.required = source() !== "file";
  // The example's own settings must not override those in an uploaded request.
  const isRequest = source() === "file" && (/\.json$/i.test(form.elements.file.value) || form.elements.kind.value === "request");
  const suggestions = {
    max_ues: example?.maxUes,
    time_limit_s: example && (example.timeLimitS ?? EXAMPLE_TIME_LIMIT_S),
    objective: !isRequest && TAKE_AN_OBJECTIVE.includes(form.elements.algorithm.value) ? "fair_rates" : "",
    sinr_gap_db: isRequest ? "" : NR_MODEM.gapDb,
    max_rate_bps_hz: isRequest ? "" : NR_MODEM.maxRateBpsHz,
    unreported_links: isRequest || form.elements.unit.value === "channel" ? "" : "estimated",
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

/** A function that submits the form as it is now, with any of its fields overridden. */
export function captureForm() {
  const fields = filledFields();
  const example = chosenExample();
  if (example) fields.file = new File([JSON.stringify({ network: example.network() })], "example.json");
  return (overrides = {}) => submitFiles(uploadBody({ ...fields, ...overrides }));
}

/** Show why the form was refused, and go to the control at fault if the service names one. */
export function showRefusal(error) {
  showError(byId("form-error"), error);
  for (const control of form.elements) control.ariaInvalid = null;
  const control = form.elements.namedItem(error?.field?.split(".").at(-1) ?? "");
  (control?.closest("fieldset") ?? form.querySelector(".actions")).after(byId("form-error"));
  if (control) {
    control.ariaInvalid = "true";
    reveal(control);
    control.focus();
  }
  byId("form-error").scrollIntoView({ block: "nearest" });
}

const option = (value, name) => element("option", { value }, name);
byId("example").append(...Object.entries(EXAMPLES).map(([value, { name }]) => option(value, name)));
form.elements.algorithm.append(...Object.entries(ALGORITHMS).filter(([value]) => value !== "auto").map((entry) => option(...entry)));

form.addEventListener("input", ({ target }) => {
  target.dataset.edited = target.value || MAY_BE_EMPTY.includes(target.name) ? "yes" : "";
  if (["source", "file", "kind", "unit", "algorithm"].includes(target.name) || target.id === "example") showSource();
});
// The browser cannot point at an invalid field inside a closed section.
form.addEventListener("invalid", ({ target }) => reveal(target), true);
showSource();
