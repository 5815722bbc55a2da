// The API's names and numbers in a planner's words. A name that is not listed is shown with spaces for underscores.

import { isUnfinished } from "./api.js";
import { html } from "./dom.js";
import { TITLES } from "./kinds.js";

const NAMES = {
  ...TITLES,
  makespan: "Time to finish everything",
  idle_loss: "Cost of idle machines",
  tardiness_loss: "Cost of lateness",
  setup_time: "Set-up time",
  total_tardiness: "Lateness of all orders together",
  mean_flow_time: "Mean time from release to completion",
  stopped_time: "Time that the line stands",
  completions: "Complete at",
  peak_work_in_progress: "Most units between operations",
  moved: "Entries moved by re-planning",
};
const STOPS = {
  time_limit: "The search used up its time.",
  target_error: "The search stopped once it was as close as you asked.",
  no_improvement: "The search stopped after finding nothing better for a while.",
  work_limit: "The search reached its work limit.",
  memory_limit: "The search reached its memory limit.",
  finished: "The chosen rule ran once, without searching further.",
};
const COMPILING = "Compiling the solver for this kind of shop. This happens once, and is not part of the time limit.";

export const named = (name) => NAMES[name] ?? name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
export const number = (value) => value?.toLocaleString("en", { maximumFractionDigits: 6 }) ?? "–";
export const percent = (share) => share?.toLocaleString("en", { style: "percent", maximumFractionDigits: 1 }) ?? "–";
export const moment = (text) => new Date(text).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
export const hasSchedule = (job) => (job.result?.objective ?? null) !== null;

/** Rounded up, as it is a promise. */
export const gap = (share) => percent(share && Math.ceil(share * 1000 - 1e-9) / 1000);

export function badge(job) {
  const isInfeasible = job.result?.quality === "infeasible";
  if (isInfeasible) return html("span", { class: "badge infeasible" }, "No schedule possible");
  return html("span", { class: `badge ${job.status}` }, named(job.compiling ? "compiling" : job.status));
}

export function verdict(job) {
  const state = {
    queued: "Waiting for a free worker.",
    running: job.compiling ? COMPILING : "Searching.",
    cancelled: "The job was cancelled.",
    failed: "The service failed on this job; your input is not at fault.",
  };
  return [state[job.status] ?? STOPS[job.result?.stop_reason], finding(job)].filter(Boolean).join(" ");
}

function finding(job) {
  const result = job.result;
  if (result?.quality === "infeasible") return "It is proved that no schedule can keep all the rules.";
  if (!hasSchedule(job)) return isUnfinished(job) ? "" : "No schedule was found, though one may exist.";
  const criterion = named(result.criterion).toLowerCase();
  if (result.quality === "optimal" && result.objective === result.lower_bound) {
    return "This is the best schedule: it is proved that there is no better one.";
  }
  if (result.quality === "optimal") return `This is proved to be the best schedule within your tolerance on ${criterion}.`;
  if (result.error_bound === null) return "The schedule keeps all the rules. A better one may exist.";
  if (result.error_bound === 0) return `The ${criterion} is proved to be as low as you asked.`;
  return `The schedule keeps all the rules, and its ${criterion} is at most ${gap(result.error_bound)} above the best possible.`;
}
