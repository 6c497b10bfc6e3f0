// The result's picture: inline, so that it has tooltips and can single out a subnetwork.

import { fetchPlot } from "./api.js";
import { byId, download, showError } from "./dom.js";

const MOST_ZOOM = 8;
const frame = byId("picture");
let zoom = 1;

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

export async function showPicture(jobId, signal) {
  frame.replaceChildren("Drawing…");
  setZoom(1);
  showError(byId("picture-error"), null);
  byId("download-picture").disabled = true;
  try {
    const svg = await fetchPlot(jobId, signal);
    frame.replaceChildren(new DOMParser().parseFromString(svg, "image/svg+xml").documentElement);
    byId("download-picture").disabled = false;
    byId("download-picture").onclick = () => download(`cellfree-${jobId}.svg`, svg, "image/svg+xml");
  } catch (error) {
    if (signal.aborted) return;
    frame.replaceChildren();
    showError(byId("picture-error"), error);
  }
}

/** A subnetwork's colour on the map, or null when the picture is a matrix. */
export function colourOf(index) {
  return frame.querySelector("[data-sites]") ? groupsOf(index)[0]?.getAttribute("fill") : null;
}

/** Fade all subnetworks but one, or none when `index` is null. */
export function highlight(index) {
  for (const group of frame.querySelectorAll(".chosen")) group.classList.remove("chosen");
  for (const group of groupsOf(index)) group.classList.add("chosen");
  frame.classList.toggle("choosing", index !== null);
  if (index !== null) frame.scrollIntoView({ block: "nearest" });
}

byId("zoom-in").onclick = () => setZoom(zoom * 2);
byId("zoom-out").onclick = () => setZoom(zoom / 2);
