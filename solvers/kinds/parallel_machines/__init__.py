"""Tasks on unrelated parallel machines, with set-ups that depend on the order."""

from schemas import parallel_machines as wire
from solvers.kind import EntryFields, Kind
from solvers.kinds.parallel_machines import checker, replan, shop
from solvers.kinds.parallel_machines.dispatch import RULES
from solvers.kinds.parallel_machines.solver import ParallelMachinesSolver

_EXAMPLE = {
    "kind": "parallel_machines",
    "name": "Two presses",
    "machines": [
        {"id": "press-1", "idle_cost": 2, "initial_family": "lid"},
        {"id": "press-2", "available_from": 15, "idle_cost": 1, "initial_family": "tray"},
    ],
    "tasks": [
        {"id": "A", "family": "lid", "due": 60, "tardiness_cost": 3, "durations": {"press-1": 40, "press-2": 50}},
        {"id": "B", "family": "tray", "due": 70, "durations": {"press-1": 35, "press-2": 30}},
        {"id": "C", "family": "hinge", "release": 20, "deadline": 130, "durations": {"press-1": 25}},
        {"id": "D", "family": "lid", "due": 100, "tardiness_cost": 2, "durations": {"press-1": 30, "press-2": 35}},
        {"id": "E", "family": "hinge", "due": 120, "durations": {"press-1": 45, "press-2": 40}},
        {"id": "F", "family": "tray", "release": 90, "due": 140, "durations": {"press-2": 20}},
    ],
    "setups": [{"default": 12, "values": {"lid": {"tray": 8}, "hinge": {"lid": 20}}}],
}

_WITH_CALENDAR = {
    "kind": "parallel_machines",
    "calendars": [{"id": "with a break", "closed": [{"start": 5, "end": 6}]}],
    "machines": [{"id": "M", "calendar": "with a break"}],
    "tasks": [{"id": "A", "durations": {"M": 7}, "interruptible": False}],
}

KIND = Kind(
    name="parallel_machines",
    title="Parallel machines",
    criterion="production_loss",
    instance_model=wire.ParallelMachinesInstance,
    schedule_model=wire.ParallelMachinesSchedule,
    draft_model=wire.ParallelMachinesDraft,
    kpis_model=wire.ParallelMachinesKpis,
    example=_EXAMPLE,
    read=shop.read,
    read_steps=checker.read_steps,
    check=checker.check,
    solver=ParallelMachinesSolver,
    freeze=replan.freeze,
    repair=replan.repair,
    entry=EntryFields(("task",), ("machine",), ("setup_start", "start", "end")),
    counted_lists={"machines": "machines", "tasks": "tasks"},
    dispatch_rules=RULES,
    warm_up_examples=[_WITH_CALENDAR],
)
