"""The searches for projects, no-wait lines and flow lines, against the decoder, the checker and brute force."""

import random
from copy import deepcopy
from fractions import Fraction
from itertools import islice

import pytest

from schemas.plant import PlantInstance
from solvers.kinds.plant.arrays.build import build_arrays
from solvers.kinds.plant.arrays.plans import steps_of
from solvers.kinds.plant.checker import check
from solvers.kinds.plant.local_search import flow_line, no_wait, project, project_lists
from solvers.kinds.plant.local_search.shapes import Offers
from solvers.kinds.plant.shop.reader import read
from solvers.model.reader import Reader, read_axis
from solvers.model.time import MILLION
from solvers.run.inputs import NO_LIMITS
from solvers.search.incumbent import Incumbent, Solution, UnsoundResult
from tests.solvers.kinds.plant import naive
from tests.solvers.kinds.plant.plants import closed, need, on, order, plant

pytestmark = pytest.mark.slow


def prepared(data):
    instance = PlantInstance.model_validate(data)
    shop = read(instance, Reader(data, (), read_axis(instance, Reader(data))), NO_LIMITS)
    return shop, build_arrays(shop)


def random_project(rng, size, unit=1):
    """`unit` multiplies the amounts, so that they fill several words."""
    names = "MNOP"[: 2 + size // 10]
    resources = [
        {"id": name, "capacity": rng.randint(2, 3) * unit + 1, "held": rng.random() < 0.3} for name in names.lower()
    ]

    def needs(chance):
        return [
            need(each["id"], rng.choice(["run", "both", "both", "setup"]), rng.randint(1, 3) * unit / 2)
            for each in resources
            if rng.random() < chance
        ]

    machines = [{"id": name, "needs": needs(0.2), "available_from": rng.choice([0, 0, 2])} for name in names]
    orders, earlier = [], []
    for number in range(size):
        if not orders or rng.random() < 0.6:
            orders.append(order(f"W{number}", release=rng.choice([0, 0, -1, 3])))
        time = rng.randint(0, 4)
        work = on(rng.choice(names), time) if rng.random() < 0.6 else {"duration": time}
        if earlier and rng.random() < 0.4:
            work["after"] = [rng.choice(earlier) | {"min_wait": rng.randint(0, 2)}]
        orders[-1]["operations"].append({"id": str(number), "needs": needs(0.7)} | work)
        earlier.append({"order": orders[-1]["id"], "operation": str(number)})
    return plant(*orders, machines=machines, resources=resources)


def random_no_wait_line(rng, size):
    names, release = "MNO"[: rng.randint(2, 2 + (size > 5))], rng.choice([0, 2])

    def operations():
        waits = [{"min_wait": wait, "max_wait": wait} for wait in rng.choices([0, 0, 1], k=len(names))]
        return [on(name, rng.randint(0, 5), **(waits[step] if step else {})) for step, name in enumerate(names)]

    orders = [order(f"W{number}", *operations(), release=release) for number in range(size // len(names))]
    return plant(*orders, machines=[{"id": name, "available_from": rng.choice([0, 0, 4])} for name in names])


def random_flow_line(rng, size):
    names = "MNO"[: rng.randint(1 + (size < 9), 3)]
    machines = [{"id": f"{name}{each}", "work_center": name} for name in names for each in range(rng.randint(1, 3))]
    rng.shuffle(machines)
    opens = rng.choice([0, 0, 1])

    def operations():
        return [on(name, rng.randint(0, 4), min_wait=rng.choice([0, 0, 3]) * (name != "M")) for name in names]

    orders = [order(f"W{number}", *operations(), release=rng.choice([0, 0, 2])) for number in range(size // len(names))]
    return plant(*orders, machines=[each | {"available_from": opens} for each in machines])


SHAPES = {
    "project": (project, random_project, 6),
    "no_wait": (no_wait, random_no_wait_line, 8),
    "flow_line": (flow_line, random_flow_line, 6),
}
each_shape = pytest.mark.parametrize("shape", SHAPES)


def checked_cost(shop, arrays, solution):
    verdict = check(shop, steps_of(shop, arrays, solution.plan))
    assert not verdict.violations
    assert verdict.objective == solution.cost * Fraction(shop.cost_unit, MILLION * shop.axis.unit)
    return verdict.objective


def suited(shape, seeds, size, **more):
    module, generate, _ = SHAPES[shape]
    plants = [(seed, generate(random.Random(seed), size, **more)) for seed in range(seeds)]
    found = [(seed, data, *prepared(data)) for seed, data in plants]
    found = [each for each in found if module.suits(each[-1])]
    assert len(found) >= seeds // 8
    return found


@each_shape
def test_it_reaches_the_optimum_of_tiny_plants(shape):
    module, _, size = SHAPES[shape]
    for seed, data, shop, arrays in suited(shape, 30, size):
        incumbent, optimum = Incumbent(), naive.optimum(data)
        steps = islice(module.search(arrays, incumbent, seed), 200)
        assert any(checked_cost(shop, arrays, incumbent.best) == optimum for _ in steps), f"seed {seed}"


@pytest.mark.parametrize(("shape", "more"), [*((shape, {}) for shape in SHAPES), ("project", {"unit": 10**6})])
def test_each_schedule_keeps_the_makespan_that_the_search_gave_it(shape, more, monkeypatch):
    """Every slice offers here, and an offer fails if the decoder's makespan is above the search's."""
    monkeypatch.setattr(Offers, "wants", lambda *_: True)
    words = set()
    for seed, _, shop, arrays in suited(shape, 24, 24, **more):
        incumbent = Incumbent()
        list(islice(SHAPES[shape][0].search(arrays, incumbent, seed), 8))
        checked_cost(shop, arrays, incumbent.best)
        words.add(project_lists.packing_of(arrays)[-1][0] + 1)
    assert (max(words) > 1) == bool(more)


def test_an_offer_that_is_worse_than_promised_fails():
    _, arrays = prepared(project.EXAMPLES[0])
    with pytest.raises(UnsoundResult):
        Offers(arrays, Incumbent()).make(Solution(None, 10), 9)


@each_shape
def test_a_seed_repeats_its_run(shape):
    (_, _, _, arrays), *_ = suited(shape, 24, 24)

    def run():
        incumbent = Incumbent()
        work = list(islice(SHAPES[shape][0].search(arrays, incumbent, 7), 10))
        return work, incumbent.best.plan.entries.tolist(), incumbent.statistics["moves_tried"]

    assert run() == run()
    assert run()[-1] > 0


@each_shape
def test_the_examples_suit(shape):
    module = SHAPES[shape][0]
    assert [module.suits(prepared(data)[1]) for data in module.EXAMPLES] == [True]


def small(shape):
    more = {"project": {"needs": [need("crew")]}, "no_wait": {"max_wait": 0}, "flow_line": {}}[shape]
    orders = [order(name, on("M", 2, family=name), on("N", 3, **deepcopy(more))) for name in "AB"]
    machines = [{"id": name} for name in "MNO"]
    resources = [{"id": name, "skills": ["fitter"]} for name in ("crew", "spare")]
    calendars = [closed("break", (1, 2)), closed("later", (3, 4))]
    return plant(*orders, machines=machines, resources=resources, calendars=calendars)


SHIFTS = [{"calendar": "break", "capacity": 1}, {"calendar": "later", "capacity": 1}]
LINES = "no_wait flow_line"
UNKNOWN = {
    "a due date": ("order", {"due": 3}, ""),
    "a cost of being late": ("order", {"due": 3, "tardiness_cost": 0, "late_cost": 2}, ""),
    "a deadline": ("order", {"deadline": 30}, ""),
    "flow time": ("plant", {"costs": {"makespan": 1, "flow_time": 1}}, ""),
    "no criterion": ("plant", {"costs": {"makespan": 0}}, ""),
    "a machine's cost": ("operation", {"on": {"N": {"fixed_time": 3, "cost": 1}}}, ""),
    "a calendar": ("machine", {"calendar": "break"}, ""),
    "a set-up": ("operation", on("N", 3, setup=1), ""),
    "changeovers": ("plant", {"setups": [{"values": {"A": {"B": 2}}}]}, ""),
    "a longest wait with slack": ("operation", {"max_wait": 1}, ""),
    "machines that differ": ("operation", {"on": {"N": {"fixed_time": 3}, "O": {"fixed_time": 4}}}, ""),
    "a choice of resources": ("operation", {"needs": [need("fitter")]}, ""),
    "more than there is": ("operation", {"needs": [need("crew"), need("crew")]}, ""),
    "a resource's calendar": ("resource", {"calendar": "break"}, "project"),
    "shifts": ("resource", {"shifts": SHIFTS}, "project"),
    "a resource": ("operation", {"needs": [need("crew")]}, LINES),
    "another route": ("operation", on("O", 3), LINES),
    "no machine": ("operation", {"on": None, "duration": 3}, LINES),
    "no chain": ("operation", {"after": []}, LINES),
    "an order that waits": ("order", {"after": ["A"]}, LINES),
    "a machine visited again": ("operations", on("M", 3), LINES),
    "a late machine": ("machine", {"available_from": 2}, "flow_line"),
    "a release": ("order", {"release": 2}, "no_wait"),
    "room to overtake": ("operation", {"min_wait": 5, "max_wait": 5}, "no_wait"),
    "a choice of machines": ("operations", {"on": {"N": {"fixed_time": 3}, "O": {"fixed_time": 3}}}, "project no_wait"),
}


@pytest.mark.parametrize(
    ("shape", "rule"), [(shape, rule) for rule, (*_, shapes) in UNKNOWN.items() for shape in shapes.split() or SHAPES]
)
def test_it_refuses_what_it_does_not_know(shape, rule):
    data, (where, fields, _) = small(shape) | {"costs": {"makespan": 1}}, UNKNOWN[rule]
    assert SHAPES[shape][0].suits(prepared(data)[1])
    last_operations = [each["operations"][1] for each in data["orders"]]
    parts = {
        "plant": [data],
        "order": data["orders"][1:],
        "operation": last_operations[1:],
        "operations": last_operations,
        "machine": data["machines"][:1],
        "resource": data["resources"][:1],
    }
    for part in parts[where]:
        part.update(fields)
    assert not SHAPES[shape][0].suits(prepared(data)[1])
