"""The forge and the work-in-progress cell: two formats on one solver."""

from schemas import forge_cell as wire
from solvers.kind import EntryFields, Kind
from solvers.kinds.forge_cell import checker, replan
from solvers.kinds.forge_cell.checker import timing
from solvers.kinds.forge_cell.dispatch import MACHINE_RULES, RULES
from solvers.kinds.forge_cell.shop import cell, forge
from solvers.kinds.forge_cell.solver import ForgeCellSolver

_FORGE_EXAMPLE = {
    "kind": "forge",
    "name": "Rings and pins",
    "machines": [
        {"id": "oven", "type": "furnace"},
        {"id": "hammer-1", "type": "hammer", "initial_family": "ring-shape"},
        {"id": "hammer-2", "type": "hammer", "available_from": 12},
    ],
    "orders": [
        {
            "id": "ring",
            "quantity": 6,
            "operations": [
                {"id": "ring-heat", "on": {"furnace": {"fixed_time": 8, "capacity": 4}}},
                {"id": "ring-shape", "on": {"hammer": {"unit_time": 4, "capacity": 2}}},
            ],
        },
        {
            "id": "pin",
            "quantity": 4,
            "operations": [
                {"id": "pin-heat", "on": {"furnace": {"fixed_time": 5, "unit_time": 1, "capacity": 4}}},
                {"id": "pin-shape", "on": {"hammer-1": {"unit_time": 3, "capacity": 2}}},
            ],
        },
    ],
    "setups": [{"machines": ["hammer-1", "hammer-2"], "default": 6}],
}
_CELL_EXAMPLE = {
    "kind": "wip_cell",
    "name": "Gears from stock",
    "machines": [{"id": "lathe", "initial_operation": "turn"}, {"id": "mill"}],
    "items": [
        {"id": "billet", "stock": 10},
        {"id": "disc", "stock": 1},
        {"id": "gear", "demand": 3},
        {"id": "flange", "demand": 2},
    ],
    "operations": [
        {"id": "turn", "input": "billet", "output": "disc", "unit_time": 4, "setup_time": 3, "machines": ["lathe"]},
        {"id": "cut", "input": "disc", "output": "gear", "unit_time": 6, "setup_time": 4, "machines": ["mill"]},
        {"id": "bore", "input": "disc", "output": "flange", "unit_time": 3, "machines": ["lathe", "mill"]},
    ],
}
_JOB_SHOP = {
    "kind": "forge",
    "allow_waiting": True,
    "machines": [{"id": 0}, {"id": 1}],
    "orders": [
        {
            "id": order,
            "quantity": 1,
            "operations": [
                {"id": f"{order}.{step}", "on": {str(step): {"unit_time": time}}} for step, time in enumerate(times)
            ],
        }
        for order, times in enumerate([(4, 4), (4, 4), (1, 1)])
    ],
    "setups": [{"default": 3}],
}

_SHARED = {
    "criterion": "makespan",
    "kpis_model": wire.FlowKpis,
    "read_steps": timing.read_steps,
    "check": checker.check,
    "solver": ForgeCellSolver,
    "freeze": replan.freeze,
    "repair": replan.repair,
    "entry": EntryFields(("operation",), ("machine", "quantity"), ("setup_start", "start", "end")),
    "dispatch_rules": RULES,
    "machine_rules": MACHINE_RULES,
    "warm_up_examples": [_JOB_SHOP],
}
FORGE = Kind(
    name="forge",
    title="Forge",
    instance_model=wire.ForgeInstance,
    schedule_model=wire.ForgeSchedule,
    draft_model=wire.ForgeDraft,
    example=_FORGE_EXAMPLE,
    read=forge.read,
    counted_lists={"machines": "machines", "orders": "tasks", "orders.operations": "tasks"},
    **_SHARED,  # type: ignore[arg-type]
)
WIP_CELL = Kind(
    name="wip_cell",
    title="Work-in-progress cell",
    instance_model=wire.WipCellInstance,
    schedule_model=wire.WipCellSchedule,
    draft_model=wire.WipCellDraft,
    example=_CELL_EXAMPLE,
    read=cell.read,
    counted_lists={"machines": "machines", "operations": "tasks", "items": "items"},
    named_dispatch=("mhp",),
    **_SHARED,  # type: ignore[arg-type]
)
