// The objective and the bound over time, as two stepped lines.

import { byId, html, svg } from "./dom.js";
import { named, number } from "./words.js";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [600, 220, 76, 570, 12, 194];
const SERIES = { objective: "━ Best schedule found", lower_bound: "╍ No schedule can beat" };

export function showProgress(points, result, clock) {
  const all = [...points, { ...result, seconds: Math.max(result.solve_seconds, points.at(-1)?.seconds ?? 0) }];
  const values = all.flatMap((point) => [point.objective, point.lower_bound]).filter((value) => value !== null);
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const levels = least < most ? ticks(least, most) : ticks(0, most);
  const times = ticks(0, all.at(-1).seconds);
  const x = scale(times, LEFT, RIGHT);
  const y = scale(levels, BOTTOM, TOP);

  function steps(name) {
    const known = all.filter((point) => point[name] !== null);
    if (!known.length) return null;
    const moves = known.map((point, index) => `${index ? "H" : "M"}${x(point.seconds)}${index ? "V" : " "}${y(point[name])}`);
    const end = svg("circle", { cx: x(known.at(-1).seconds), cy: y(known.at(-1)[name]), r: 3.5 });
    return svg("g", { class: name }, svg("path", { d: moves.join("") }), end);
  }

  const chart = svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `${named(result.criterion)} and its bound over time` },
    levels.map((level) => svg("line", { x1: LEFT, x2: RIGHT, y1: y(level), y2: y(level) })),
    levels.map((level) => svg("text", { x: LEFT - 8, y: y(level) + 4, "text-anchor": "end" }, clock.amount(result.criterion, level))),
    times.map((time) => svg("text", { x: x(time), y: HEIGHT - 6, "text-anchor": "middle" }, `${number(time)} s`)),
    Object.keys(SERIES).map(steps),
  );
  const legend = Object.entries(SERIES).map(([name, label]) => html("span", { class: name }, label));
  byId("curves").replaceChildren(html("div", { class: "row" }, `${named(result.criterion)}:`, legend), chart);
  byId("progress").hidden = false;
}

/** About five round values that span the range. */
function ticks(least, most) {
  const rough = (most - least || Math.abs(most) || 1) / 5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.floor(least / step);
  const count = Math.max(Math.ceil(most / step) - first, 1) + 1;
  return Array.from({ length: count }, (_, index) => (first + index) * step);
}

const scale = (marks, from, to) => (value) => from + ((value - marks[0]) / (marks.at(-1) - marks[0])) * (to - from);
