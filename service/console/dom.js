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

/** Replace a container's children, keeping the keyboard on the control with the same id. */
export function refill(container, children) {
  const focused = container.contains(document.activeElement) && document.activeElement.id;
  container.replaceChildren(...children);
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

/** A number over a bar whose length is `share` of the cell. */
export function barCell(text, share) {
  const cell = element("td", { className: "number bar" }, text);
  cell.style.setProperty("--share", share || 0);
  return cell;
}

export function download(name, text, type) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
