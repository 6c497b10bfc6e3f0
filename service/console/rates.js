// The distribution of the UEs' rates.

import { fetchPlot } from "./api.js";
import { byId, download } from "./dom.js";
import { Drawing } from "./drawing.js";

const drawing = new Drawing(byId("rates"), (svg) => (byId("download-rates").disabled = !svg));

export function showRates(jobId) {
  byId("download-rates").onclick = () => download(`cellfree-${jobId}-rates.svg`, drawing.svg, "image/svg+xml");
  drawing.show((width, signal) => fetchPlot(jobId, "rates", { width }, signal));
}
