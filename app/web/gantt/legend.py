"""The legend. It names only what the chart has."""

from xml.etree.ElementTree import Element

from app.web.gantt import looks
from app.web.gantt.chart import Chart
from app.web.gantt.layout import MARGIN, WIDTH, Box
from app.web.gantt.svg import add, shortened, text_width

_ROW, _SWATCH = 22, 20
_MEANINGS = {
    "work": "Work",
    "setup": "Set-up",
    "reserved": "Start-up, shut-down",
    "shift": "Change of shift",
    "load": "Loading",
    "unload": "Unloading",
    "wait": "Waiting on the pallet",
    "late": "Late",
    "due": "Missed due date",
    "frozen": "Frozen",
    "closed": "Closed or unavailable",
    "pause": "Paused while closed",
    "pace": "Cycle time: taller is slower",
    "standing": "Line stands",
    "use": "In use",
    "overuse": "In use beyond the capacity",
    "capacity": "Capacity",
    "filling": "Magazine filled for the shift",
    "exchange": "Tool exchange",
}
_FILLS = {"closed": looks.CLOSED, "pace": looks.PACE, "standing": looks.STANDING}
_FILLS |= {"setup": looks.HATCH, "reserved": looks.HATCH, "use": looks.USE, "overuse": looks.LATE}


def draw_legend(parent: Element, top: float, plot: Element, chart: Chart, colours: dict[str, str]) -> float:
    """Returns where it ends."""
    legend, drawn = add(parent, "g", class_="legend", font_size=11), {each.get("class") for each in plot.iter()}
    meanings = _MEANINGS | {"work": f"Work, coloured by {chart.coloured_by}"}
    rows = [[(look, meaning, "#8fbce6") for look, meaning in meanings.items() if look in drawn]]
    says_more_than_labels = any(bar.group != bar.label for lane in chart.lanes for bar in lane.bars)
    if len(colours) > looks.COLOURS:
        rows[0][0] = ("work", f"{meanings['work']} (colours repeat)", "#8fbce6")
    elif says_more_than_labels:
        rows.append([("work", shortened(group, 11, 200), colour) for group, colour in colours.items()])
    for row in rows:
        x: float = MARGIN
        for look, meaning, colour in row:
            width = _SWATCH + 20 + text_width(meaning, 11)
            if x + width > WIDTH:
                x, top = MARGIN, top + _ROW
            _swatch(add(legend, "g", transform=f"translate({x:.2f} {top})"), look, colour)
            add(legend, "text", meaning, x=x + _SWATCH + 5, y=top + 13)
            x += width
        top += _ROW
    return top


def _swatch(parent: Element, look: str, colour: str) -> None:
    if look in _FILLS:
        add(parent, "rect", y=2, width=_SWATCH, height=14, fill=_FILLS[look])
    elif look in ("filling", "exchange"):
        looks.diamond(parent, _SWATCH / 2, 9, hollow=look == "filling")
    elif look == "shift":
        looks.shift_line(parent, _SWATCH / 2, 1, 16)
    elif look == "capacity":
        looks.capacity_line(parent, 0, 9, _SWATCH)
    elif look == "due":
        looks.due_mark(parent, _SWATCH / 2, 12)
    else:
        small, box = add(parent, "g", transform="scale(1 0.44)"), Box(0, 0, _SWATCH)
        if look in ("late", "frozen", "load", "unload"):
            looks.shape(small, "work", box, "#fff")
        looks.shape(small, look, box, colour)
        if look in ("late", "frozen"):
            # Scaled down, the stripe would be too thin to show its colour.
            small[-1].set("height", "9")
