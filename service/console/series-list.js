// The list of series, each with its last round.

import { listSeries, serviceNow } from "./api.js";
import { byId, listItem, refill } from "./dom.js";
import { age, counted, networkSize } from "./format.js";
import { address, linkToSeries } from "./location.js";
import { showMore } from "./tables.js";

const PAGE = 5;
let all = [];
let shown = PAGE;
let generation = 0;

function itemOf({ name, owner, kept_rounds: kept, failed_rounds: failed, last_round: last }) {
  const isShown = name === address().get("series") && (owner ?? "") === address().get("owner");
  const facts = [owner && `of ${owner}`, networkSize(last), failed && `${failed} of ${counted(kept, "round")} failed`];
  const time = age(serviceNow() - Date.parse(last.created_at));
  const anchor = { href: linkToSeries(name, owner), className: failed ? "has-failures" : "", ariaCurrent: isShown ? "true" : null };
  return listItem({ ...anchor, id: anchor.href }, { title: name, status: last.status, facts: facts.filter(Boolean).join(" · "), time });
}

function draw() {
  // By name, so that a row does not move with each round.
  const sorted = all.toSorted((a, b) => a.name.localeCompare(b.name) || `${a.owner}`.localeCompare(`${b.owner}`));
  byId("series-list").hidden = !all.length;
  refill(byId("series-items"), sorted.slice(0, shown).map(itemOf));
  showMore(byId("more-series"), all.length - shown, () => {
    shown += 4 * PAGE;
    draw();
  });
}

/** If the service does not answer, the list of jobs says so, and the ages here go on growing. */
export async function refreshSeriesList({ anew = false } = {}) {
  if (anew) [all, generation] = [[], generation + 1];
  const asked = generation;
  draw();
  const found = await listSeries().catch(() => all);
  if (asked !== generation) return;
  all = found;
  draw();
}
