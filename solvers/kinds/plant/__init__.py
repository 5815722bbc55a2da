"""Work orders with routings."""

from schemas import plant as wire
from solvers.kind import EntryFields, Kind
from solvers.kinds.plant import checker, exact, local_search, replan
from solvers.kinds.plant.dispatch import RULES
from solvers.kinds.plant.shop.reader import read
from solvers.kinds.plant.solver import PlantSolver

_EXAMPLE = {
    "kind": "plant",
    "name": "A small machine shop",
    "calendars": [{"id": "with lunch", "closed": [{"start": 240, "end": 270}]}],
    "machines": [
        {"id": "saw", "needs": [{"resource": "machinist"}]},
        {"id": "mill-1", "work_center": "mills", "needs": [{"resource": "machinist", "during": "setup"}]},
        {"id": "mill-2", "work_center": "mills", "needs": [{"resource": "machinist", "during": "setup"}]},
    ],
    "resources": [{"id": "machinist", "calendar": "with lunch"}, {"id": "vice", "held": True}],
    "orders": [
        {
            "id": "WO-1",
            "quantity": 20,
            "due": 300,
            "tardiness_cost": 2,
            "operations": [
                {"id": "0010", "on": {"saw": {"unit_time": 2, "setup_time": 10}}},
                {"id": "0020", "family": "flange", "on": {"mills": {"unit_time": 6, "setup_time": 30}}},
                {"id": "0030", "duration": 60, "max_wait": 30},
            ],
        },
        {
            "id": "WO-2",
            "quantity": 10,
            "due": 180,
            "operations": [
                {"id": "0010", "on": {"saw": {"unit_time": 3, "setup_time": 10}}},
                {"id": "0020", "on": {"mills": {"unit_time": 9, "setup_time": 20}}, "needs": [{"resource": "vice"}]},
            ],
        },
        {
            "id": "WO-3",
            "quantity": 15,
            "release": 60,
            "due": 280,
            "operations": [
                {"id": "0010", "on": {"saw": {"unit_time": 4, "setup_time": 10}}},
                {"id": "0020", "family": "flange", "on": {"mills": {"unit_time": 6, "setup_time": 30}}},
            ],
        },
    ],
}

KIND = Kind(
    name="plant",
    title="Plant",
    criterion="total_cost",
    instance_model=wire.PlantInstance,
    schedule_model=wire.PlantSchedule,
    draft_model=wire.PlantDraft,
    kpis_model=wire.PlantKpis,
    example=_EXAMPLE,
    read=read,
    read_steps=checker.read_steps,
    check=checker.check,
    solver=PlantSolver,
    freeze=replan.freeze,
    repair=replan.repair,
    entry=EntryFields(("order", "operation"), ("machine",), ("setup_start", "setup_end", "start", "end")),
    counted_lists={"machines": "machines", "resources": "machines", "orders": "tasks", "orders.operations": "tasks"},
    load_libraries=exact.load,
    dispatch_rules=RULES,
    warm_up_examples=[example for search in local_search.SPECIAL for example in search.EXAMPLES],
)
