// What a job was made from: its files, how they were read, its settings, and the job before it.

import { definitions, element } from "./dom.js";
import { labelOf, valueInWords } from "./form-messages.js";
import { link } from "./location.js";

const inWords = (name, value) => `${labelOf(name) ?? name}: ${value === "{}" ? "On" : valueInWords(name, value)}`;

/** Fill a definition list. A job that an earlier release stored has only what its preset has set. */
export function showInputs(list, { inputs, result }) {
  const { previous_job_id: previous, compare, label, ...options } = inputs?.options ?? {};
  const settings = (given) => Object.entries(given ?? {}).map(([name, value]) => inWords(name, value)).join(" · ");
  const pairs = [
    ["Made from", Object.values(inputs?.files ?? {}).join(", ") || (inputs && "a JSON request")],
    ["Reading", inputs?.readings.join(" ")],
    ["Settings", settings(options)],
    ["Preset’s settings", settings(result?.filled_by_preset)],
    ["Re-planned from", previous && element("a", { href: link({ job: previous.trim() }) }, `job ${previous}`)],
  ];
  list.replaceChildren(...definitions(pairs));
}
