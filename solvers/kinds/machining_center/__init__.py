"""One machining centre with pallets, an operator, shifts and tool magazines."""

from schemas import machining_center as wire
from solvers.kind import EntryFields, Kind
from solvers.kinds.machining_center import checker, replan, shop
from solvers.kinds.machining_center.checker import timing
from solvers.kinds.machining_center.solver import MachiningCenterSolver


def _task(name: str, load: int, unload: int, **times: int) -> dict[str, object]:
    operations = [{"tool": tool, "time": time} for tool, time in times.items()]
    return {"id": name, "load_time": load, "unload_time": unload, "operations": operations}


_EXAMPLE = {
    "kind": "machining_center",
    "name": "Pump parts",
    "startup_time": 15,
    "shutdown_time": 10,
    "shifts": [{"start": 0, "end": 480}],
    "repeat_every": 1440,
    "tasks": [
        _task("housing-1", 25, 15, mill=120, drill=45),
        _task("housing-2", 20, 15, mill=70, bore=60) | {"after": [{"task": "housing-1", "lag": 60}]},
        _task("cover", 10, 10, mill=55, drill=30),
        _task("impeller", 30, 20, bore=50, mill=140),
        _task("flange", 15, 5, drill=40, bore=35) | {"release": 200},
        _task("bracket", 10, 10, mill=95),
    ],
    "magazines": [{"id": "main", "slots": 3}],
    "tools": [
        {"id": "mill", "magazine": "main", "life": 180},
        {"id": "drill", "magazine": "main", "life": 90},
        {"id": "bore", "magazine": "main"},
    ],
}

KIND = Kind(
    name="machining_center",
    title="Machining centre",
    criterion="makespan",
    instance_model=wire.MachiningCenterInstance,
    schedule_model=wire.MachiningCenterSchedule,
    draft_model=wire.MachiningCenterDraft,
    kpis_model=wire.MachiningCenterKpis,
    example=_EXAMPLE,
    read=shop.read,
    read_steps=timing.read_steps,
    check=checker.check,
    solver=MachiningCenterSolver,
    freeze=replan.freeze,
    repair=replan.repair,
    entry=EntryFields(("task",), (), ("load_start", "load_end", "start", "end", "unload_start", "unload_end")),
    counted_lists=dict.fromkeys(("tasks", "tasks.operations", "shifts", "tools", "magazines"), "tasks"),
    dispatch_rules=(),
    named_dispatch=("ahz", "ahc"),
)
