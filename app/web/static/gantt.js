// The service's Gantt chart, with zoom and details on hover.

import { byId, svg } from "./dom.js";

const MOST_ZOOM = 8;
const NAME_MARGIN = 6;
const STEP = 1.5;
const STYLE = new CSSStyleSheet();
STYLE.replaceSync(`
  svg { display: block; height: auto; }
  .bar:hover { filter: brightness(1.12); }
`);

export class Gantt {
  zoom = 1;

  constructor() {
    this.frame = byId("chart");
    // In a shadow tree, the chart's styles and ids cannot meet the page's.
    this.root = this.frame.attachShadow({ mode: "open" });
    this.root.adoptedStyleSheets = [STYLE];
    byId("zoom-in").onclick = () => this.zoomIn();
    byId("zoom-out").onclick = () => this.zoomTo(this.zoom / STEP);
    byId("zoom-fit").onclick = () => this.zoomTo(1);
    this.frame.addEventListener("wheel", (event) => this.onWheel(event), { passive: false });
    this.root.addEventListener("pointermove", showDetails);
    this.root.addEventListener("pointerdown", showDetails);
    const details = byId("details");
    this.frame.onpointerleave = () => (details.hidden = true);
    this.frame.onscroll = () => this.pinNames();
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
    this.plot = this.chart.querySelector(".plot");
    const names = [...this.plot.querySelectorAll(".strip > text[data-details]")];
    const backing = svg("rect", { height: "100%", fill: "#fff" });
    this.names = this.plot.appendChild(svg("g", { class: "pinned" }, backing, names.map((name) => name.cloneNode(true))));
    this.resize();
    this.root.replaceChildren(this.chart);
    byId("gantt-title").textContent = title;
    byId("gantt").hidden = false;
    const ends = names.map((name) => name.getBBox()).map(({ x, width }) => x + width);
    backing.setAttribute("width", ends.reduce((most, end) => Math.max(most, end + NAME_MARGIN), 0));
    this.frame.scrollTo(scrollLeft, scrollTop);
    this.pinNames();
  }

  /** Copies of the lanes' names stay in view while the chart scrolls sideways. */
  pinNames() {
    const shift = (this.frame.scrollLeft / this.frame.scrollWidth) * this.chart.viewBox.baseVal.width || 0;
    this.names.setAttribute("transform", `translate(${shift} 0)`);
    this.names.setAttribute("display", shift ? "inline" : "none");
  }

  /** The heading and the legend give way to the lanes. */
  zoomIn() {
    this.zoomTo(this.zoom * STEP);
    this.frame.scrollTop += Math.max(0, this.plot.getBoundingClientRect().top - this.frame.getBoundingClientRect().top);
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
