"""The searches on the disjunctive graph, against the decoder, the checker and brute force."""

from copy import deepcopy
from fractions import Fraction
from itertools import islice

import pytest

from benchmarks.plant_generated import job_shop_with_setups
from solvers.compiled.kernels import NONE, ints
from solvers.kinds.plant.arrays.build import build_arrays
from solvers.kinds.plant.arrays.plans import steps_of
from solvers.kinds.plant.checker import check
from solvers.kinds.plant.decoder import decoded, timed
from solvers.kinds.plant.decoder.serial import price
from solvers.kinds.plant.dispatch import dispatch
from solvers.kinds.plant.local_search import graph
from solvers.model.time import MILLION
from solvers.run.inputs import read_instance
from solvers.search.incumbent import Incumbent
from tests.solvers.kinds.plant import naive

pytestmark = pytest.mark.slow

RULES = ("setups", "links", "deadlines", "costs", "instant", "outside", "waits")


def prepared(data):
    shop = read_instance(data)
    return shop, build_arrays(shop)


def without_longest_waits(value):
    if isinstance(value, dict):
        return {key: without_longest_waits(each) for key, each in value.items() if key != "max_wait"}
    return [without_longest_waits(each) for each in value] if isinstance(value, list) else value


def random_plant(seed, most_operations, *, makespan):
    instance = without_longest_waits(naive.random_instance(seed, most_operations, set(RULES) - {"costs" * makespan}))
    for order in instance["orders"] if makespan else ():
        for field in ("due", "deadline", "tardiness_cost"):
            order.pop(field, None)
    return instance


def checked_cost(shop, arrays, solution):
    verdict = check(shop, steps_of(shop, arrays, solution.plan))
    assert not verdict.violations
    assert verdict.objective == solution.cost * Fraction(shop.cost_unit, MILLION * shop.axis.unit)
    return verdict.objective


@pytest.mark.parametrize("makespan", [False, True])
def test_it_reaches_the_optimum_of_tiny_plants(makespan):
    for seed in range(60):
        instance = random_plant(seed, 5, makespan=makespan)
        (shop, arrays), incumbent, optimum = prepared(instance), Incumbent(), naive.optimum(instance)
        if (arrays.ways["machine"] == NONE).all():
            continue
        cost = None
        for _ in islice(graph.search(arrays, incumbent, seed), 4 if optimum is None else 100):
            cost = incumbent.best and checked_cost(shop, arrays, incumbent.best)
            if cost is not None and cost == optimum:
                break
        assert cost == optimum, f"seed {seed}"


@pytest.mark.parametrize("makespan", [False, True])
def test_its_own_times_and_prices_are_those_of_the_decoder(makespan):
    plants = [random_plant(seed, 30, makespan=makespan) for seed in range(40)]
    for seed, instance in enumerate([*plants, job_shop_with_setups(8, 5, 3, seed=1)]):
        shop, arrays = prepared(instance)
        if (arrays.ways["machine"] == NONE).all():
            continue
        search = (graph.TabuSearch if makespan else graph.IteratedSearch)(arrays, Incumbent(), seed)
        count, best = len(arrays.operations), search.walk.best
        for _ in islice(search.run(), 4):
            plan = decoded(arrays, search.graph.sequence, ints(search.graph.nodes["way"][:count]))
            assert plan.entries["end"].tolist() == search.graph.ends[:count].tolist(), f"seed {seed}"
            cost, overrun = best.price[0].item()
            assert price(arrays, decoded(arrays, best.sequence, best.ways).entries)[:2] == (cost, overrun), (
                f"seed {seed}"
            )
        if not overrun:
            solution = timed(arrays, best.sequence, best.ways)
            assert solution.cost <= cost, f"seed {seed}"
            checked_cost(shop, arrays, solution)


def test_a_seed_repeats_its_search():
    _, arrays = prepared(job_shop_with_setups(12, 6, 3, seed=2))

    def entries(seed):
        incumbent = Incumbent()
        list(islice(graph.search(arrays, incumbent, seed), 12))
        return incumbent.best.plan.entries.tolist()

    assert entries(1) == entries(1) != entries(2)


@pytest.mark.parametrize(
    ("of_plant", "of_operation"),
    [
        ({"resources": [{"id": "fitter"}]}, {"needs": [{"resource": "fitter"}]}),
        ({}, {"max_wait": 3}),
        (
            {"calendars": [{"id": "days", "closed": [{"start": 2, "end": 4}]}]},
            {"on": None, "duration": 2, "calendar": "days"},
        ),
    ],
)
def test_it_leaves_alone_what_the_graph_cannot_time(of_plant, of_operation):
    instance = deepcopy(graph.EXAMPLES[0])
    assert graph.suits(prepared(instance)[1])
    instance["orders"][0]["operations"][1] |= of_operation
    assert not graph.suits(prepared(instance | of_plant)[1])


def test_windows_improve_a_plant_that_is_larger_than_they_are(monkeypatch):
    monkeypatch.setattr(graph, "_WINDOW", 40)
    shop, arrays = prepared(job_shop_with_setups(15, 15, 1, seed=3) | {"setups": []})
    incumbent = Incumbent()
    list(dispatch(arrays, incumbent, None))
    first, search = incumbent.best.cost, graph.WindowSearch(arrays, incumbent, 0)
    list(islice(search.run(), 100))
    assert checked_cost(shop, arrays, incumbent.best) < first
    assert sorted(search.graph.sequence) == list(range(len(arrays.operations)))
