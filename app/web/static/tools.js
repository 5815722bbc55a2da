// What the tool room prepares, and when the operator changes tools.

import { byId, html, table } from "./dom.js";

export function showTools(byShift, { entries, tool_plan: plan }) {
  const needs = Object.entries(byShift).flatMap(([shift, counts]) =>
    Object.entries(counts).map(([tool, count]) => [shift, tool, count]),
  );
  const shiftOf = new Map(entries.map((entry) => [entry.task, entry.shift]));
  const listed = (tools) =>
    tools.map(({ tool, copy, slot, spare }) => html("div", {}, `${tool} #${copy}, slot ${slot}${spare ? " (spare)" : ""}`));
  const changes = (plan?.changes ?? []).map((change) => [
    shiftOf.get(change.task),
    change.at_shift_start ? "At the shift's start" : `Before ${change.task}, operation ${change.operation}`,
    change.magazine,
    listed(change.remove),
    listed(change.insert),
  ]);
  const part = (heading, ...content) => html("div", { class: "scrolls" }, html("h3", {}, heading), table(...content));
  byId("tool-tables").replaceChildren(
    part("To have ready, spares included", ["Shift", "Tool", "How many"], needs),
    part("Changes", ["Shift", "When", "Magazine", "Take out", "Put in"], changes),
  );
  byId("tools").hidden = !needs.length;
}
