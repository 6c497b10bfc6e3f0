// The service's messages name the API's options. Here they name the form's controls, and lead to them.

import { byId, element } from "./dom.js";

const form = byId("job-form");
// Fields of a request whose control has another name than the last part of their path.
const RENAMED = { "previous.job_id": "previous_job_id", "path_loss.model": "path_loss_model", constraints: "max_ues" };
const QUOTED = String.raw`'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"`;
// Users' own text, which is quoted and stays as it is; or a name, with any value after it.
const TOKEN = new RegExp(String.raw`(?<![\w-])(?:${QUOTED}|(?<name>[a-z]\w*(?:\.[a-z]\w*)*)(?:=(?<value>${QUOTED}|\S*[^\s.,;:)]))?)`, "g");
// A name that is an ordinary word, such as `unit`, is an option only between these.
const BEFORE_OPTION = /\b(with|[sS]et|leave out|[gG]ive|Check) $/;
const AFTER_OPTION = /^([.,;:)]|$| (to|for|if|or|and|too)\b)/;
// A value with one of these shows a pattern, and is not to be filled in.
const PLACEHOLDER = /\b(COLUMNS?|TIME|NAME|ID|NUMBER|VALUE|CELL|LEVEL|UNIT|N)\b|\.\.\./;

function controlOf(path) {
  const general = path.replace(/\[\d+\].*/, "");
  const renamed = Object.keys(RENAMED).find((ending) => `.${general}`.endsWith(`.${ending}`));
  const control = form.elements.namedItem(RENAMED[renamed] ?? general.split(".").at(-1));
  return control?.name && control.name !== "source" ? control : null;
}

/** A control's name in the form, or null if the form has none for this option. */
export function labelOf(path) {
  const control = controlOf(path);
  const parts = [...(control?.closest("label").childNodes ?? [])].filter((part) => part !== control && !part.hidden);
  return parts.map((part) => part.textContent).join("").trim() || null;
}

/** A value as its control shows it, without the explanation after a colon. */
export const valueInWords = (path, value) =>
  [...(controlOf(path)?.options ?? [])].find((each) => each.value === value)?.text.split(":")[0] ?? value;

export const reveal = (control) => control.closest("details")?.setAttribute("open", "");

/** Set a control as the user would. */
export function fillIn(control, value) {
  control.value = value;
  control.dispatchEvent(new Event("input", { bubbles: true }));
}

function goTo(control, value) {
  if (value && !PLACEHOLDER.test(value) && control.type !== "file") fillIn(control, value);
  reveal(control);
  control.focus();
}

/** The message's parts. Each option in it becomes a button, which fills in any value that is advised. */
export function inFormWords(message) {
  const parts = [];
  let done = 0;
  for (const { 0: token, index, groups } of message.matchAll(TOKEN)) {
    const control = groups.name && controlOf(groups.name);
    const standsAsOption = () => BEFORE_OPTION.test(message.slice(0, index)) && AFTER_OPTION.test(message.slice(index + token.length));
    if (!control || !(/[_.=]/.test(token) || standsAsOption())) continue;
    const value = groups.value?.replace(/^(['"])(.*)\1$/, "$2");
    const words = `“${labelOf(groups.name)}${value ? `: ${valueInWords(groups.name, value)}` : ""}”`;
    const button = { type: "button", className: "plain option", value: control.name, onclick: () => goTo(control, value) };
    parts.push(message.slice(done, index), control.disabled ? words : element("button", button, words));
    done = index + token.length;
  }
  return [...parts, message.slice(done)];
}

function lineOf({ field, message }) {
  // A message on a file's content starts with the file's name.
  const isNamed = !field || message.startsWith(controlOf(field)?.files?.[0]?.name ?? "\0");
  return element("p", {}, isNamed ? "" : `${labelOf(field) ?? field}: `, ...inFormWords(message));
}

/** Show why the form was refused, and open and mark the control that mends it. Null shows nothing. */
export function showRefusal(error) {
  const box = byId("form-error");
  for (const control of form.elements) control.ariaInvalid = null;
  box.hidden = !error;
  if (!error) return;
  const faults = error.faults?.length ? error.faults : [{ field: "", message: error.message }];
  box.replaceChildren(...faults.map(lineOf));
  const [atFault, advised] = [faults[0].field, box.querySelector("button")?.value ?? ""].map(controlOf);
  const control = atFault && !atFault.disabled && !(atFault.type === "file" && advised) ? atFault : advised;
  if (control) {
    control.closest("label").after(box);
    control.ariaInvalid = "true";
    goTo(control);
  } else {
    byId("option-groups").after(box);
  }
  box.scrollIntoView({ block: "nearest" });
}
