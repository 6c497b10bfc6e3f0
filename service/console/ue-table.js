// The table of all UEs. It sorts and filters them all, and shows one page.

import { fetchUesCsv } from "./api.js";
import { byId, download, element, numberCell, refill, setText, showError } from "./dom.js";
import { figure } from "./format.js";
import { sortedRows, sortingHeadings } from "./tables.js";

const PAGE = 10;

export const missesMinimum = (ue) => ue.uplink_bps_hz < (ue.min_rate_bps_hz ?? 0);

const field = (name, unit, key, factor = 1) => ({ name, unit, valueOf: (ue) => (ue[key] === null ? null : factor * ue[key]) });
const ID = { name: "UE", isText: true, valueOf: (ue) => ue.id, cell: idCell };
const UPLINK = field("Uplink", "bit/s/Hz", "uplink_bps_hz");
const OF_MINIMUM = {
  name: "Of its",
  unit: "minimum",
  valueOf: (ue) => (ue.min_rate_bps_hz ? ue.uplink_bps_hz / ue.min_rate_bps_hz : null),
  cell: minimumCell,
};
const COLUMNS = [
  ID,
  UPLINK,
  field("Uplink", "Mbit/s", "uplink_bps", 1e-6),
  OF_MINIMUM,
  field("Downlink", "bit/s/Hz", "downlink_bps_hz"),
  field("Downlink", "Mbit/s", "downlink_bps", 1e-6),
  { ...field("Subnet.", "", "subnetwork"), cell: (ue) => numberCell(`${ue.subnetwork}`) },
  { name: "Serving", unit: "BS", isText: true, valueOf: (ue) => ue.serving_base_station, cell: servingCell },
  field("Airtime", "", "airtime"),
  field("Pilot", "", "pilot"),
  field("Back-off", "dB", "power_backoff_db"),
  field("Downlink", "dBm", "downlink_power_dbm"),
];

let view;

function idCell({ id }) {
  const button = { id: `ue-row-${id}`, className: "plain option", ariaPressed: id === view.chosen, onclick: () => view.onChoose(id) };
  return element("th", { scope: "row", className: "id" }, element("button", button, element("bdi", {}, id)));
}

function servingCell({ serving_base_station: bs }) {
  return element("td", { className: "id" }, bs === null ? "unheard" : element("bdi", {}, bs));
}

function minimumCell(ue) {
  if (!ue.min_rate_bps_hz) return numberCell("–");
  const percent = 100 * OF_MINIMUM.valueOf(ue);
  const cell = numberCell(missesMinimum(ue) ? `✗ ${figure(Math.min(percent, 99.9))}%` : `${figure(Math.floor(percent))}%`);
  return Object.assign(cell, { title: `${missesMinimum(ue) ? "Misses" : "Meets"} its minimum of ${figure(ue.min_rate_bps_hz)} bit/s/Hz` });
}

function rowOf(ue) {
  const className = [missesMinimum(ue) && "missed", ue.id === view.chosen && "current"].filter(Boolean).join(" ");
  return element("tr", { className }, ...view.columns.map(({ cell, valueOf }) => cell?.(ue) ?? numberCell(figure(valueOf(ue)))));
}

/** The sorted UEs that the filters leave. */
function matching() {
  const [text, subnetwork] = ["ue-filter", "ue-subnetwork"].map((id) => byId(id).value.trim().toLowerCase());
  const onlyMissed = byId("only-missed").checked;
  const hasText = (ue) => ue.id.toLowerCase().includes(text) || ue.serving_base_station?.toLowerCase() === text;
  return view.sorted.filter((ue) => (!text || hasText(ue)) && (!subnetwork || `${ue.subnetwork}` === subnetwork) && (!onlyMissed || missesMinimum(ue)));
}

function update(changes) {
  view = { ...view, ...changes };
  const { rows, first } = view;
  refill(byId("ue-headings"), [sortingHeadings("ue", view.columns, view, sortBy)]);
  refill(byId("ue-rows"), rows.slice(first, first + PAGE).map(rowOf));
  const range = `${figure(first + 1)} to ${figure(Math.min(first + PAGE, rows.length))} of ${figure(rows.length)}`;
  setText(byId("ue-count"), rows.length ? range : "No UE matches.");
  byId("earlier-ues").disabled = first === 0;
  byId("later-ues").disabled = first + PAGE >= rows.length;
}

const filter = () => update({ rows: matching(), first: 0 });

function sortBy({ sort, direction }) {
  view = { ...view, sort, direction, sorted: sortedRows(view.ues, sort, direction) };
  filter();
}

/** The worst come first. `onChoose` is called with the id of a UE that is pressed. */
export function showUes(jobId, ues, onChoose) {
  const columns = COLUMNS.filter((column) => column.isText || ues.some((ue) => column.valueOf(ue) !== null));
  const anyMisses = ues.some(missesMinimum);
  byId("ue-filter").value = byId("ue-subnetwork").value = "";
  byId("only-missed").checked = false;
  byId("only-missed").parentElement.hidden = !anyMisses;
  view = { jobId, ues, columns, onChoose, chosen: null };
  sortBy({ sort: anyMisses ? OF_MINIMUM : UPLINK, direction: 1 });
}

/** Mark this UE's row, and turn to its page unless it is filtered out. Null marks none. */
export function markUe(chosen) {
  const place = view.rows.findIndex(({ id }) => id === chosen);
  update({ chosen, first: place < 0 ? view.first : place - (place % PAGE) });
}

for (const id of ["ue-filter", "ue-subnetwork", "only-missed"]) byId(id).oninput = filter;
byId("earlier-ues").onclick = () => update({ first: view.first - PAGE });
byId("later-ues").onclick = () => update({ first: view.first + PAGE });
for (const button of document.querySelectorAll("[data-dialect]")) {
  button.onclick = async () => {
    const { jobId } = view;
    try {
      download(`cellfree-${jobId}-ues.csv`, await fetchUesCsv(jobId, button.dataset.dialect), "text/csv");
    } catch (error) {
      showError(byId("job-error"), error);
      byId("job-error").scrollIntoView({ block: "nearest" });
    }
  };
}
