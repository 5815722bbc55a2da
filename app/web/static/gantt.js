// The service's Gantt chart, with zoom and details on hover.

import { byId, html } from "./dom.js";

const MOST_ZOOM = 32;
const STEP = 1.5;
const STYLE = "svg { display: block; height: auto; max-width: none; } .bar:hover { filter: brightness(1.12); }";

export class Gantt {
  zoom = 1;

  constructor() {
    this.frame = byId("chart");
    // In a shadow tree, the chart's styles and ids cannot meet the page's.
    this.root = this.frame.attachShadow({ mode: "open" });
    byId("zoom-in").onclick = () => this.zoomTo(this.zoom * STEP);
    byId("zoom-out").onclick = () => this.zoomTo(this.zoom / STEP);
    byId("zoom-fit").onclick = () => this.zoomTo(1);
    this.frame.addEventListener("wheel", (event) => this.onWheel(event), { passive: false });
    this.root.addEventListener("pointermove", showDetails);
    this.root.addEventListener("pointerdown", showDetails);
    this.frame.onpointerleave = this.frame.onscroll = () => {
      if (this.frame.isConnected) byId("details").hidden = true;
    };
  }

  show(text, title) {
    const { scrollLeft, scrollTop } = this.frame;
    this.chart = document.adoptNode(new DOMParser().parseFromString(text, "image/svg+xml").documentElement);
    // Left in place, each title would also come up as the browser's own, late tooltip.
    for (const element of this.chart.querySelectorAll("title")) {
      const name = element.parentNode === this.chart ? "aria-label" : "data-details";
      element.parentNode.setAttribute(name, element.textContent);
      element.remove();
    }
    this.resize();
    this.root.replaceChildren(html("style", {}, STYLE), this.chart);
    byId("gantt-title").textContent = title;
    byId("gantt").hidden = false;
    this.frame.scrollTo(scrollLeft, scrollTop);
  }

  /** The point at (x, y) of the frame stays where it is. */
  zoomTo(wanted, x = 0, y = 0) {
    const zoom = Math.min(Math.max(wanted, 1), MOST_ZOOM);
    const ratio = zoom / this.zoom;
    const { scrollLeft, scrollTop } = this.frame;
    this.zoom = zoom;
    this.resize();
    this.frame.scrollTo((scrollLeft + x) * ratio - x, (scrollTop + y) * ratio - y);
  }

  resize() {
    this.chart.style.width = `${this.zoom * 100}%`;
    byId("zoom-out").disabled = byId("zoom-fit").disabled = this.zoom === 1;
    byId("zoom-in").disabled = this.zoom === MOST_ZOOM;
  }

  onWheel(event) {
    if (!event.ctrlKey) return;
    event.preventDefault();
    const { left, top } = this.frame.getBoundingClientRect();
    this.zoomTo(this.zoom * STEP ** (-event.deltaY / 200), event.clientX - left, event.clientY - top);
  }
}

function showDetails({ target, clientX, clientY }) {
  const box = byId("details");
  const text = target.closest("[data-details]")?.getAttribute("data-details");
  box.hidden = !text;
  if (!text) return;
  box.textContent = text;
  box.style.left = "0";
  const beside = (at, size, room) => `${Math.max(0, at + 14 + size > room ? at - 14 - size : at + 14)}px`;
  box.style.top = beside(clientY, box.offsetHeight, innerHeight);
  box.style.left = beside(clientX, box.offsetWidth, document.documentElement.clientWidth);
}
