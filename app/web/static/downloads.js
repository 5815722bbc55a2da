// Saving a job's files.

import { byId, html, redraw } from "./dom.js";
import { action } from "./trouble.js";
import { hasSchedule } from "./words.js";

const KEEP_MILLISECONDS = 60_000;

export function showDownloads(api, job, name, item) {
  const stem = name.replace(/\.(json|xls[xm]?|ods|csv)$/i, "").replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 50);
  const fetched = (path) => async () => (await api.call(path)).blob();
  const ofJob = (file) => fetched(`v1/jobs/${job.id}/${file}`);
  const files = [];
  if (item) {
    const json = () => new Blob([JSON.stringify(item.schedule)], { type: "application/json" });
    files.push(
      ["Picked schedule (JSON)", `pick-${item.index + 1}.json`, json],
      ["Picked chart (SVG)", `pick-${item.index + 1}.svg`, ofJob(`gantt.svg?item=${item.index}`)],
    );
  } else if (hasSchedule(job)) {
    files.push(
      ["Schedule (Excel)", "schedule.xlsx", ofJob("schedule.xlsx")],
      ["Schedule (CSV)", "schedule.csv", ofJob("schedule.csv")],
      ["Schedule (JSON)", "schedule.json", ofJob("schedule")],
      ["Chart (SVG)", "gantt.svg", ofJob("gantt.svg")],
    );
  }
  files.push(["Input workbook (Excel)", "input.xlsx", fetched(`v1/instances/${job.instance_id}/instance.xlsx`)]);
  redraw(byId("downloads"), [files, item?.point], () =>
    files.map(([label, file, read]) => html("button", { onclick: action(async () => save(await read(), `${stem}-${file}`)) }, label)),
  );
}

function save(blob, name) {
  const href = URL.createObjectURL(blob);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_MILLISECONDS);
}
