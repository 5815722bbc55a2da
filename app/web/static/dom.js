// Making elements. Text only ever enters as text nodes, so nothing that a user wrote can become markup.

export const byId = (id) => document.getElementById(id);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element[name] = value;
    else element.setAttribute(name, value);
  }
  for (const child of children.flat()) if (child !== null) element.append(child);
  return element;
}

export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export function table(headings, rows) {
  const line = (tag, cells) => html("tr", {}, cells.map((cell) => html(tag, {}, cell)));
  const head = headings ? html("thead", {}, line("th", headings)) : null;
  return html("table", {}, head, html("tbody", {}, rows.map((cells) => line("td", cells))));
}

export function showView(id) {
  document.querySelector("main").replaceChildren(byId(id).content.cloneNode(true));
}

const shown = new WeakMap();

/** Redraws only when `data` has changed, so that a live page does not take away the focus, a selection or a click. */
export function redraw(element, data, draw) {
  const text = JSON.stringify(data);
  if (shown.get(element) === text) return;
  shown.set(element, text);
  element.replaceChildren(...[draw()].flat());
}
