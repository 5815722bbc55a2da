"""Gantt charts as SVG. Each kind says what there is to see; `drawing` is the same for all."""

from collections.abc import Callable
from typing import Any

from app.web.gantt import center, line, machines, plant
from app.web.gantt.chart import Chart, Json
from app.web.gantt.clock import Clock
from app.web.gantt.drawing import draw
from solvers import read_instance
from solvers.kinds.registry import KINDS

__all__ = ["render"]

_CHARTS: dict[str, Callable[[Json, Any, Clock], Chart]] = {
    "plant": plant.chart,
    "parallel_machines": machines.parallel_chart,
    "forge": machines.forge_chart,
    "wip_cell": machines.cell_chart,
    "assembly_line": line.chart,
    "machining_center": center.chart,
}


def render(schedule: Json, instance: Json) -> str:
    """The chart of a schedule that Stagewise wrote for this instance. Both are parsed JSON."""
    shop = read_instance(instance, limits=None)
    clock = Clock(shop.axis, shop.instance.time_unit)
    chart = _CHARTS[shop.kind](schedule, shop, clock)
    frozen = sum(entry.get("frozen", False) for entry in schedule["entries"])
    return draw(shop.instance.name or KINDS[shop.kind].title, chart, clock, frozen)
