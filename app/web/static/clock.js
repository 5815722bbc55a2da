// An instance's times: with their unit, and as dates on the shop's own clock where there is an origin.

import { number } from "./words.js";

const UNITS = { second: ["s", 1e3], minute: ["min", 6e4], hour: ["h", 36e5] };
const DURATIONS = new Set(["makespan", "setup_time", "stopped_time", "total_tardiness", "mean_flow_time"]);
const OFFSET = /(?<=[T ][\d:.,]+)(Z|[+-]\d\d(:?\d\d)?)$/i;
const STYLE = { weekday: "short", day: "numeric", month: "short", year: "numeric", hour: "2-digit", minute: "2-digit" };

export class Clock {
  constructor({ time_unit: unit = "minute", origin, timezone }) {
    [this.unit, this.milliseconds] = UNITS[unit];
    try {
      this.format = new Intl.DateTimeFormat("en-GB", { ...STYLE, timeZone: timezone ?? "UTC" });
      this.origin = origin ? readOrigin(origin, timezone) : NaN;
    } catch {
      this.origin = NaN; // A zone or a form of timestamp that this browser does not know: plain numbers are still right.
    }
  }

  duration(value) {
    return value === null ? "–" : `${number(value)} ${this.unit}`;
  }

  instant(value) {
    const date = new Date(this.origin + value * this.milliseconds);
    return Number.isNaN(date.getTime()) ? this.duration(value) : this.format.format(date);
  }

  /** The value of a criterion or a KPI. */
  amount(name, value) {
    return DURATIONS.has(name) ? this.duration(value) : number(value);
  }
}

/** Without a zone, the origin's own wall time is shown, which formatting it as UTC achieves. */
function readOrigin(origin, timeZone) {
  const local = origin.replace(OFFSET, "");
  if (timeZone && local !== origin) return Date.parse(origin);
  const wall = asUtc(local.length > 10 ? local : `${local}T00:00`);
  if (!timeZone) return wall;
  // Swedish dates are ISO 8601. The second step is for an origin near a change of the clocks.
  const offsetAt = (instant) => asUtc(new Date(instant).toLocaleString("sv", { timeZone })) - instant;
  return wall - offsetAt(wall - offsetAt(wall));
}

const asUtc = (text) => Date.parse(`${text.replace(" ", "T")}Z`);
