// Names and marks on a result's picture: of the UE or BS under the pointer, and of a chosen UE.

import { svgElement } from "./dom.js";

// In pixels on the screen.
const REACH = 16;
const RING = 9;
const GAP = 4;
const LETTER = { width: 7, height: 14 };
const NAMED_LINKS = 4;
const NAMED_INTERFERERS = 3;
const LONGEST_NAME = 24;

/** The picture's `[data-layout]` group, which lists where each UE and BS is drawn. */
export class Marks {
  #layer;
  #ids;
  #positions;
  #ofChosen = svgElement("g");
  #ofPointer = svgElement("g");

  /** `ids` has those of the `ues` and of the `baseStations`, in input order. */
  constructor(layer, ids) {
    const numbers = (text) => Float32Array.from(text.split(" "));
    this.#layer = layer;
    this.#ids = ids;
    this.#positions = { ues: numbers(layer.dataset.ues), baseStations: numbers(layer.dataset.baseStations) };
    layer.append(this.#ofChosen, this.#ofPointer);
  }

  get #isMap() {
    return this.#layer.dataset.layout === "map";
  }

  /** The length of a pixel of the screen, in the picture. */
  get #pixel() {
    return 1 / this.#layer.getScreenCTM().a;
  }

  /** A ring must be wider than the UE's own circle, which grows with the zoom. */
  get #ringRadius() {
    const diameter = this.#layer.ownerSVGElement.querySelector('[data-sites="ues"]')?.getAttribute("stroke-width") ?? 0;
    return Math.max(RING * this.#pixel, diameter / 2 + GAP * this.#pixel);
  }

  #at(kind, place) {
    return { kind, id: this.#ids[kind][place], x: this.#positions[kind][2 * place], y: this.#positions[kind][2 * place + 1] };
  }

  #find(kind, id) {
    return this.#at(kind, this.#ids[kind].indexOf(id));
  }

  #nearest(kind, distanceTo) {
    const positions = this.#positions[kind];
    let [best, least] = [0, Infinity];
    for (let place = 0; 2 * place < positions.length; place++) {
      const distance = distanceTo(positions[2 * place], positions[2 * place + 1]);
      if (distance < least) [best, least] = [place, distance];
    }
    return { ...this.#at(kind, best), distance: least };
  }

  /** On a map, the UE or BS at the pointer, or null. In a matrix, the UE of its row. */
  under({ clientX, clientY }) {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(this.#layer.getScreenCTM().inverse());
    if (this.#isMap) {
      const [ue, bs] = ["ues", "baseStations"].map((kind) => this.#nearest(kind, (a, b) => Math.hypot(a - x, b - y)));
      const nearer = ue.distance <= bs.distance ? ue : bs;
      return nearer.distance <= REACH * this.#pixel ? { ...nearer, name: nearer.id } : null;
    }
    const [row, column] = [this.#nearest("ues", (_, b) => Math.abs(b - y)), this.#nearest("baseStations", (a) => Math.abs(a - x))];
    const isInside = x >= 0 && x <= row.x && y >= 0 && y <= column.y;
    return isInside ? { ...row, x: column.x, name: `${row.id} at ${column.id}` } : null;
  }

  #ring({ x, y }, className) {
    return svgElement("circle", { cx: x, cy: y, r: this.#ringRadius, class: className });
  }

  /** A name above the point, or else below it, unless both places are `taken` by earlier ones. */
  #name({ x, y }, name, className, taken = []) {
    const text = name.length > LONGEST_NAME ? `…${name.slice(1 - LONGEST_NAME)}` : name;
    const pixel = this.#pixel;
    const halfWidth = (text.length * LETTER.width * pixel) / 2;
    const isFree = (at) => taken.every((other) => Math.abs(other.x - x) > other.halfWidth + halfWidth || Math.abs(other.y - at) > LETTER.height * pixel);
    const baseline = [y - this.#ringRadius - GAP * pixel, y + this.#ringRadius + LETTER.height * pixel].find(isFree);
    if (baseline === undefined) return [];
    taken.push({ x, y: baseline, halfWidth });
    return [svgElement("text", { x, y: baseline, "font-size": 12 * pixel, "stroke-width": 3 * pixel, class: className }, text)];
  }

  showUnderPointer(found) {
    this.#ofPointer.replaceChildren(...(found ? [this.#ring(found, "pointed"), ...this.#name(found, found.name, "")] : []));
  }

  /** Mark the UE of an explanation, its links and its strongest interferers. */
  showChosen(why) {
    if (!why) return this.#ofChosen.replaceChildren();
    const ue = this.#find("ues", why.ue);
    const line = (from, to, className) => svgElement("path", { d: `M${from.x} ${from.y}L${to.x} ${to.y}`, class: className });
    const links = why.links.slice(0, NAMED_LINKS).map((link) => {
      const bs = this.#find("baseStations", link.base_station);
      const className = link.subnetwork === why.subnetwork && !link.asleep ? "link" : "link unused";
      return { ...bs, y: this.#isMap ? bs.y : ue.y, className };
    });
    const others = why.interferers.slice(0, NAMED_INTERFERERS).map((other) => ({ ...this.#find("ues", other.ue), className: "interferer" }));
    const own = { ...ue, className: "chosen-ue" };
    if (!this.#isMap) {
      const rows = [...others, own].map((each) => line({ ...each, x: 0 }, each, `${each.className} row`));
      return this.#ofChosen.replaceChildren(...rows, ...links.map((each) => this.#ring(each, each.className)), ...this.#name({ ...ue, x: ue.x / 2 }, ue.id, own.className));
    }
    const taken = [];
    this.#ofChosen.replaceChildren(
      ...links.map((each) => line(ue, each, each.className)),
      ...[...others, own].map((each) => this.#ring(each, each.className)),
      ...[own, ...links, ...others].flatMap((each) => this.#name(each, each.id, each.className, taken)),
    );
  }

  /** Where a UE is on the screen, and how far its named links reach from there. */
  placeOf({ ue: id, links }) {
    const ue = this.#find("ues", id);
    const bss = links.slice(0, NAMED_LINKS).map((link) => this.#find("baseStations", link.base_station));
    const reach = this.#isMap ? Math.max(0, ...bss.map(({ x, y }) => Math.hypot(x - ue.x, y - ue.y))) : 0;
    const { x, y } = new DOMPoint(this.#isMap ? ue.x : (bss[0] ?? ue).x, ue.y).matrixTransform(this.#layer.getScreenCTM());
    return { x, y, reach: reach / this.#pixel };
  }
}
