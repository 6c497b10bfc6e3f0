// What single UEs get: the distribution of their rates, and the worst of them.

import { fetchPlot } from "./api.js";
import { byId, download, element } from "./dom.js";
import { Drawing } from "./drawing.js";
import { figure } from "./format.js";

const WORST_SHOWN = 8;
const COLUMNS = [
  { heading: "UE", key: "id", isText: true },
  { heading: "Uplink", key: "uplink_bps_hz" },
  { heading: "Mbit/s", key: "uplink_mbit_s", isOptional: true },
  { heading: "Downlink", key: "downlink_bps_hz", isOptional: true },
  { heading: "Mbit/s", key: "downlink_mbit_s", isOptional: true },
  { heading: "Subnet.", key: "subnetwork" },
  { heading: "Best BS", key: "serving_base_station", isText: true },
  { heading: "Airtime", key: "airtime", isOptional: true },
  { heading: "Pilot", key: "pilot", isOptional: true },
  { heading: "Back-off, dB", key: "power_backoff_db", isOptional: true },
  { heading: "Downlink, dBm", key: "downlink_power_dbm", isOptional: true },
];

const drawing = new Drawing(byId("rates"), (svg) => (byId("download-rates").disabled = !svg));

function cell(ue, { key, isText }) {
  if (!isText) return element("td", { className: "number" }, figure(ue[key]));
  return element("td", { className: "id" }, ue[key] === null ? "unheard" : element("bdi", {}, ue[key]));
}

function withBitRates(ue, { uplink, downlink }) {
  const scaled = (rate, hertz) => (hertz && rate !== null ? (rate * hertz) / 1e6 : null);
  return { ...ue, uplink_mbit_s: scaled(ue.uplink_bps_hz, uplink), downlink_mbit_s: scaled(ue.downlink_bps_hz, downlink) };
}

export function showRates(jobId, ues, hertz) {
  byId("rates-panels").hidden = !ues?.length;
  byId("no-rates").hidden = Boolean(ues);
  if (!ues?.length) return;
  const ranked = ues.toSorted((a, b) => a.uplink_bps_hz - b.uplink_bps_hz);
  const worst = ranked.slice(0, WORST_SHOWN).map((ue) => withBitRates(ue, hertz));
  const columns = COLUMNS.filter(({ key, isOptional }) => !isOptional || worst[0][key] !== null);
  const headings = columns.map(({ heading, isText }) => element("th", { className: isText ? "" : "number" }, heading));
  byId("worst-headings").replaceChildren(element("tr", {}, ...headings));
  byId("worst-rows").replaceChildren(...worst.map((ue) => element("tr", {}, ...columns.map((each) => cell(ue, each)))));
  byId("download-rates").onclick = () => download(`cellfree-${jobId}-rates.svg`, drawing.svg, "image/svg+xml");
  drawing.show((width, signal) => fetchPlot(jobId, "rates", { width }, signal));
}
