// Telling the user what went wrong.

import { byId, html } from "./dom.js";

let showsOutage = false;

export function clearTrouble() {
  showsOutage = false;
  byId("trouble").hidden = true;
}

export function showTrouble(error) {
  const faults = (error.errors ?? []).map(({ pointer, detail }) =>
    html("li", {}, detail, pointer ? html("span", { class: "quiet" }, ` (at ${pointer})`) : null),
  );
  const parts = faults.length ? [html("b", {}, "Please mend this and try again:"), html("ul", {}, faults)] : [error.message];
  showsOutage = false;
  byId("trouble").replaceChildren(...parts);
  byId("trouble").hidden = false;
}

/** With null: the service answers again. */
export function showOutage(error) {
  if (error) {
    showTrouble({ message: `${error.message} This page keeps trying.` });
    showsOutage = true;
  } else if (showsOutage) clearTrouble();
}

/** A handler that keeps its button from being pressed again while `work` runs. */
export const action = (work) => async (event) => {
  event.preventDefault();
  const button = event.submitter ?? event.currentTarget;
  clearTrouble();
  button.disabled = true;
  try {
    await work();
  } finally {
    button.disabled = false;
  }
};
