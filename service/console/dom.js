// Building the page. Strings become text nodes here; nothing is ever parsed as HTML.

export const byId = (id) => document.getElementById(id);

/** A new element with the given properties and children; null and false children are left out. */
export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter((child) => child !== null && child !== false));
  return node;
}

/** The same for SVG, whose attributes are not properties. */
export function svgElement(tag, attributes = {}, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// A click is lost if its element moves between the press and the release, so refills wait for that.
let pressed = null;
const waitingRefills = new Map();

function release() {
  pressed = null;
  for (const [container, children] of waitingRefills) refill(container, children);
}

addEventListener("pointerdown", ({ target }) => (pressed = target), true);
for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => setTimeout(release), true);

/** Replace a container's children. Those that look the same stay, and so does the keyboard's place. */
export function refill(container, children) {
  waitingRefills.delete(container);
  if (container.contains(pressed)) return void waitingRefills.set(container, children);
  const focused = container.contains(document.activeElement) && document.activeElement.id;
  const old = new Map([...container.children].map((child) => [child.outerHTML, child]));
  const wanted = children.map((child) => {
    const same = old.get(child.outerHTML);
    return old.delete(child.outerHTML) ? same : child;
  });
  const staying = new Set(wanted);
  for (const child of [...container.children]) if (!staying.has(child)) child.remove();
  wanted.forEach((child, place) => child === container.children[place] || container.insertBefore(child, container.children[place]));
  if (focused) byId(focused)?.focus({ preventScroll: true });
}

/** Set text only when it changes, so that a screen reader does not repeat it. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Show an error's message in `node`, or hide the node when there is no error. */
export function showError(node, error) {
  setText(node, error?.message ?? "");
  node.hidden = !error;
}

export function badge(status) {
  return element("span", { className: `badge ${status}` }, status);
}

/** A job or a series in a list, as a link with these properties. */
export function listItem(anchor, { title, status, facts, time }) {
  const notes = [facts, time].map((text) => element("span", { className: "note" }, text));
  return element("li", {}, element("a", anchor, element("strong", {}, element("bdi", {}, title)), badge(status), ...notes));
}

/** A number over a bar whose length is `share` of the cell. */
export function barCell(text, share) {
  const cell = element("td", { className: "number bar" }, text);
  cell.style.setProperty("--share", share || 0);
  return cell;
}

export const numberCell = (text) => element("td", { className: "number" }, text);

/** The terms and the descriptions of a definition list. Empty ones are left out. */
export const definitions = (pairs) =>
  pairs.filter(([, text]) => text).flatMap(([name, text]) => [element("dt", {}, name), element("dd", {}, text)]);

/** Make a button cancel a job, and show at once that it was heard. */
export function cancelsWith(button, cancel, onError) {
  const setBusy = (isBusy) => Object.assign(button, { ariaDisabled: isBusy, textContent: isBusy ? "Cancelling…" : button.dataset.name });
  button.dataset.name ??= button.textContent;
  setBusy(false);
  button.onclick = () => {
    setBusy(true);
    cancel().catch((error) => {
      setBusy(false);
      onError(error);
    });
  };
}

export function download(name, content, type) {
  const href = URL.createObjectURL(new Blob([content], { type }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
