// A schedule's KPIs.

import { byId, html, table } from "./dom.js";
import { named, percent } from "./words.js";

export function showFigures(kpis, clock) {
  function written(name, value) {
    if (name.startsWith("utilisation")) return html("span", {}, html("meter", { value }), html("span", { class: "share" }, percent(value)));
    return name === "completions" ? clock.instant(value) : clock.amount(name, value);
  }

  // The tools have a section of their own.
  const all = Object.entries(kpis).filter(([name, value]) => name !== "tools_by_shift" && value !== null);
  const single = all.filter(([, value]) => typeof value !== "object");
  const groups = all.filter(([, value]) => typeof value === "object" && Object.keys(value).length);
  byId("kpis").replaceChildren(
    table(null, single.map(([name, value]) => [named(name), written(name, value)])),
    ...groups.flatMap(([name, values]) => [
      html("h3", {}, named(name)),
      table(null, Object.entries(values).map(([id, value]) => [id, written(name, value)])),
    ]),
  );
  byId("figures").hidden = false;
}
