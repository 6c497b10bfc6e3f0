// The result's picture: inline, so that it can name and single out a subnetwork, a UE or a BS.

import { fetchPlot } from "./api.js";
import { byId, download } from "./dom.js";
import { Drawing } from "./drawing.js";
import { Marks } from "./picture-marks.js";

const MOST_ZOOM = 32;
// The zoom on a chosen UE makes its links reach up to this part of the frame's width.
const LINKS_REACH = 0.25;
const frame = byId("picture");
let zoom = 1;
let subnetwork = null;
let explained = null;
let marks = null;
let shown = {};

const drawing = new Drawing(frame, (svg) => {
  byId("download-picture").disabled = !svg;
  marks = svg && new Marks(frame.querySelector("[data-layout]"), shown.ids);
  if (!svg) return;
  shown.onColours();
  singleOut(explained);
});

const groupsOf = (index) => frame.querySelectorAll(`[data-subnetwork="${index}"]`);

function setZoom(value) {
  const middle = (scroll, visible, whole) => (scroll + visible / 2) / whole;
  const x = middle(frame.scrollLeft, frame.clientWidth, frame.scrollWidth);
  const y = middle(frame.scrollTop, frame.clientHeight, frame.scrollHeight);
  if (zoom === 1) frame.style.setProperty("--height", `${frame.offsetHeight}px`);
  zoom = Math.min(Math.max(value, 1), MOST_ZOOM);
  frame.style.setProperty("--zoom", zoom);
  frame.classList.toggle("zoomed", zoom > 1);
  frame.scrollTo(x * frame.scrollWidth - frame.clientWidth / 2, y * frame.scrollHeight - frame.clientHeight / 2);
  marks?.showChosen(explained);
}

/** `onColours` is called whenever the subnetworks' colours may have changed, and `onChoose` with a UE's id. */
export function showPicture(jobId, result, { onColours, onChoose }) {
  const ids = { ues: (result.ues ?? []).map(({ id }) => id), baseStations: idsOfBaseStations(result) };
  [shown, explained] = [{ ids, onColours, onChoose }, null];
  setZoom(1);
  byId("download-picture").onclick = () => download(`cellfree-${jobId}.svg`, drawing.svg, "image/svg+xml");
  drawing.show((width, signal) => fetchPlot(jobId, "plot", { width, positions: true }, signal));
}

/** In input order, in which each subnetwork lists its own too. Earlier releases' results have no other list. */
function idsOfBaseStations({ subnetworks, bs_subnetwork: numbers }) {
  const members = new Map(subnetworks.map(({ index, base_stations: ids }) => [index, ids.values()]));
  return numbers.map((number) => members.get(number).next().value);
}

/** A subnetwork's colour on the map, or null when the picture is a matrix. */
export function colourOf(index) {
  return frame.querySelector("[data-sites]") ? groupsOf(index)[0]?.getAttribute("fill") : null;
}

function fadeOthers() {
  const chosen = explained?.subnetwork ?? subnetwork;
  for (const group of frame.querySelectorAll(".chosen")) group.classList.remove("chosen");
  for (const group of groupsOf(chosen)) group.classList.add("chosen");
  frame.classList.toggle("choosing", chosen !== null);
}

/** Fade all subnetworks but one, or none when `index` is null. */
export function highlight(index) {
  subnetwork = index;
  fadeOthers();
  if (index !== null) frame.scrollIntoView({ block: "nearest" });
}

/** Mark the UE of an explanation and pan to it. Without one, the whole picture is shown again. */
export function singleOut(why, { keepsZoom = false } = {}) {
  if (explained && !why) setZoom(1);
  explained = why ?? null;
  fadeOthers();
  marks?.showChosen(explained);
  if (!marks || !explained) return;
  const { reach } = marks.placeOf(explained);
  if (reach && !keepsZoom) setZoom(2 ** Math.round(Math.log2((zoom * LINKS_REACH * frame.clientWidth) / reach)));
  const [{ x, y }, box] = [marks.placeOf(explained), frame.getBoundingClientRect()];
  frame.scrollBy(x - box.x - box.width / 2, y - box.y - box.height / 2);
}

const under = (event) => (shown.ids?.ues.length && marks?.under(event)) || null;

frame.onpointermove = (event) => {
  const found = under(event);
  marks?.showUnderPointer(found);
  frame.classList.toggle("over-ue", found?.kind === "ues");
};
frame.onpointerleave = ({ pointerType }) => pointerType === "touch" || marks?.showUnderPointer(null);
frame.onclick = (event) => {
  const found = under(event);
  marks?.showUnderPointer(found?.kind === "ues" ? null : found);
  if (found?.kind === "ues") shown.onChoose(found.id, { keepsZoom: true });
};
byId("zoom-in").onclick = () => setZoom(zoom * 2);
byId("zoom-out").onclick = () => setZoom(zoom / 2);
