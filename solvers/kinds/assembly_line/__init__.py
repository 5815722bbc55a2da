"""The order of batches on one synchronous line: changeover cost first, makespan second."""

from schemas import assembly_line as wire
from solvers.kind import EntryFields, Kind
from solvers.kinds.assembly_line import checker, replan, shop
from solvers.kinds.assembly_line.dispatch import RULES
from solvers.kinds.assembly_line.solver import AssemblyLineSolver

_EXAMPLE = {
    "kind": "assembly_line",
    "name": "Washing machines",
    "stations": 3,
    "on_line": {"id": "running", "family": "compact", "cycle_time": 2},
    "batches": [
        {"id": "A", "family": "family", "quantity": 12, "cycle_time": 4},
        {"id": "B", "family": "compact", "quantity": 9, "cycle_time": 2, "release": 45},
        {"id": "C", "family": "dryer", "quantity": 6, "cycle_time": 5, "deadline": 140},
        {"id": "D", "family": "family", "quantity": 8, "cycle_time": 3, "after": ["C"]},
        {"id": "E", "family": "dryer", "quantity": 5, "cycle_time": 6, "due": 100},
    ],
    "changeover_costs": {"default": 18, "values": {"compact": {"family": 7}, "dryer": {"family": 9, "compact": 12}}},
    "cost_tolerance": 10,
}

KIND = Kind(
    name="assembly_line",
    title="Assembly line",
    criterion="changeover_cost",
    second_criterion="makespan",
    instance_model=wire.AssemblyLineInstance,
    schedule_model=wire.AssemblyLineSchedule,
    draft_model=wire.AssemblyLineDraft,
    kpis_model=wire.AssemblyLineKpis,
    front_model=wire.Front,
    example=_EXAMPLE,
    read=shop.read,
    read_steps=checker.read_steps,
    check=checker.check,
    solver=AssemblyLineSolver,
    freeze=replan.freeze,
    repair=replan.repair,
    entry=EntryFields(("batch",), (), ("start", "end")),
    counted_lists={"batches": "tasks"},
    dispatch_rules=RULES,
)
