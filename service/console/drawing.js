// An SVG from the service, inline, and drawn for its frame's width so that its text keeps its size.

import { element } from "./dom.js";

const LEAST_WIDTH = 260;
const MOST_WIDTH = 2000;
// A smaller change of width only scales the picture.
const REDRAW_RATIO = 1.1;
const REDRAW_DELAY_MS = 200;

export class Drawing {
  /** The text of the picture that is shown, or null. */
  svg = null;
  #frame;
  #fetch = null;
  #onDrawn;
  #width = 0;
  #request = new AbortController();

  constructor(frame, onDrawn = () => {}) {
    this.#frame = frame;
    this.#onDrawn = onDrawn;
    let timer;
    const redrawIfResized = () => {
      const ratio = this.#frameWidth() / this.#width;
      if (this.#fetch && frame.offsetWidth && Math.max(ratio, 1 / ratio) > REDRAW_RATIO) this.#draw();
    };
    new ResizeObserver(() => {
      clearTimeout(timer);
      timer = setTimeout(redrawIfResized, REDRAW_DELAY_MS);
    }).observe(frame);
  }

  /** Show what `fetch(width, signal)` gives. With `keep`, the old picture stays until then. */
  show(fetch, { keep = false } = {}) {
    this.#fetch = fetch;
    if (!keep || !this.svg) this.#replace("Drawing…", null);
    return this.#draw();
  }

  #frameWidth() {
    return Math.min(Math.max(this.#frame.offsetWidth - 2, LEAST_WIDTH), MOST_WIDTH);
  }

  #replace(content, svg) {
    this.#frame.replaceChildren(content);
    this.svg = svg;
    this.#onDrawn(svg);
  }

  async #draw() {
    this.#request.abort();
    const { signal } = (this.#request = new AbortController());
    this.#width = this.#frameWidth();
    try {
      const svg = await this.#fetch(this.#width, signal);
      this.#replace(new DOMParser().parseFromString(svg, "image/svg+xml").documentElement, svg);
    } catch (error) {
      if (!signal.aborted) this.#replace(element("p", { className: "error", role: "alert" }, error.message), null);
    }
  }
}
