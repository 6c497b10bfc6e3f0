// The table of subnetworks: sortable, and shown a page at a time because there may be thousands.

import { barCell, byId, element, numberCell, refill } from "./dom.js";
import { figure } from "./format.js";
import { colourOf, highlight } from "./picture.js";
import { showMore, sortedRows, sortingHeadings } from "./tables.js";

const PAGE = 25;
const counting = (name, valueOf) => ({ name, valueOf, cell: (each) => numberCell(figure(valueOf(each))) });
const NUMBER = { name: "No.", isText: true, valueOf: (each) => each.index, cell: toggleCell };
const POOL = { name: "Pool", isText: true, valueOf: (each) => each.pool, cell: (each) => element("td", {}, element("bdi", {}, each.pool ?? "–")) };
const UES = counting("UEs", (each) => each.ues.length);
const LAYERS = counting("Layers", (each) => each.layers);
const BSS = counting("BSs", (each) => each.awake.length);
const AWAKE = { ...BSS, unit: "awake", cell: (each) => numberCell(`${figure(each.awake.length)} of ${figure(each.base_stations.length)}`) };
const CAPACITY = counting("Capacity", (each) => each.capacity_bps_hz);
const WORST = { name: "Worst rate", valueOf: (each) => each.worst, cell: (each) => barCell(figure(each.worst), each.worst / view.highest) };

let view;

function membersRow({ ues, awake, asleep }) {
  const list = (name, ids) => [
    element("dt", {}, name),
    element("dd", {}, ...(ids.length ? ids.map((id) => element("bdi", {}, id)) : ["none"])),
  ];
  const bss = asleep.length ? [...list("BSs awake", awake), ...list("BSs asleep", asleep)] : list("BSs", awake);
  const members = element("dl", {}, ...list("UEs", ues), ...bss);
  return element("tr", { className: "members" }, element("td", { colSpan: view.columns.length }, members));
}

function toggleCell({ index }) {
  const colour = colourOf(index);
  const swatch = element("span", { className: "swatch", hidden: !colour });
  swatch.style.background = colour;
  const onclick = () => {
    update({ open: index === view.open ? null : index });
    highlight(view.open);
  };
  const toggle = { id: `subnetwork-${index}`, className: "plain toggle", ariaExpanded: index === view.open, ariaLabel: `Subnetwork ${index}`, onclick };
  return element("th", { scope: "row" }, element("button", toggle, swatch, `${index}`));
}

function rowsOf(subnetwork) {
  const row = element("tr", {}, ...view.columns.map(({ cell }) => cell(subnetwork)));
  return subnetwork.index === view.open ? [row, membersRow(subnetwork)] : [row];
}

function update(changes) {
  view = { ...view, ...changes };
  const sorted = sortedRows(view.subnetworks, view.sort, view.direction);
  refill(byId("subnetwork-headings"), [sortingHeadings("subnetwork", view.columns, view, update)]);
  refill(byId("subnetwork-rows"), sorted.slice(0, view.shown).flatMap(rowsOf));
  showMore(byId("more-subnetworks"), sorted.length - view.shown, () => update({ shown: view.shown + 4 * PAGE }));
}

export function showSubnetworks({ subnetworks, ues, sleeping_base_stations: sleeping }) {
  const worst = new Map();
  for (const { subnetwork, uplink_bps_hz: rate } of ues ?? []) {
    worst.set(subnetwork, Math.min(rate, worst.get(subnetwork) ?? rate));
  }
  const sleepers = new Set(sleeping ?? []);
  const those = (each, isAsleep) => each.base_stations.filter((id) => sleepers.has(id) === isAsleep);
  const rated = subnetworks.map((each) => ({ ...each, worst: worst.get(each.index), awake: those(each, false), asleep: those(each, true) }));
  const columns = [NUMBER, subnetworks.some(({ pool }) => pool) && POOL, UES, subnetworks[0].layers && LAYERS, sleepers.size ? AWAKE : BSS, CAPACITY, WORST];
  const highest = rated.reduce((most, each) => Math.max(most, each.worst ?? 0), 0);
  update({ subnetworks: rated, columns: columns.filter(Boolean), highest, sort: NUMBER, direction: 1, shown: PAGE, open: null });
  highlight(null);
}

/** Take the colours from a picture that has arrived since the table was drawn. */
export const recolourSubnetworks = () => update({});
