// What a re-plan changes, a page at a time.

import { byId, element, numberCell, refill } from "./dom.js";
import { counted } from "./format.js";
import { showMore } from "./tables.js";

const PAGE = 25;

function inWords({ kind, from_subnetwork: source, to_subnetwork: target }) {
  const who = kind === "ue" ? "UE" : "BS";
  if (source === null) return `${who} joins`;
  if (target === null) return `${who} leaves`;
  return kind === "ue" ? "Handover" : "BS moves";
}

function rowOf(change) {
  const ends = [change.from_subnetwork, change.to_subnetwork];
  return element(
    "tr",
    {},
    element("th", { scope: "row" }, element("bdi", {}, change.id)),
    element("td", {}, inWords(change)),
    ...ends.map((number) => numberCell(`${number ?? "–"}`)),
  );
}

export function showChanges(changes, shown = PAGE) {
  byId("changes").hidden = !changes?.length;
  if (!changes) return;
  byId("changes-facts").textContent = counted(changes.length, "change");
  refill(byId("change-rows"), changes.slice(0, shown).map(rowOf));
  showMore(byId("more-changes"), changes.length - shown, () => showChanges(changes, shown + 4 * PAGE));
}
