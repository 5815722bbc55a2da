"""Where times and lanes lie. A long schedule wraps into strips, like lines of text, so that bars stay readable."""

from collections.abc import Iterator
from itertools import accumulate
from math import ceil
from statistics import median
from typing import NamedTuple

from app.web.gantt.chart import Bar, Lane, Level, without
from app.web.gantt.svg import text_width

WIDTH = 1200
MARGIN = 16
AXIS_HEIGHT = 34
_STRIP_GAP = 14
_LEAST_USUAL_BAR = 13
_MOST_HEIGHT = 12_000


class Box(NamedTuple):
    x: float
    y: float
    width: float


def _height(lane: Lane) -> int:
    if lane.pace or lane.profile:
        return 64
    return 20 if lane.tool_changes else 44 if lane.bars or lane.heading else 24


def _name_width(lane: Lane) -> float:
    return max(text_width(lane.name, 12), text_width(lane.heading or "", 9))


class Layout:
    def __init__(self, lanes: list[Lane]) -> None:
        bars = [bar for lane in lanes for bar in lane.bars]
        busy: list[Bar | Level] = [*bars, *(level for lane in lanes for level in lane.profile if level.used)]
        self.first = min((each.start for each in busy), default=0)
        self.last = max((each.end for each in busy), default=0)
        self.left = MARGIN + 10 + min(170, max([40, *map(_name_width, lanes)]))
        self.width = WIDTH - MARGIN - self.left
        self.heights = [_height(lane) for lane in lanes]
        self.offsets = [0, *accumulate(self.heights)]
        self.strip_height = AXIS_HEIGHT + self.offsets[-1] + _STRIP_GAP

        length = self.last - self.first or 1
        self.start = 0 if self.first <= length / 4 else self.first - length / 50
        length = self.first + length * 1.005 - self.start
        worked = (without(p.start, p.end, bar.pauses) for bar in bars for p in bar.pieces if p.look == "work")
        usual = median([sum(end - start for start, end in spans) for spans in worked if spans] or [length])
        wanted = ceil(length / usual * _LEAST_USUAL_BAR / self.width)
        # A few bars far apart are better seen on one strip than on many empty ones.
        busiest = max((len(lane.bars) for lane in lanes), default=0)
        self.strips = max(1, min(wanted, ceil(busiest / 15), _MOST_HEIGHT // self.strip_height))
        self.strip_length = length / self.strips
        self.end = self.start + length
        self.scale = self.width / self.strip_length
        self.bottom = self.strips * self.strip_height

    def strip_start(self, strip: int) -> float:
        return self.start + strip * self.strip_length

    def x(self, time: float, strip: int) -> float:
        return self.left + (time - self.strip_start(strip)) * self.scale

    def y(self, lane: int, strip: int) -> float:
        return strip * self.strip_height + AXIS_HEIGHT + self.offsets[lane]

    def boxes(self, lane: int, start: float, end: float) -> Iterator[Box]:
        """A span's part in each strip, from the top of the lane. An instant gives one box without width."""
        start, end = max(start, self.start), min(end, self.end)
        if start > end:
            return
        first = self._strip_of(start)
        for strip in range(first, self._strip_of(end) + 1):
            left, right = max(self.left, self.x(start, strip)), min(self.left + self.width, self.x(end, strip))
            if strip == first or right > left:
                yield Box(left, self.y(lane, strip), max(0, right - left))

    def _strip_of(self, time: float) -> int:
        return min(self.strips - 1, int((time - self.start) / self.strip_length))
