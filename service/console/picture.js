// The result's picture: inline, so that it has tooltips and can single out a subnetwork.

import { fetchPlot } from "./api.js";
import { byId, download } from "./dom.js";
import { Drawing } from "./drawing.js";

const MOST_ZOOM = 8;
const frame = byId("picture");
let zoom = 1;
let chosen = null;
let recolour = () => {};

const drawing = new Drawing(frame, (svg) => {
  byId("download-picture").disabled = !svg;
  if (!svg) return;
  markChosen();
  recolour();
});

const groupsOf = (index) => frame.querySelectorAll(`[data-subnetwork="${index}"]`);

function setZoom(value) {
  const middle = (scroll, visible, whole) => (scroll + visible / 2) / whole;
  const x = middle(frame.scrollLeft, frame.clientWidth, frame.scrollWidth);
  const y = middle(frame.scrollTop, frame.clientHeight, frame.scrollHeight);
  zoom = Math.min(Math.max(value, 1), MOST_ZOOM);
  frame.style.setProperty("--zoom", zoom);
  frame.classList.toggle("zoomed", zoom > 1);
  frame.scrollTo(x * frame.scrollWidth - frame.clientWidth / 2, y * frame.scrollHeight - frame.clientHeight / 2);
}

/** `onColours` is called whenever the subnetworks' colours may have changed. */
export function showPicture(jobId, onColours) {
  recolour = onColours;
  setZoom(1);
  byId("download-picture").onclick = () => download(`cellfree-${jobId}.svg`, drawing.svg, "image/svg+xml");
  drawing.show((width, signal) => fetchPlot(jobId, "plot", { width }, signal));
}

/** A subnetwork's colour on the map, or null when the picture is a matrix. */
export function colourOf(index) {
  return frame.querySelector("[data-sites]") ? groupsOf(index)[0]?.getAttribute("fill") : null;
}

function markChosen() {
  for (const group of frame.querySelectorAll(".chosen")) group.classList.remove("chosen");
  for (const group of groupsOf(chosen)) group.classList.add("chosen");
  frame.classList.toggle("choosing", chosen !== null);
}

/** Fade all subnetworks but one, or none when `index` is null. */
export function highlight(index) {
  chosen = index;
  markChosen();
  if (index !== null) frame.scrollIntoView({ block: "nearest" });
}

byId("zoom-in").onclick = () => setZoom(zoom * 2);
byId("zoom-out").onclick = () => setZoom(zoom / 2);
