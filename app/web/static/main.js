// Choosing the view from the address.

import { Api, forgetKey, hasKey, keepKey } from "./api.js";
import { byId, showView } from "./dom.js";
import { showHome } from "./home.js";
import { showJob } from "./job.js";
import { clearTrouble, showOutage, showTrouble } from "./trouble.js";

let view = new AbortController();

function leaveView() {
  view.abort();
  view = new AbortController();
  clearTrouble();
  document.title = "Stagewise";
  document.querySelector("main").replaceChildren();
  byId("forget-key").hidden = !hasKey();
}

function route() {
  leaveView();
  const api = new Api(view.signal, showOutage);
  const jobId = location.hash.match(/^#\/jobs\/([\w-]+)$/)?.[1];
  return jobId ? showJob(api, jobId) : showHome(api);
}

function askForKey(problem) {
  forgetKey();
  leaveView();
  showView("key-view");
  byId("key-reason").textContent = problem.code === "invalid_key" ? problem.message : "This service needs a key.";
  byId("key").focus();
  byId("key-form").onsubmit = (event) => {
    event.preventDefault();
    keepKey(byId("key").value.trim());
    route();
  };
}

// Every view's failures end here, so none can go untold.
addEventListener("unhandledrejection", (event) => {
  const error = event.reason;
  if (error.status === 401) askForKey(error);
  else if (error.name !== "AbortError") showTrouble(error);
  if (error.name === "AbortError" || "status" in error) event.preventDefault();
});
addEventListener("hashchange", route);
byId("forget-key").onclick = () => {
  forgetKey();
  route();
};
route();
