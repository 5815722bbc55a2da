"""Colours and shapes, which the lanes and the legend share.

They are attributes, not a style sheet, so that a chart inside a page neither needs nor disturbs the page's styles.
"""

from itertools import cycle
from xml.etree.ElementTree import Element

from app.web.gantt.chart import Chart
from app.web.gantt.layout import Box
from app.web.gantt.svg import add

INK, FAINT_INK, GRID, GROUP_RULE = "#1c2530", "#566170", "#d5dae1", "#8b95a3"
# Light enough for dark labels. Red is kept for lateness and overuse, and grey for time without work.
_PALETTE = "#8fbce6 #f6bd74 #97d19a #c5aee6 #ecdf7a #7fd3cf #eab2d3 #c9ad8f #c2dc7f #a5abf0 #c4e6f5 #fbdcc0".split()
COLOURS = len(_PALETTE)
BAR_TOP, BAR_HEIGHT = 4, 33
LATE, CLOSED, PACE, STANDING = "#d11a1a", "#dfe2e7", "#6f93b8", "#e08a00"
USE = "#a9bfd6"
HATCH = "url(#gantt-hatch)"

# Each shape's top within a lane, its height, and its fill unless it has the bar's colour.
_SHAPES: dict[str, tuple[float, float, str | None]] = {
    "work": (BAR_TOP, BAR_HEIGHT, None),
    "setup": (BAR_TOP + 5, BAR_HEIGHT - 10, HATCH),
    "reserved": (BAR_TOP + 5, BAR_HEIGHT - 10, HATCH),
    "load": (BAR_TOP, BAR_HEIGHT / 2, None),
    "unload": (BAR_TOP + BAR_HEIGHT / 2, BAR_HEIGHT / 2, None),
    "wait": (BAR_TOP + BAR_HEIGHT / 2 - 2, 4, None),
    "pause": (BAR_TOP + BAR_HEIGHT / 2 - 1, 2, FAINT_INK),
    "frozen": (BAR_TOP - 3, 4, "#17306b"),
    "late": (BAR_TOP + BAR_HEIGHT, 4, LATE),
}
LEAST_WIDTH = 0.6


def colours_of(chart: Chart) -> dict[str, str]:
    bars = sorted((bar for lane in chart.lanes for bar in lane.bars), key=lambda bar: bar.start)
    used = dict.fromkeys(bar.group for bar in bars)
    groups = dict.fromkeys([*chart.groups, *used])
    if len(groups) > COLOURS:
        # Colours must repeat. In order of time, they do so far apart.
        groups = used
    return {group: colour for group, colour in zip(groups, cycle(_PALETTE)) if group in used}


def define_patterns(root: Element) -> None:
    pattern = add(add(root, "defs"), "pattern", id="gantt-hatch", width=4, height=4, patternUnits="userSpaceOnUse")
    add(pattern, "rect", width=4, height=4, fill="#eef0f3")
    add(pattern, "path", d="M-1 1l2-2M0 4l4-4M3 5l2-2", stroke=FAINT_INK, stroke_width=1)


def shape(parent: Element, look: str, box: Box, colour: str = "") -> None:
    top, height, fill = _SHAPES[look]
    width = max(box.width, LEAST_WIDTH)
    rect = add(parent, "rect", class_=look, x=box.x, y=box.y + top, width=width, height=height, fill=fill or colour)
    if fill is None:
        # A full outline would hide a narrow bar's colour, and without any it would fade into the ground.
        rect.attrib |= {"stroke": FAINT_INK, "stroke-width": "0.5" if width >= 3 else "0.3"}


def diamond(parent: Element, x: float, y: float, *, hollow: bool) -> None:
    add(parent, "path", d=f"M{x:.2f} {y - 6:.2f}l4 6l-4 6l-4-6z", fill="#fff" if hollow else INK, stroke=INK)


def shift_line(parent: Element, x: float, y: float, height: float) -> None:
    add(parent, "line", class_="shift", x1=x, x2=x, y1=y, y2=y + height, stroke=INK, stroke_dasharray="4 3")


def capacity_line(parent: Element, x: float, y: float, width: float) -> None:
    add(parent, "line", class_="capacity", x1=x, x2=x + width, y1=y, y2=y, stroke=INK, stroke_width=1.2)


def due_mark(parent: Element, x: float, y: float) -> None:
    add(parent, "path", class_="due", d=f"M{x:.2f} {y - 7:.2f}l4.5 8h-9z", fill=LATE, stroke="#fff", stroke_width=0.5)
