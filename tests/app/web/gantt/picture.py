"""Reads a chart as a person does: times from the axes, and lanes from the names at their left."""

import re
from datetime import datetime
from xml.etree import ElementTree
from zoneinfo import ZoneInfo

from app.web.gantt import render


class Picture:
    def __init__(self, schedule, instance, text=None):
        self.text, self.instance = text or render(schedule, instance), instance
        self.root = ElementTree.fromstring(self.text.encode())
        self.strips = [self._strip(strip) for strip in self.all("strip")]

    def all(self, name, within=None):
        return (self.root if within is None else within).findall(f".//*[@class='{name}']")

    def lane(self, name):
        return next(lane for lane in self.all("lane") if lane.get("data-lane") == name)

    def bars(self, lane=None):
        return {bar.get("data-entry"): bar for bar in self.all("bar", lane and self.lane(lane))}

    def legend(self):
        return [text.text for text in self.all("legend")[0].findall("{*}text")]

    def words(self):
        return [text.text for text in self.root.findall(".//{*}text")]

    def time(self, x, y):
        strip = self._strip_at(y)
        (x0, t0), (x1, t1) = strip["ticks"][0], strip["ticks"][-1]
        return t0 + (x - x0) * (t1 - t0) / (x1 - x0)

    @property
    def pixel(self):
        y = self.strips[0]["top"]
        return self.time(1, y) - self.time(0, y)

    def lane_beside(self, rect):
        y = float(rect.get("y")) + float(rect.get("height")) / 2
        return min(self._strip_at(y)["names"], key=lambda each: abs(each[0] - y))[1]

    def spans(self, rects):
        return self._joined([float(rect.get(name)) for name in ("x", "y", "width")] for rect in rects)

    def closed(self, lane):
        paths = [path.get("d") for path in self.all("closed") if path.get("data-lane") == lane]
        return self._joined(map(float, box) for box in re.findall(r"M([\d.]+) ([\d.]+)h([\d.]+)", "".join(paths)))

    def marks(self, paths):
        return [self.time(*map(float, re.match(r"M([\d.]+) ([\d.]+)", path.get("d")).groups())) for path in paths]

    def assert_spans(self, seen, wanted):
        assert len(seen) == len(wanted), (seen, wanted)
        for one, other in zip(seen, wanted, strict=True):
            assert max(abs(one[0] - other[0]), abs(one[1] - other[1])) <= 0.7 * self.pixel, (seen, wanted)

    def _joined(self, boxes):
        """What runs on in the next strip is one span."""
        spans, last_y = [], None
        for x, y, width in boxes:
            start, end = self.time(x, y), self.time(x + width, y)
            if spans and y != last_y and abs(start - spans[-1][1]) < 0.7 * self.pixel:
                start = spans.pop()[0]
            spans.append((start, end))
            last_y = y
        return spans

    def _strip_at(self, y):
        return next(strip for strip in reversed(self.strips) if strip["top"] <= y)

    def _strip(self, strip):
        texts = strip.findall("{*}text")
        headings = sorted((float(text.get("x")), text.text) for text in texts if text.get("font-weight"))
        ticks = []
        for tick in self.all("tick", strip):
            x = float(tick[0].get("x1"))
            heading = [text for at, text in headings if at <= x + 4]
            if len(tick) > 1 and (heading or not headings):
                ticks.append((x, self._read(tick[1].text, heading[-1] if heading else None)))
        # A midnight at the right edge has no room for its day.
        ticks = [tick for place, tick in enumerate(ticks) if not place or tick[1] > ticks[place - 1][1]]
        names = [(float(text.get("y")), text[0].text) for text in texts if len(text)]
        return {"top": float(strip.find(".//{*}line").get("y1")), "ticks": ticks, "names": names}

    def _read(self, label, heading):
        if heading is None:
            return float(label.replace(",", ""))
        text = f"{heading} {label[:5]}" if ":" in label else f"{label} {heading} 00:00"
        zone = ZoneInfo(self.instance["timezone"])
        moment = datetime.strptime(text, "%a %d %b %Y %H:%M").replace(tzinfo=zone, fold=label.endswith(" CET"))
        origin = datetime.fromisoformat(self.instance["origin"]).replace(tzinfo=zone)
        return (moment.timestamp() - origin.timestamp()) / (3600 if self.instance.get("time_unit") == "hour" else 60)


def hover(element):
    return element.find("{*}title").text
