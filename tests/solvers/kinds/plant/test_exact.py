"""The exact search alone, with no schedule and no bound to start from."""

import threading
from itertools import islice

import pytest

from schemas.options import Options
from solvers.compiled.kernels import NEVER
from solvers.kinds.plant import exact
from solvers.kinds.plant.checker import check
from solvers.kinds.plant.exact.cp_sat import Budget, solve
from solvers.kinds.plant.exact.model import PlantModel
from solvers.kinds.plant.exact.spans import spans
from solvers.kinds.plant.exact.windows import windows
from solvers.kinds.plant.solver import PlantSolver
from solvers.run.inputs import read_instance
from solvers.search.activity import KEEPS_TURN
from solvers.search.incumbent import Incumbent
from tests.solvers.kinds.plant import naive
from tests.solvers.kinds.plant.plants import CASES, closed, need, on, order, plant

pytestmark = pytest.mark.slow

MEMORY = 1 << 29
MONDAY = {"origin": "2027-01-04T00:00:00Z", "timezone": "UTC"}


def weekdays(name, start, end):
    return {"id": name, "weekly": [{"days": ["mon", "tue", "wed", "thu", "fri"], "start": start, "end": end}]}


def proved(instance):
    """The optimum as the checker prices it, or None if there is no schedule."""
    solver, incumbent = PlantSolver(read_instance(instance)), Incumbent()
    list(solver.prove(incumbent, Options(work_limit=10**9), MEMORY))
    assert incumbent.snapshot.settled
    if incumbent.best is None:
        return None
    verdict = check(solver.shop, solver.steps(incumbent.best.plan))
    assert not verdict.violations
    assert verdict.objective == incumbent.best.cost * solver.unit
    return verdict.objective


def job_shop(size):
    routes = [[(job * 3 + step * 7) % size for step in range(size)] for job in range(size)]
    orders = (
        order(f"J{job}", *(on(f"M{each}", (job * 37 + each * 53) ** 2 % 97 + 1) for each in route), due=400)
        for job, route in enumerate(routes)
    )
    return PlantSolver(read_instance(plant(*orders, machines=[{"id": f"M{each}"} for each in range(size)])))


@pytest.mark.parametrize("case", CASES, ids=lambda case: "-".join(case["rules"]))
def test_the_optima_on_record_are_proved(case):
    assert proved(case["instance"]) == case["optimum"]


@pytest.mark.parametrize("seed", range(230, 290))
def test_it_agrees_with_the_brute_force(seed):
    instance = naive.random_instance(seed, 4)
    assert proved(instance) == naive.optimum(instance)


def bound_with_cut(solver, cut):
    model = PlantModel(solver.arrays, windows(solver.arrays, cut, NEVER), 10**5, MEMORY)
    list(model.build())
    answers = []
    list(solve(model.builder.model, Budget(10**8, False, MEMORY), {}, answers.append))
    return (answers[-1].bound + model.fixed_cost) * solver.unit


@pytest.mark.parametrize("case", [case for case in CASES if "calendars" in case["rules"]][:6])
@pytest.mark.parametrize("cut", [1, 5, 12])
def test_a_model_that_knows_only_the_first_days_is_a_relaxation(case, cut):
    assert bound_with_cut(PlantSolver(read_instance(case["instance"])), cut) <= case["optimum"]


def test_a_pause_after_the_cut_may_be_what_keeps_a_longest_wait():
    """Were all open after the cut, the first run would end at 4, and the second could not follow it at once."""
    instance = plant(
        order("A", on("M", 1), on("M", 3, max_wait=0), on("N", 1, max_wait=0), deadline=9),
        order("B", {"duration": 1, "after": [{"order": "A", "operation": "1"}]}, deadline=2),
        machines=[{"id": "M", "calendar": "c"}, {"id": "N", "available_from": 8}],
        calendars=[closed("c", (3, 7))],
    )
    assert bound_with_cut(PlantSolver(read_instance(instance)), 2) == proved(instance) == 9


@pytest.mark.parametrize("length", range(9))
@pytest.mark.parametrize("unbroken", [False, True])
def test_spans_have_every_start_with_its_end(length, unbroken):
    periods = ((1, 4), (6, 7), (8, 10), (15, 20))
    instants = [time for start, end in periods for time in range(start, end)]
    ends = {start: last + 1 for start, last in zip(instants, instants[max(0, length - 1) :], strict=False)}
    expected = [(start, end if length else start) for start, end in ends.items()]
    found = spans(periods, length, unbroken)
    assert [(start, start + span.size) for span in found for start in range(span.first_start, span.last_start + 1)] == [
        (start, end) for start, end in expected if not unbroken or end - start == length
    ]


def test_weekly_hours_are_followed_beyond_the_first_cut():
    """Six days of 8 hours end on the second Monday at 14:00. The night shift has the operator in between."""
    instance = plant(
        order("A", on("M", 6 * 480, needs=[need("ann")])),
        order("B", on("N", 6 * 300, needs=[need("ann")])),
        machines=[{"id": "M", "calendar": "day"}, {"id": "N", "calendar": "night"}],
        resources=[{"id": "ann"}],
        calendars=[weekdays("day", "06:00", "14:00"), weekdays("night", "00:00", "05:00")],
        **MONDAY,
    )
    assert proved(instance) == 7 * 1440 + 14 * 60


def test_alike_machines_are_handed_out_without_overlap():
    machines = [{"id": name, "work_center": "C"} for name in "MNO"]
    assert proved(plant(*(order(f"A{run}", on("C", run)) for run in range(1, 9)), machines=machines)) == 12


def test_runs_of_no_length_keep_the_order_of_their_links():
    instance = plant(
        order("A", on("M", 0, family="x"), on("M", 0, family="y")),
        setups=[{"values": {"x": {"y": 5}, "y": {"x": 0}}}],
    )
    assert proved(instance) == 5


def test_costs_that_a_float_cannot_tell_apart_are_proved_exactly():
    """With A first, it would cost 1 more."""
    large = 10**8
    orders = (
        order("A", on("M", large), due=0, tardiness_cost=large + 1),
        order("B", on("M", large - 1), due=0, tardiness_cost=large),
    )
    assert proved(plant(*orders)) == large * (large - 1) + (large + 1) * (2 * large - 1)


def solving():
    return any(thread.name == "cp-sat" for thread in threading.enumerate())


def test_no_solve_goes_on_without_the_turn_or_after_closing():
    activity = job_shop(10).search_exactly(Incumbent(), Options(), MEMORY)
    waits = 0
    for work in activity:
        assert work is KEEPS_TURN or not solving()
        waits += solving()
        if waits == 3:
            break
    activity.close()
    assert waits == 3
    assert not solving()


def test_counted_work_gives_the_same_run_again():
    def run():
        solver, incumbent, works = job_shop(10), Incumbent(), []
        for work in solver.search_exactly(incumbent, Options(work_limit=400_000), MEMORY):
            works += [work] * bool(work)
            if sum(works) >= 400_000:
                break
        return works, incumbent.snapshot.bound, incumbent.best.plan.entries.tolist()

    assert run() == run()


def test_too_little_memory_is_reported():
    incumbent = Incumbent()
    list(job_shop(10).search_exactly(incumbent, Options(), 10_000))
    assert incumbent.out_of_memory


def test_a_large_plant_is_left_to_local_search():
    solver, incumbent = job_shop(23), Incumbent()
    list(solver.dispatch(incumbent, Options()))
    assert list(exact.prove(solver.shop, solver.arrays, incumbent, Options(), MEMORY)) == []


@pytest.mark.parametrize("case", [CASES[7], CASES[12], CASES[17]])
def test_solves_that_are_cut_short_leave_a_true_bound(case):
    solver, incumbent = PlantSolver(read_instance(case["instance"])), Incumbent()
    list(solver.dispatch(incumbent, Options()))
    list(islice(filter(None, solver.prove(incumbent, Options(work_limit=40_000), MEMORY)), 1500))
    assert 0 < incumbent.snapshot.bound * solver.unit <= case["optimum"]
