// Shows only the controls that apply to the choices made so far.
//
// An element's `data-when` lists conditions that must all hold, with spaces between them.
// `a|b` is either of two, and `!a` is the opposite of one.
// A control's `data-nr` is what the preset nr fills in, and is then its placeholder.

const ENDINGS = {
  text: /\.(csv|tsv|txt)(\.gz)?$/i,
  workbook: /\.xlsx$/i,
  arrays: /\.(npy|npz|mat|h5|hdf5)$/i,
  json: /\.(geo)?json(\.gz)?$/i,
};

/** The formats that the chosen files may have. The service goes by content, so an unknown name may be any. */
function formatsOf(names) {
  const all = Object.keys(ENDINGS);
  const formatsOfOne = (name) => all.filter((format) => ENDINGS[format].test(name));
  return new Set(names.flatMap((name) => (formatsOfOne(name).length ? formatsOfOne(name) : all)));
}

/** Whether the file is a whole request, with settings of its own. */
export const isRequest = ({ source, file, kind }) =>
  source.value === "file" && (kind.value ? kind.value === "request" : /\.json(\.gz)?$/i.test(file.value));

export const takesAnObjective = ({ algorithm }) => ["", "search", "brute_force"].includes(algorithm.value);

function conditionsOf(controls) {
  const value = (name) => controls[name].value;
  const source = value("source");
  const hasCellList = source === "file" && Boolean(value("base_stations"));
  const files = { example: [], file: hasCellList ? ["file", "base_stations"] : ["file"], sites: ["ues", "base_stations"] }[source];
  const formats = formatsOf(files.map(value));
  const [unit, kind] = source === "file" ? [value("unit"), value("kind")] : ["", ""];
  const request = isRequest(controls);
  const sheet = formats.has("text") || formats.has("workbook");
  const search = ["", "search"].includes(value("algorithm"));
  const fair = takesAnObjective(controls) && (value("objective") ? value("objective") === "fair_rates" : request);
  const nr = value("preset") === "nr";
  const powers = !unit.startsWith("snr") && (source === "example" || !value("snr_db"));
  return {
    ...Object.fromEntries([source, kind, ...formats].map((name) => [name, true])),
    request,
    "cell-list": hasCellList,
    sheet,
    table: sheet || (formats.has("json") && !request),
    search,
    fair,
    objective: takesAnObjective(controls),
    channel: unit === "channel",
    rsrp: unit === "" || unit.startsWith("rsrp"),
    "snr-unit": unit.startsWith("snr"),
    nr,
    powers,
    downlink: request || (powers && unit !== "channel" && Boolean(value("bs_tx_power_dbm") || value("bs_tx_powers_dbm"))),
    "chosen-powers": fair && search && (value("power_control") ? value("power_control") === "true" : nr),
    "power-law": !value("path_loss_model"),
    pilots: Boolean(value("pilot_length")),
    series: Boolean(value("series")),
    previous: Boolean(value("previous_job_id").trim()),
  };
}

/** Hidden controls are disabled too, which keeps them out of the request. */
export function showWhatApplies(form) {
  const conditions = conditionsOf(form.elements);
  const holds = (term) => (term.startsWith("!") ? !conditions[term.slice(1)] : conditions[term]);
  for (const part of form.querySelectorAll("[data-when]")) {
    part.hidden = !part.dataset.when.split(" ").every((either) => either.split("|").some(holds));
  }
  for (const control of form.querySelectorAll("[name]")) {
    control.disabled = Boolean(control.closest("[data-when][hidden]"));
  }
  for (const control of form.querySelectorAll("[data-nr]")) {
    control.dataset.usual ??= control.placeholder;
    control.placeholder = control.dataset[conditions.nr ? "nr" : "usual"];
  }
  for (const group of form.querySelectorAll("details")) {
    const controls = [...group.querySelectorAll("[name]:enabled")];
    const filled = controls.filter((control) => control.value.trim()).length;
    group.classList.toggle("empty", !controls.length);
    group.querySelector("summary").dataset.filled = filled ? `${filled} set` : "";
  }
}
