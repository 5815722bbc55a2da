// The first view: starting a job, and the list of jobs.

import { pause, Problem } from "./api.js";
import { byId, html, redraw, showView, table } from "./dom.js";
import { action } from "./trouble.js";
import { badge, gap, hasSchedule, moment, named, number } from "./words.js";

const EXAMPLE_SECONDS = 10;
const LIST_MILLISECONDS = 2000;
const LONGEST_REFERENCE = 100;

export async function showHome(api) {
  const cursors = [];
  const readPage = () => api.json(`v1/jobs?limit=20${cursors.length ? `&cursor=${cursors.at(-1)}` : ""}`);
  const [examples, firstPage] = await Promise.all([api.json("static/examples.json"), readPage()]);

  async function update() {
    const cursor = cursors.at(-1);
    const page = await readPage();
    if (cursor === cursors.at(-1)) showPage(page);
  }

  function showPage({ items, next_cursor: next }) {
    redraw(byId("jobs"), items, () => jobTable(items));
    byId("newer").hidden = !cursors.length;
    byId("older").hidden = next === null;
    byId("newer").onclick = action(() => update(cursors.pop()));
    byId("older").onclick = action(() => update(cursors.push(next)));
  }

  showView("home-view");
  byId("examples").append(...examples.map((instance) => exampleButton(api, instance)));
  byId("upload").onsubmit = action(() => upload(api, [...byId("files").files], byId("time-limit").valueAsNumber));
  showPage(firstPage);
  for (;;) {
    await pause(LIST_MILLISECONDS);
    if (!document.hidden) await update();
    api.signal.throwIfAborted();
  }
}

function exampleButton(api, instance) {
  const request = { instance, reference: instance.name, options: { time_limit: EXAMPLE_SECONDS } };
  const attributes = { "data-kind": instance.kind, onclick: action(() => submit(api, request)) };
  return html("button", attributes, html("b", {}, named(instance.kind)), html("span", { class: "quiet" }, instance.name));
}

async function submit(api, request) {
  location.hash = `#/jobs/${(await api.post("v1/jobs", request)).id}`;
}

async function upload(api, files, seconds) {
  const stored = await store(api, files);
  const reference = [...(stored.name?.trim() || files[0].name)].slice(0, LONGEST_REFERENCE).join("");
  try {
    await submit(api, { instance_id: stored.id, reference, options: { time_limit: seconds } });
  } catch (error) {
    if (error.status === 422 || error.status === 429) await api.call(`v1/instances/${stored.id}`, { method: "DELETE" });
    throw error;
  }
}

/** JSON goes as the bytes that it is: parsing it here would round long numbers and hide duplicate keys. */
function store(api, files) {
  if (files.some((file) => /\.json$/i.test(file.name))) {
    if (files.length === 1) return api.post("v1/instances", files[0]);
    throw new Problem({ status: 422, detail: "A JSON file holds a whole shop. Choose it alone." });
  }
  const form = new FormData();
  for (const file of files) form.append("files", file);
  return api.post("v1/instances/import", form);
}

function jobTable(jobs) {
  if (!jobs.length) return html("p", { class: "quiet" }, "There are no jobs yet.");
  const rows = jobs.map((job) => [
    html("a", { href: `#/jobs/${job.id}` }, job.reference ?? job.id.slice(0, 8)),
    named(job.kind),
    badge(job),
    hasSchedule(job) ? `${named(job.result.criterion)}: ${number(job.result.objective)}` : "–",
    job.result?.quality === "optimal" ? "Proved best" : gap(job.result?.error_bound ?? null),
    moment(job.created_at),
  ]);
  return table(["Job", "Shop", "Status", "Result", "Above the best by at most", "Submitted"], rows);
}
