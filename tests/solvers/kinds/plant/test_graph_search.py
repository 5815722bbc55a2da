"""The searches on the disjunctive graph, against the decoder, the checker and brute force."""

from fractions import Fraction
from itertools import islice

import pytest

from schemas.plant import PlantInstance
from solvers.kinds.plant.arrays.build import build_arrays
from solvers.kinds.plant.arrays.plans import steps_of
from solvers.kinds.plant.checker import check
from solvers.kinds.plant.local_search import graph
from solvers.kinds.plant.shop.reader import read
from solvers.model.reader import Reader, read_axis
from solvers.model.time import MILLION
from solvers.run.inputs import NO_LIMITS
from solvers.search.incumbent import Incumbent
from tests.solvers.kinds.plant import naive

RULES = ("setups", "links", "deadlines", "costs", "instant", "outside", "waits")


def prepared(data):
    instance = PlantInstance.model_validate(data)
    shop = read(instance, Reader(data, (), read_axis(instance, Reader(data))), NO_LIMITS)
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
        if not graph.suits(arrays):
            continue
        cost = None
        for _ in islice(graph.search(arrays, incumbent, seed), 4 if optimum is None else 100):
            cost = incumbent.best and checked_cost(shop, arrays, incumbent.best)
            if cost is not None and cost == optimum:
                break
        assert cost == optimum, f"seed {seed}"
