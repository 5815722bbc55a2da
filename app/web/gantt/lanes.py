"""Drawing what is in a lane."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from app.web.gantt import looks
from app.web.gantt.chart import Bar, Lane, Level, without
from app.web.gantt.clock import Clock, figure
from app.web.gantt.layout import Box, Layout
from app.web.gantt.svg import add, shortened, text_width


class LanePainter:
    def __init__(self, lane: Lane, place: int, layout: Layout, clock: Clock) -> None:
        self._lane, self._place, self._layout, self._clock = lane, place, layout, clock

    def closed(self, parent: Element) -> None:
        height = self._layout.heights[self._place]
        boxes = [box for span in self._lane.closed for box in self._boxes(*span) if box.width]
        if boxes:
            outline = "".join(f"M{x:.2f} {y:.2f}h{width:.2f}v{height}h{-width:.2f}z" for x, y, width in boxes)
            add(parent, "path", class_="closed", d=outline, fill=looks.CLOSED, data_lane=self._lane.name)

    def content(self, parent: Element, colours: dict[str, str], *, with_due_dates: bool) -> None:
        group = add(parent, "g", class_="lane", data_lane=self._lane.name)
        for span in self._lane.reserved:
            for box in self._boxes(*span):
                looks.shape(group, "reserved", box)
        bars = sorted(self._lane.bars, key=lambda bar: bar.start)
        for bar in bars:
            self._bar(group, bar, colours[bar.group])
        on_top = add(group, "g", pointer_events="none", text_anchor="middle")
        for text, box in self._labels(bars):
            _label(on_top, text, box)
        for bar in bars:
            if len(bar.pieces) == 1 and bar.pieces[0].look in ("load", "unload"):
                self._label_handling(on_top, bar)
            if bar.tardiness and with_due_dates:
                self._due_date(on_top, bar)
        for change in self._lane.tool_changes:
            mark = _hoverable(group, "filling" if change.at_shift_start else "exchange", change.details)
            for x, y, _ in self._boxes(change.at, change.at):
                looks.diamond(mark, x, y + self._layout.heights[self._place] / 2, hollow=change.at_shift_start)
        self._pace(group)
        self._profile(group)

    def _boxes(self, start: float, end: float) -> Iterator[Box]:
        return self._layout.boxes(self._place, start, end)

    def _working(self, bar: Bar, start: float, end: float) -> list[Box]:
        return [box for span in without(start, end, bar.pauses) or [(start, start)] for box in self._boxes(*span)]

    def _bar(self, parent: Element, bar: Bar, colour: str) -> None:
        details = list(bar.details)
        if bar.pauses:
            details.append(f"Paused for {self._clock.length(sum(end - start for start, end in bar.pauses))}")
        if bar.tardiness:
            details.append(f"Late by {self._clock.length(bar.tardiness)}")
        if bar.frozen:
            details.append("Frozen: kept from the earlier plan")
        group = _hoverable(parent, "bar", details, data_entry=bar.entry)
        for pause in bar.pauses:
            for box in self._boxes(*pause):
                looks.shape(group, "pause", box)
        for look, start, end in bar.pieces:
            for box in self._working(bar, start, end):
                looks.shape(group, look, box, colour)
                if bar.frozen:
                    looks.shape(group, "frozen", box)
                if bar.tardiness and look == "work":
                    looks.shape(group, "late", box)

    def _due_date(self, parent: Element, bar: Bar) -> None:
        due, depth = bar.end - bar.tardiness, looks.BAR_TOP + looks.BAR_HEIGHT + 5
        for x, y, width in self._boxes(due, bar.end):
            add(parent, "rect", x=x, y=y + depth - 1, width=width, height=1, fill=looks.LATE)
        for x, y, _ in self._boxes(due, due):
            looks.due_mark(parent, x, y + depth)

    def _labels(self, bars: list[Bar]) -> list[tuple[str, Box]]:
        """Narrow loads of one operation that follow each other closely share a label."""
        labels: list[tuple[str, Box]] = []
        for bar in bars:
            for piece in bar.pieces:
                for box in self._working(bar, piece.start, piece.end) if piece.look == "work" else []:
                    text, last = labels[-1] if labels else ("", box)
                    follows = text == bar.label and last.y == box.y and box.x - last.x - last.width < 2
                    if follows and min(box.width, last.width) < text_width(text, 11) + 2:
                        labels[-1] = text, last._replace(width=box.x + box.width - last.x)
                    else:
                        labels.append((bar.label, box))
        return labels

    def _label_handling(self, parent: Element, bar: Bar) -> None:
        middle = looks.BAR_TOP + looks.BAR_HEIGHT * (0.25 if bar.pieces[0].look == "load" else 0.75)
        for x, y, width in self._boxes(bar.start, bar.end):
            if text_width(bar.label, 9) + 2 <= width:
                add(parent, "text", bar.label, x=x + width / 2, y=y + middle + 3.2, font_size=9)

    def _pace(self, parent: Element) -> None:
        slowest = max((pace.cycle_time or 0 for pace in self._lane.pace), default=0) or 1
        floor = self._layout.heights[self._place] - 2
        for start, end, cycle, details in self._lane.pace:
            group = _hoverable(parent, "standing" if cycle is None else "pace", details)
            height = 6 if cycle is None else (floor - 16) * cycle / slowest
            for x, y, width in self._boxes(start, end):
                fill = looks.STANDING if cycle is None else looks.PACE
                add(group, "rect", x=x, y=y + floor - height, width=width, height=height, fill=fill)
                if cycle is not None and text_width(figure(cycle), 10) + 2 <= width:
                    top = y + floor - height - 3
                    add(group, "text", figure(cycle), x=x + width / 2, y=top, font_size=10, text_anchor="middle")

    def _profile(self, parent: Element) -> None:
        layout = self._layout
        levels = [level for level in self._lane.profile if level.start < layout.end and level.end > layout.start]
        if not levels:
            return
        base = layout.heights[self._place] - 2
        unit = (base - 16) / max(max(level.used, level.capacity) for level in levels)
        for start, end, used, capacity in levels:
            if used:
                details = [f"{self._lane.name}: {figure(used)} of {figure(capacity)} in use"]
                group = _hoverable(
                    parent, "overuse" if used > capacity else "use", [*details, self._clock.span(start, end)]
                )
                fill = looks.LATE if used > capacity else looks.USE
                for x, y, width in self._boxes(start, end):
                    top, width = y + base - used * unit, max(width, looks.LEAST_WIDTH)
                    add(group, "rect", x=x, y=top, width=width, height=used * unit, fill=fill)
        for start, end, capacity in _steady_capacities(levels):
            for x, y, width in self._boxes(start, end):
                top = y + base - capacity * unit
                looks.capacity_line(parent, x, top, width)
                if text_width(figure(capacity), 10) + 4 <= width:
                    add(parent, "text", figure(capacity), x=x + 2, y=top - 3, font_size=10)


def _steady_capacities(levels: list[Level]) -> list[tuple[float, float, float]]:
    spans: list[tuple[float, float, float]] = []
    for start, end, _, capacity in levels:
        if spans and spans[-1][1:] == (start, capacity):
            start = spans.pop()[0]
        if capacity:
            spans.append((start, end, capacity))
    return spans


def _hoverable(parent: Element, name: str, details: list[str], **attributes: str) -> Element:
    group = add(parent, "g", class_=name, **attributes)
    add(group, "title", "\n".join(details))
    return group


def _label(parent: Element, text: str, box: Box) -> None:
    """On one line, on two, upright or shortened. What has no room at all is left to the hover text."""
    x, y = box.x + box.width / 2, box.y + looks.BAR_TOP + looks.BAR_HEIGHT / 2
    for size in (11, 9):
        if text_width(text, size) + 2 <= box.width:
            add(parent, "text", text, x=x, y=y + size * 0.36, font_size=size)
            return
    halves = _halves(text)
    if halves and max(text_width(half, 9) for half in halves) + 2 <= box.width:
        for half, down in zip(halves, (-2, 8), strict=True):
            add(parent, "text", half, x=x, y=y + down, font_size=9)
    elif box.width >= 9 and text_width(text, 9) <= looks.BAR_HEIGHT:
        add(parent, "text", text, y=3.2, font_size=9, transform=f"translate({x:.2f} {y:.2f})rotate(-90)")
    elif box.width >= 40:
        add(parent, "text", shortened(text, 9, box.width - 2), x=x, y=y + 3.2, font_size=9)


def _halves(text: str) -> tuple[str, str] | None:
    breaks = [match.end() for match in re.finditer(r"[-_/ ](?=.)", text)]
    at = min(breaks, key=lambda place: abs(2 * place - len(text)), default=0)
    return (text[:at], text[at:]) if at else None
