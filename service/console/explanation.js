// One chosen UE: why it gets its rate. It takes the place of the subnetworks, beside the picture.

import { fetchExplanation } from "./api.js";
import { byId, element, numberCell, refill, setText, showError } from "./dom.js";
import { figure } from "./format.js";
import { noteInAddress } from "./location.js";
import { singleOut } from "./picture.js";
import { markUe, missesMinimum } from "./ue-table.js";

let asking = new AbortController();
let shown = { jobId: null, ues: [] };

function rowOf(name, remarks, numbers) {
  const note = element("span", { className: "note" }, remarks.filter(Boolean).map((remark) => ` ${remark}`).join(","));
  return element("tr", {}, element("th", { scope: "row", className: "id" }, name, note), ...numbers.map(numberCell));
}

function draw(why) {
  const linkRow = (link) =>
    rowOf(element("bdi", {}, link.base_station), [link.asleep && "asleep", link.estimated && "estimated"], [`${link.subnetwork}`, link.snr_db.toFixed(1)]);
  const interfererRow = (other) => {
    const name = element("button", { className: "plain option", onclick: () => chooseUe(other.ue) }, element("bdi", {}, other.ue));
    return rowOf(name, [other.same_pilot && "same pilot"], [`${other.subnetwork}`, other.relative_power_db.toFixed(1), `${Math.round(100 * other.sending_share)}%`]);
  };
  setText(byId("limited-by"), `Limited by ${why.limited_by}.`);
  setText(byId("explanation-message"), why.message);
  refill(byId("link-rows"), why.links.map(linkRow));
  refill(byId("interferer-rows"), why.interferers.map(interfererRow));
  byId("link-rows").parentElement.hidden = !why.links.length;
  byId("interferer-rows").parentElement.hidden = !why.interferers.length;
  byId("explanation-found").hidden = false;
}

function factsOf(ue) {
  const minimum = ue.min_rate_bps_hz && `${missesMinimum(ue) ? "misses" : "meets"} its minimum of ${figure(ue.min_rate_bps_hz)}`;
  return [`UE in subnetwork ${ue.subnetwork}`, `uplink ${figure(ue.uplink_bps_hz)} bit/s/Hz`, minimum].filter(Boolean).join(" · ");
}

/** Single out the UE with this id, and explain it. An id that the result lacks chooses none. */
export async function chooseUe(id, { keepsZoom = false } = {}) {
  asking.abort();
  const { signal } = (asking = new AbortController());
  const ue = shown.ues.find((each) => each.id === id);
  noteInAddress("ue", ue?.id);
  byId("explanation").hidden = !ue;
  byId("subnetwork-panel").hidden = Boolean(ue);
  if (shown.ues.length) markUe(ue?.id ?? null);
  singleOut(ue && { ue: id, subnetwork: ue.subnetwork, links: [], interferers: [] }, { keepsZoom: true });
  if (!ue) return;
  setText(byId("explanation-ue"), id);
  setText(byId("explanation-facts"), factsOf(ue));
  byId("explanation-found").hidden = byId("explanation-error").hidden = true;
  byId("explanation-title").focus({ preventScroll: true });
  byId("picture-panels").scrollIntoView();
  try {
    const why = await fetchExplanation(shown.jobId, id, signal);
    draw(why);
    singleOut(why, { keepsZoom });
  } catch (error) {
    if (!signal.aborted) showError(byId("explanation-error"), error);
  }
}

/** Start on a job's UEs, with the one of this id chosen, if any. */
export function explainUesOf(jobId, ues, id) {
  shown = { jobId, ues };
  chooseUe(id);
}

byId("close-explanation").onclick = () => {
  const row = byId(`ue-row-${byId("explanation-ue").textContent}`);
  chooseUe(null);
  byId(row?.id)?.focus({ preventScroll: true });
};
