"""The learning search alone, since on small shops the windows would settle most makespans before it is asked."""

import itertools
import random
from math import inf

import pytest

from solvers.kinds.forge_cell.bound.disjunctions import DisjunctiveModel
from solvers.kinds.forge_cell.bound.windows import Windows
from solvers.search.lcg.search import SATISFIABLE, UNSATISFIABLE, LcgSolver
from tests.seeds import seeds
from tests.solvers.driving import MEMORY, Trial, finish, solved
from tests.solvers.kinds.forge_cell.naive import random_cell, random_forge, true_front
from tests.solvers.kinds.forge_cell.test_against_brute_force import job_shop
from tests.solvers.search.test_lcg import answer

pytestmark = pytest.mark.slow


def trials_of_single_units(make, count):
    trials = (Trial(instance, []) for instance in map(make, itertools.count()))
    wanted = (trial for trial in trials if len(units := trial.solver.arrays.units) > 1 and (units == 1).all())
    return itertools.islice((trial for trial in wanted if not trial.solver.obstacles()), count)


def may_end_by(solver, makespan):
    windows = Windows(solver.relaxed, solver.presolved)
    model = DisjunctiveModel(solver.relaxed, windows.maker)
    finish(model.write())
    lcg = LcgSolver(model.formula, MEMORY)
    lcg.start(*model.windows(windows.widest, makespan))
    return answer(lcg)


def single_unit_cell(seed):
    cell = random_cell(seed)
    for item in cell["items"][1:]:
        item["demand"] = min(1, item["demand"])
    return cell


@pytest.mark.parametrize("make", [random_forge, single_unit_cell])
def test_the_optimum_is_never_refuted_and_mostly_all_below_it_is(make):
    refuted = 0
    for trial in trials_of_single_units(make, 200):
        optimum = int(true_front(trial.shop.instance.model_dump(exclude_unset=True))[0][0] / trial.solver.unit)
        assert may_end_by(trial.solver, optimum) == SATISFIABLE
        refuted += may_end_by(trial.solver, optimum - 1) == UNSATISFIABLE
    assert refuted > 150


def with_setups(seed):
    """Nine operations on three machines, with set-ups that need not obey the triangle inequality."""
    rng, families = random.Random(seed), "wxyz"
    shop = job_shop(seed)
    del shop["orders"][3:]
    for order in shop["orders"]:
        for operation in order["operations"]:
            operation["family"] = rng.choice(families)
            operation["on"][str(rng.randrange(4))] = {"unit_time": rng.randint(1, 30)}
    for machine in shop["machines"]:
        machine |= {"initial_family": rng.choice(families), "available_from": rng.choice([0, 0, 9])}
    values = {one: {other: rng.choice([0, 2, 25]) for other in families} for one in families}
    return shop | {"setups": [{"values": values}]}


def least_makespan(shop):
    values, best = shop["setups"][0]["values"], inf

    def extend(routes, ready, machines, last_start):
        nonlocal best
        if not any(routes):
            best = min(best, max(ready))
        for order, route in enumerate(routes):
            for name, way in route[0]["on"].items() if route else ():
                free, family = machines[name]
                start = max(free, ready[order])
                end = start + values[family][route[0]["family"]] + way["unit_time"]
                if start >= last_start and end < best:
                    rest = [each[1:] if each is route else each for each in routes]
                    later = [end if other == order else time for other, time in enumerate(ready)]
                    extend(rest, later, machines | {name: (end, route[0]["family"])}, start)

    machines = {str(each["id"]): (each["available_from"], each["initial_family"]) for each in shop["machines"]}
    extend([order["operations"] for order in shop["orders"]], [0] * len(shop["orders"]), machines, 0)
    return best


def test_with_set_ups_and_a_choice_of_machines_the_learning_search_is_exact():
    for seed in seeds(40):
        shop = with_setups(seed)
        optimum, solver = least_makespan(shop), Trial(shop, []).solver
        assert may_end_by(solver, int(optimum / solver.unit)) == SATISFIABLE
        assert may_end_by(solver, int(optimum / solver.unit) - 1) == UNSATISFIABLE
        result = solved(shop, threads=1, work_limit=5_000_000).result
        assert (result.quality, result.objective) == ("optimal", optimum)
