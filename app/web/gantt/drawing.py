"""The whole picture: heading, legend, time axes and lanes."""

from xml.etree.ElementTree import Element, tostring

from app.web.gantt import looks
from app.web.gantt.chart import Chart
from app.web.gantt.clock import Clock
from app.web.gantt.lanes import LanePainter
from app.web.gantt.layout import MARGIN, WIDTH, Layout
from app.web.gantt.legend import draw_legend
from app.web.gantt.svg import add, shortened, text_width

_HEADING_HEIGHT = 54
_TICK_ROOM = 72
# With more late bars than this in one lane, the lines back to their due dates run into each other.
_MOST_DUE_DATES = 4


def draw(name: str, chart: Chart, clock: Clock, frozen: int) -> str:
    layout, colours = Layout(chart.lanes), looks.colours_of(chart)
    plot = _plot(chart, layout, colours, clock)
    root = Element("svg", xmlns="http://www.w3.org/2000/svg", fill=looks.INK, role="img")
    root.set("font-family", "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif")
    add(root, "desc", f"Gantt chart: {name}")
    looks.define_patterns(root)
    add(root, "rect", width="100%", height="100%", fill="#fff")
    add(root, "text", shortened(name, 18, WIDTH - 2 * MARGIN), x=MARGIN, y=26, font_size=16, font_weight=600)
    summary = _summary(chart, layout, clock, frozen)
    size = min(12, (WIDTH - 2 * MARGIN) / text_width(summary, 1))
    add(root, "text", summary, x=MARGIN, y=44, font_size=size, fill=looks.FAINT_INK)
    top = draw_legend(root, _HEADING_HEIGHT, plot, chart, colours) + 4
    plot.set("transform", f"translate(0 {top})")
    root.append(plot)
    height = round(top + layout.bottom)
    root.attrib |= {"viewBox": f"0 0 {WIDTH} {height}", "width": str(WIDTH), "height": str(height)}
    return tostring(root, encoding="unicode")


def _summary(chart: Chart, layout: Layout, clock: Clock, frozen: int) -> str:
    bars = [bar for lane in chart.lanes for bar in lane.bars]
    counts = {
        "late": len({bar.entry for bar in bars if bar.tardiness}),
        "frozen": frozen,
    }
    facts = [*chart.facts, *(f"{count:,} {what}" for what, count in counts.items() if count)]
    if bars:
        facts += [clock.span(layout.first, layout.last), clock.caption(layout.end)]
    if layout.strips > 1:
        facts.append(f"time runs on through {layout.strips} strips")
    return " · ".join(facts)


def _plot(chart: Chart, layout: Layout, colours: dict[str, str], clock: Clock) -> Element:
    plot = Element("g", {"class": "plot"})
    painters = [LanePainter(lane, place, layout, clock) for place, lane in enumerate(chart.lanes)]
    for painter in painters:
        painter.closed(plot)
    for strip in range(layout.strips):
        group = add(plot, "g", class_="strip", font_size=11)
        _axis(group, layout, strip, clock)
        _lane_names(group, chart, layout, strip)
    for time in chart.handovers:
        for x, y, _ in layout.boxes(0, time, time):
            looks.shift_line(plot, x, y, layout.offsets[-1])
    most_late = max((sum(bar.tardiness > 0 for bar in lane.bars) for lane in chart.lanes), default=0)
    for painter in painters:
        painter.content(plot, colours, with_due_dates=most_late <= _MOST_DUE_DATES)
    return plot


def _axis(parent: Element, layout: Layout, strip: int, clock: Clock) -> None:
    top, bottom = layout.y(0, strip), layout.y(-1, strip)
    room = max(_TICK_ROOM, text_width(f"{layout.end:,.0f}", 11) + 10)
    start, step = layout.strip_start(strip), room / layout.scale
    headings = {clock.heading(start, step): layout.left + 3}
    for tick in clock.ticks(start, layout.strip_start(strip + 1), step):
        x, group = layout.x(tick.at, strip), add(parent, "g", class_="tick")
        add(group, "line", x1=x, x2=x, y1=top - 14, y2=bottom, stroke="#c3c9d2", stroke_width=0.6)
        if x + 3 + text_width(tick.label, 11) <= WIDTH:
            add(group, "text", tick.label, x=x + 3, y=top - 5, fill=looks.FAINT_INK)
        headings.setdefault(clock.heading(tick.at, step), x + 3)
    # From the right, so that a whole day keeps its heading rather than the end of the day before.
    free: float = WIDTH
    for heading, x in reversed(headings.items()):
        if x == layout.left + 3:
            x = min(x, free - text_width(heading, 11.5) - 4)
        if heading and x >= 0 and x + text_width(heading, 11.5) <= free:
            add(parent, "text", heading, x=x, y=top - 19, font_weight=600)
            free = x


def _lane_names(parent: Element, chart: Chart, layout: Layout, strip: int) -> None:
    for place, lane in enumerate(chart.lanes):
        if lane.name:
            top = layout.y(place, strip)
            _rule(parent, top, looks.GRID if lane.heading is None else looks.GROUP_RULE)
            if lane.heading:
                heading = shortened(lane.heading, 9, layout.left - MARGIN - 9)
                add(parent, "text", heading, class_="heading", x=MARGIN, y=top + 11, font_size=9, fill=looks.FAINT_INK)
            y = top + layout.heights[place] / 2 + 3
            name = shortened(lane.name, 12, layout.left - MARGIN - 9)
            add(add(parent, "text", name, x=MARGIN, y=y, font_size=12), "title", lane.name)
    _rule(parent, layout.y(-1, strip))


def _rule(parent: Element, y: float, colour: str = looks.GRID) -> None:
    add(parent, "line", x1=MARGIN, x2=WIDTH - MARGIN, y1=y, y2=y, stroke=colour)
