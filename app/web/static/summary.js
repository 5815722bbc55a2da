// Where a job stands, in a few sentences and numbers.

import { isUnfinished } from "./api.js";
import { byId, html, redraw } from "./dom.js";
import { badge, gap, hasSchedule, named, number, verdict } from "./words.js";

export function showSummary(job, clock, input) {
  const reasons = job.result?.reasons ?? [];
  // Those about the input are known before the solver first reports.
  const warnings = [...input.warnings, ...(job.result?.warnings ?? [])];
  byId("status").replaceChildren(badge(job));
  byId("cancel").hidden = !isUnfinished(job);
  redraw(byId("verdict"), verdict(job), () => verdict(job));
  redraw(byId("notices"), [job.error, reasons, warnings], () => [
    ...notices("What went wrong", job.error ? [job.error] : [], "bad"),
    ...notices("Why there is no schedule", reasons, "bad"),
    ...notices("Worth checking in your input", warnings, ""),
  ]);
  const tiles = hasSchedule(job) ? values(job, clock, input.tolerance) : [];
  redraw(byId("values"), tiles, () => tiles.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))));
}

function notices(heading, list, tone) {
  const items = [...new Set(list.map(({ message }) => message))].map((message) => html("li", {}, message));
  return items.length ? [html("div", { class: `notice ${tone}` }, html("b", {}, heading), html("ul", {}, items))] : [];
}

function values({ result, options }, clock, tolerance) {
  const { criterion, secondary } = result;
  const tiles = [
    [named(criterion), clock.amount(criterion, result.objective)],
    ["No schedule can beat", clock.amount(criterion, result.lower_bound)],
    ...(tolerance ? [["Your tolerance", number(tolerance)]] : []),
    [tolerance ? "Beyond that by at most" : "Above the best by at most", gap(result.error_bound)],
  ];
  if (secondary) tiles.push([named(secondary.criterion), clock.amount(secondary.criterion, secondary.objective)]);
  return [...tiles, ["Searched", `${result.solve_seconds.toFixed(result.solve_seconds < 1 ? 2 : 1)} of ${options.time_limit} s`]];
}
