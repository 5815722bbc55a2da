// The schedules of which none is better in both criteria, to pick from.

import { byId, html, redraw } from "./dom.js";
import { named } from "./words.js";

export const pointOf = (item, criteria) => String(criteria.map((name) => item[name]));

export function showFront({ items, complete }, criteria, chosen, clock, pick) {
  const points = items.map((item) => pointOf(item, criteria));
  const rest = complete ? "It is proved that there are no others." : "There may be others.";
  byId("front-note").textContent = `None of these schedules beats another on both counts. ${rest}`;
  redraw(byId("front-items"), points, () =>
    items.map((item) =>
      html("button", {}, criteria.map((name) => html("span", {}, `${named(name)} `, html("b", {}, clock.amount(name, item[name]))))),
    ),
  );
  points.forEach((point, index) => {
    const button = byId("front-items").children[index];
    button.setAttribute("aria-pressed", point === chosen);
    button.onclick = () => pick(point);
  });
  byId("front").hidden = !items.length;
}
