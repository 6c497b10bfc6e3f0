// The table of subnetworks: sortable, and shown a page at a time because there may be thousands.

import { barCell, byId, element, refill } from "./dom.js";
import { figure } from "./format.js";
import { colourOf, highlight } from "./picture.js";

const PAGE = 25;
const SORT_KEYS = {
  index: (subnetwork) => subnetwork.index,
  pool: (subnetwork) => view.pools.indexOf(subnetwork.pool),
  ues: (subnetwork) => subnetwork.ues.length,
  layers: (subnetwork) => subnetwork.layers,
  base_stations: (subnetwork) => subnetwork.awake.length,
  capacity: (subnetwork) => subnetwork.capacity_bps_hz,
  worst: (subnetwork) => subnetwork.worst ?? Number.MAX_VALUE,
};

const headings = document.querySelectorAll("#subnetworks [data-sort]");
let view;

function membersRow(subnetwork) {
  const list = (name, ids) => [
    element("dt", {}, name),
    element("dd", {}, ...(ids.length ? ids.map((id) => element("bdi", {}, id)) : ["none"])),
  ];
  const { ues, awake, asleep } = subnetwork;
  const bss = asleep.length ? [...list("BSs awake", awake), ...list("BSs asleep", asleep)] : list("BSs", awake);
  const members = element("dl", {}, ...list("UEs", ues), ...bss);
  return element("tr", { className: "members" }, element("td", { colSpan: headings.length - !view.pools.length - !subnetwork.layers }, members));
}

function rowsOf(subnetwork, highest) {
  const { index, worst } = subnetwork;
  const open = index === view.open;
  const colour = colourOf(index);
  const swatch = element("span", { className: "swatch", hidden: !colour });
  swatch.style.background = colour;
  const onclick = () => {
    update({ open: open ? null : index });
    highlight(view.open);
  };
  const toggle = element(
    "button",
    { id: `subnetwork-${index}`, className: "plain toggle", ariaExpanded: open, ariaLabel: `Subnetwork ${index}`, onclick },
    swatch,
    `${index}`,
  );
  const layers = subnetwork.layers ? [subnetwork.layers] : [];
  const all = figure(subnetwork.base_stations.length);
  const bss = subnetwork.asleep.length ? `${figure(subnetwork.awake.length)} of ${all}` : all;
  const numbers = [...[subnetwork.ues.length, ...layers].map(figure), bss, figure(subnetwork.capacity_bps_hz)];
  const row = element(
    "tr",
    {},
    element("th", { scope: "row" }, toggle),
    element("td", { hidden: !view.pools.length }, element("bdi", {}, subnetwork.pool ?? "–")),
    ...numbers.map((value) => element("td", { className: "number" }, value)),
    barCell(figure(worst), worst / highest),
  );
  return open ? [row, membersRow(subnetwork)] : [row];
}

function update(changes) {
  view = { ...view, ...changes };
  const key = SORT_KEYS[view.sort];
  const sorted = view.subnetworks.toSorted((a, b) => view.direction * (key(a) - key(b)));
  const highest = sorted.reduce((most, each) => Math.max(most, each.worst ?? 0), 0);
  refill(byId("subnetwork-rows"), sorted.slice(0, view.shown).flatMap((each) => rowsOf(each, highest)));
  for (const heading of headings) {
    const order = view.direction > 0 ? "ascending" : "descending";
    heading.parentElement.ariaSort = heading.dataset.sort === view.sort ? order : null;
  }
  byId("more-subnetworks").hidden = view.shown >= sorted.length;
  byId("more-subnetworks").textContent = `Show more (${figure(sorted.length - view.shown)} left)`;
}

export function showSubnetworks({ subnetworks, ues, sleeping_base_stations: sleeping }) {
  const worst = new Map();
  for (const { subnetwork, uplink_bps_hz: rate } of ues ?? []) {
    worst.set(subnetwork, Math.min(rate, worst.get(subnetwork) ?? rate));
  }
  const sleepers = new Set(sleeping ?? []);
  const those = (each, isAsleep) => each.base_stations.filter((id) => sleepers.has(id) === isAsleep);
  const rated = subnetworks.map((each) => ({ ...each, worst: worst.get(each.index), awake: those(each, false), asleep: those(each, true) }));
  const pools = [...new Set(subnetworks.map(({ pool }) => pool).filter(Boolean))].sort();
  byId("pool-heading").hidden = !pools.length;
  document.querySelector('#subnetworks [data-sort="base_stations"]').textContent = sleepers.size ? "BSs awake" : "BSs";
  byId("layers-heading").hidden = !subnetworks[0].layers;
  update({ subnetworks: rated, pools, sort: "index", direction: 1, shown: PAGE, open: null });
  highlight(null);
}

/** Take the colours from a picture that has arrived since the table was drawn. */
export const recolourSubnetworks = () => update({});

for (const heading of headings) {
  const { sort } = heading.dataset;
  heading.onclick = () => update({ sort, direction: sort === view.sort ? -view.direction : 1 });
}
byId("more-subnetworks").onclick = () => update({ shown: view.shown + 4 * PAGE });
