import random
import tracemalloc
from itertools import islice

import numpy as np
import pytest

from solvers import read_instance
from solvers.compiled.kernels import ints
from solvers.kinds.plant.arrays.build import build_arrays
from solvers.kinds.plant.bound import first_bound, lagrangian, raise_bound, supply
from solvers.kinds.plant.presolve import latest_ends, presolve
from solvers.search.incumbent import Incumbent
from tests.solvers.driving import MEMORY, Trial
from tests.solvers.kinds.plant.naive import optimum, random_instance
from tests.solvers.kinds.plant.plants import CASES, closed, need, on, order, plant

pytestmark = pytest.mark.slow

GRIDS = [(32, 4), (2, 0.5), (4, 1), (8, 0.2)]
"""The first buckets, and the cells in each. All but the first are far coarser than a tick."""


def arrays_of(instance):
    return build_arrays(read_instance(instance))


def bounds(instance, memory=MEMORY):
    """The first and the last, in the caller's numbers."""
    solver, incumbent = Trial(instance, []).solver, Incumbent()
    list(raise_bound(solver.arrays, incumbent, memory))
    return first_bound(solver.arrays) * solver.unit, incumbent.snapshot.bound * solver.unit


def use_grid(monkeypatch, number):
    buckets, cells = GRIDS[number % len(GRIDS)]
    monkeypatch.setattr(lagrangian, "FIRST_BUCKETS", buckets)
    monkeypatch.setattr(lagrangian, "CELLS_IN_A_BUCKET", cells)


def crowded(seed):
    """A random plant whose orders are all urgent, so that prices have something to do."""
    instance, rng = random_instance(seed, 4), random.Random(seed)
    return instance | {
        "orders": [
            each | {"due": rng.randint(0, 4), "tardiness_cost": rng.randint(1, 4)} for each in instance["orders"]
        ]
    }


@pytest.mark.parametrize("seed", range(1000, 1120))
def test_no_bound_passes_the_optimum(seed, monkeypatch):
    use_grid(monkeypatch, seed)
    instance = crowded(seed) if seed % 3 else random_instance(seed, 4)
    best, (first, last) = optimum(instance), bounds(instance)
    assert first <= last
    assert best is None or last <= best


@pytest.mark.parametrize("grid", range(len(GRIDS)))
def test_the_optima_on_record_are_approached_and_never_passed(grid, monkeypatch):
    use_grid(monkeypatch, grid)
    pairs = [(bounds(case["instance"])[1], case["optimum"]) for case in CASES if case["optimum"] is not None]
    assert [number for number, (bound, best) in enumerate(pairs) if bound > best] == []
    assert sum(bound for bound, _ in pairs) >= 0.85 * sum(best for _, best in pairs)


def with_a_break(*orders, **more):
    machines = [{"id": "M", "calendar": "day"}, {"id": "N"}]
    return plant(*orders, machines=machines, calendars=[closed("day", (4, 10))], **more)


@pytest.mark.parametrize(
    ("operations", "more", "completion"),
    [
        ([on("M", 5)], {}, 12),
        ([on("M", 5, interruptible=False)], {}, 15),
        ([on("N", 1), on("M", 1, min_wait=2)], {}, 11),
        ([on("N", 3, setup=2)], {}, 5),
        ([on("N", 1), on("N", 1, setup=1)], {}, 3),
        ([on("N", 3, setup=2)], {"setups_need_parts": True}, 6),
    ],
)
def test_an_order_alone_goes_through_its_calendars_waits_and_set_ups(operations, more, completion):
    found = presolve(arrays_of(with_a_break(order("A", *operations, release=1), **more)))
    assert found.earliest_completion.tolist() == [completion]


def test_latest_ends_go_back_through_a_calendar():
    arrays = arrays_of(with_a_break(order("A", on("N", 1), on("M", 3, min_wait=1))))
    assert latest_ends(arrays, ints([11])).tolist() == [1, 11]


def test_a_supply_agrees_with_counting_tick_by_tick():
    rng, instants = np.random.default_rng(0), np.arange(41)
    for _ in range(20):
        rates = np.append(rng.integers(0, 3, (2, 40)), [[1], [1]], axis=1)
        changes = np.diff(rates[0], prepend=-1) != 0
        first = supply.in_steps(instants[changes], rates[0, changes])
        both = supply.total([first.since([0, 7, 7, 9]), supply.in_steps(instants, rates[1])])
        done = np.append(0, (rates[0] * (1 + 2 * (instants >= 7) + (instants >= 9)) + rates[1]).cumsum())[:-1]
        assert both.before(instants).tolist() == done.tolist()
        assert both.reaches(np.arange(done[-1])).tolist() == np.searchsorted(done, np.arange(done[-1])).tolist()


def outside(time):
    return {"duration": time}


def test_each_machine_of_a_work_centre_is_idle_for_a_head_and_a_tail():
    machines = [{"id": name, "work_center": "C"} for name in "MN"]
    orders = [order(str(head), outside(head), on("C", 10), outside(1)) for head in (1, 5, 6, 7)]
    assert bounds(plant(*orders, machines=machines))[0] == (1 + 5 + 40 + 1 + 1) // 2


def test_late_heads_count_although_another_operation_is_early():
    orders = [order("A", on("M", 1)), order("B", on("M", 3), release=9), order("C", on("M", 3), release=9)]
    assert bounds(plant(*orders))[0] == 15


def test_a_resource_is_a_bottleneck_too():
    orders = [order(name, on(name, run, needs=[need("crew", amount=2)])) for name, run in (("M", 5), ("N", 6))]
    assert bounds(plant(*orders, resources=[{"id": "crew", "capacity": 3}]))[0] == 8


def two_families():
    return [order(str(number), on("M", 1, setup=5, family="xy"[number % 2]), due=0) for number in range(4)]


def test_each_family_is_set_up_once():
    orders = [each | {"due": 100} for each in two_families()]
    assert bounds(plant(*orders, costs={"makespan": 1, "setup_time": 2}))[0] == 14 + 2 * 10


def test_prices_know_the_set_up_of_each_family():
    without_set_ups = 6 + 7 + 8 + 9
    assert without_set_ups < bounds(plant(*two_families()))[1] <= 6 + 7 + 13 + 14


def test_a_tail_through_a_calendar_raises_the_makespan():
    orders = [order(name, on("N", 2), on("M", 1)) for name in "AB"]
    assert bounds(with_a_break(*orders)) == (5, 11)


def test_orders_that_are_on_time_alone_still_get_a_bound():
    orders = [order(str(number), on("M", 10), due=10) for number in range(6)] + [order("short", on("N", 1))]
    first, last = bounds(plant(*orders))
    assert first == 0
    assert 0.95 * 150 <= last <= 150


def test_prices_know_the_hours_of_each_person_with_a_skill():
    resources = [{"id": "ann", "skills": ["weld"]}, {"id": "bob", "skills": ["weld"], "calendar": "late"}]
    orders = [order(str(number), {"duration": 1, "needs": [need("weld")]}, due=0) for number in range(5)]
    assert bounds(plant(*orders, resources=resources, calendars=[closed("late", (0, 3))])) == (5, 1 + 2 + 3 + 4 + 4)


def test_prices_stay_within_their_memory():
    orders = [order(name, *(on("MN"[step % 2], 7 + step % 5) for step in range(200)), due=0) for name in "ABC"]
    arrays, incumbent, memory = arrays_of(plant(*orders)), Incumbent(), 1 << 20
    bounds(plant(*two_families()))
    tracemalloc.start()
    list(islice(raise_bound(arrays, incumbent, memory), 600))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.5 * memory
    assert incumbent.snapshot.bound > first_bound(arrays)


def test_without_memory_the_first_bound_stands():
    first, last = bounds(plant(*two_families()), memory=0)
    assert first == last > 0
