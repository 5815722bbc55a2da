import pytest

from schemas.options import Options
from solvers.kinds.plant.solver import PlantSolver
from solvers.run.inputs import read_instance
from solvers.search.incumbent import Incumbent
from tests.solvers.kinds.plant.plants import need, on, order, plant
from tests.solvers.kinds.plant.test_exact import MEMORY, MONDAY, proved, weekdays

pytestmark = pytest.mark.slow


def named(notices):
    return [(notice.code, notice.ids) for notice in notices]


def by_day(*orders, **more):
    machines = [{"id": "M", "calendar": "day"}, {"id": "N", "calendar": "day"}]
    calendars = [weekdays("day", "06:00", "14:00"), weekdays("late", "13:00", "22:00")]
    calendars.append(weekdays("night", "22:00", "06:00"))
    return plant(*orders, machines=machines, calendars=calendars, **MONDAY, **more)


def with_crew(*needs, run=1, setup=0):
    return plant(order("A", on("M", run, setup, needs=list(needs))), resources=[{"id": "crew", "capacity": 2}])


def with_ann(calendar):
    return by_day(order("A", on("M", 90, needs=[need("ann")])), resources=[{"id": "ann", "calendar": calendar}])


def with_waits(most):
    links = [{"operation": "1", "max_wait": most}, "2"]
    return plant(order("A", on("M", 1), on("N", 3, min_wait=1), on("M", 1, after=links)), order("B", on("M", 1)))


TOO_MUCH = "need_exceeds_capacity", ["A/1", "crew"]
OBSTACLES = {
    "amount": (with_crew(need("crew", amount=3)), with_crew(need("crew", amount=3), run=0), TOO_MUCH),
    "needs that add up": (
        with_crew(need("crew", "run", 2), need("crew"), setup=1),
        with_crew(need("crew", "run", 2), need("crew", "setup"), setup=1),
        TOO_MUCH,
    ),
    "set-up": (with_crew(need("crew", "setup", 3), setup=1), with_crew(need("crew", "setup", 3)), TOO_MUCH),
    "hours": (with_ann("night"), with_ann("late"), ("never_open_together", ["A/1", "ann"])),
    "unbroken": (
        *(by_day(order("A", on("M", run, interruptible=False))) for run in (481, 480)),
        ("run_fits_no_period", ["A/1"]),
    ),
    "deadline": (
        *(by_day(order("A", on("M", 400), on("N", 100), deadline=time)) for time in (1819, 1820)),
        ("deadline_too_early", ["A"]),
    ),
    "waits": (with_waits(3), with_waits(4), ("waits_clash", ["A/1", "A/2", "A/3"])),
}


@pytest.mark.parametrize("name", OBSTACLES)
def test_an_obstacle_is_named_and_a_near_miss_is_not(name):
    infeasible, feasible, reason = OBSTACLES[name]
    assert named(PlantSolver(read_instance(infeasible)).obstacles()) == [reason]
    assert PlantSolver(read_instance(feasible)).obstacles() == []
    assert proved(feasible) is not None


def explained(instance):
    solver, incumbent, reasons = PlantSolver(read_instance(instance)), Incumbent(), []
    assert solver.obstacles() == []
    list(solver.prove(incumbent, Options(work_limit=10**9), MEMORY))
    assert incumbent.snapshot.settled
    assert incumbent.best is None
    list(solver.explain(reasons, MEMORY))
    return named(reasons)


@pytest.mark.parametrize("others", [3, 500])
def test_two_deadlines_that_clash_are_found_among_others(others):
    loose = [order(f"L{number}", on("M", 1), deadline=2000) for number in range(others)]
    instance = plant(order("A", on("M", 3), deadline=5), *loose, order("B", on("M", 3), deadline=5))
    assert explained(instance) == [("orders_clash", ["A", "B"])]


def test_a_clash_may_lie_in_the_changeovers():
    orders = [order(name, on("M", 1, family=name), deadline=time) for name, time in (("A", 4), ("B", 4), ("C", 99))]
    assert explained(plant(*orders, setups=[{"default": 3, "values": {}}])) == [("orders_clash", ["A", "B"])]


def test_runs_without_a_wait_that_fit_no_shift_are_infeasible_in_every_week():
    def tied(run):
        return by_day(order("A", on("M", 300, interruptible=False), on("N", run, interruptible=False, max_wait=0)))

    assert explained(tied(181)) == [("waits_clash", ["A/1", "A/2"])]
    assert proved(tied(180)) == 840


def test_work_that_fits_only_when_the_clocks_go_back_is_not_called_infeasible():
    night = {"id": "c", "weekly": [{"days": ["sat"], "start": "22:00", "end": "06:00"}]}
    instance = plant(
        order("A", on("M", 540, interruptible=False)),
        machines=[{"id": "M", "calendar": "c"}],
        calendars=[night],
        origin="2027-01-04T00:00:00+01:00",
        timezone="Europe/Warsaw",
    )
    assert PlantSolver(read_instance(instance)).obstacles() == []
    assert proved(instance) == 300 * 1440 + 6 * 60
