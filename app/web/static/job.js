// A job's view. The summary follows every event; what needs a further request follows at its own pace.

import { isUnfinished, pause } from "./api.js";
import { Clock } from "./clock.js";
import { byId, showView } from "./dom.js";
import { showDownloads } from "./downloads.js";
import { showFigures } from "./figures.js";
import { pointOf, showFront } from "./front.js";
import { Gantt } from "./gantt.js";
import { showProgress } from "./progress.js";
import { showSummary } from "./summary.js";
import { showTools } from "./tools.js";
import { action, showTrouble } from "./trouble.js";
import { hasSchedule, moment, named } from "./words.js";

const LEAST_PAUSE_MILLISECONDS = 500;

export async function showJob(api, id) {
  const job = await api.json(`v1/jobs/${id}`);
  const stored = await api.json(`v1/instances/${job.instance_id}`);
  const name = stored.name || job.reference || named(job.kind);
  showView("job-view");
  document.title = `${name} · Stagewise`;
  byId("name").textContent = name;
  const about = [named(job.kind), job.reference === name ? null : job.reference, `submitted ${moment(job.created_at)}`];
  byId("about").textContent = about.filter(Boolean).join(" · ");
  const view = new JobView(api, job, name, stored);
  await api.follow(view.path, (changed) => view.show(changed));
}

class JobView {
  /** The point of the front that the user chose. Its place in the front can change while the job runs. */
  picked = null;
  /** What the chart on the page is of. */
  drawn = null;
  isStale = false;
  isLoading = false;

  constructor(api, job, name, { instance, warnings }) {
    Object.assign(this, { api, name, path: `v1/jobs/${job.id}`, clock: new Clock(instance), gantt: new Gantt() });
    this.input = { tolerance: instance.cost_tolerance, warnings };
    byId("cancel").onclick = action(() => api.post(`${this.path}/cancel`));
    this.show(job);
  }

  show(job) {
    if (this.api.signal.aborted) return;
    this.job = job;
    showSummary(job, this.clock, this.input);
    this.refresh();
  }

  /** One round of requests at a time, with a pause as long as the round, so that a large job does not clog the service. */
  async refresh() {
    this.isStale = true;
    if (this.isLoading) return;
    this.isLoading = true;
    try {
      while (this.isStale) {
        this.isStale = false;
        const began = performance.now();
        await this.load(this.job);
        if (isUnfinished(this.job)) await pause(Math.max(LEAST_PAUSE_MILLISECONDS, performance.now() - began));
        this.api.signal.throwIfAborted();
      }
    } finally {
      this.isLoading = false;
    }
  }

  async load(job) {
    const { api, path, clock } = this;
    const item = hasSchedule(job) && job.result.secondary ? await this.loadFront(job) : null;
    showDownloads(api, job, this.name, item);
    if (!hasSchedule(job)) return;
    showProgress((await api.json(`${path}/progress`)).items, job.result, clock);

    const wanted = JSON.stringify([job.status, job.result.objective, job.result.secondary?.objective, item?.point]);
    if (wanted === this.drawn) return;
    const evaluate = () => api.post("v1/evaluations", { instance_id: job.instance_id, schedule: item.schedule });
    const { kpis } = item ? await evaluate() : job.result;
    showFigures(kpis, clock);
    if (Object.keys(kpis.tools_by_shift ?? {}).length) showTools(kpis.tools_by_shift, await api.json(`${path}/schedule`));
    const title = item ? `Picked schedule: ${item.label}` : isUnfinished(job) ? "Best schedule so far" : "Schedule";
    this.gantt.show(await api.text(`${path}/gantt.svg${item ? `?item=${item.index}` : ""}`), title);
    this.drawn = wanted;
  }

  /** The picked item, or null for the job's own best schedule. */
  async loadFront(job) {
    const front = await this.api.json(`${this.path}/front`);
    const { criterion, objective, secondary } = job.result;
    const criteria = [criterion, secondary.criterion];
    const own = String([objective, secondary.objective]);
    const index = front.items.findIndex((item) => pointOf(item, criteria) === this.picked);
    if (index < 0 && this.picked) {
      this.picked = null;
      showTrouble({ message: "A better schedule has replaced the one that you picked. Pick again." });
    }
    showFront(front, criteria, this.picked ?? own, this.clock, (point) => {
      this.picked = point === own ? null : point;
      this.refresh();
    });
    if (index < 0) return null;
    const item = front.items[index];
    const label = criteria.map((name) => `${named(name).toLowerCase()} ${this.clock.amount(name, item[name])}`).join(", ");
    return { index, label, point: this.picked, schedule: item.schedule };
  }
}
