"""Between plans and the checker's steps."""

from operator import itemgetter

import numpy as np

from solvers.compiled.kernels import NONE, ints
from solvers.kinds.plant.arrays import Arrays, Plan, new_plan
from solvers.kinds.plant.shop import PlantShop, Step

_TIMES = ("setup_start", "setup_end", "start", "end")


def steps_of(shop: PlantShop, arrays: Arrays, plan: Plan) -> list[Step]:
    """In the plan's sequence, which settles the order of steps that take no time."""
    entries, tick = plan.entries[plan.sequence], shop.tick
    ways = arrays.ways[entries["way"]]
    columns = plan.sequence, ways["machine"], plan.chosen[plan.sequence], ways["stop_need"] - ways["first_need"]
    rows = zip(*(column.tolist() for column in (*columns, *itemgetter(*_TIMES)(entries))), strict=True)
    return [
        Step(operation, None if machine == NONE else machine, tuple(chosen[:needs]), *(time * tick for time in times))
        for operation, machine, chosen, needs, *times in rows
    ]


def plan_of(shop: PlantShop, arrays: Arrays, steps: list[Step]) -> Plan:
    """From checked steps, in the order worked on each machine. Rounding their times down to ticks may break a rule."""
    plan = new_plan(arrays)
    for operation, machine, resources, *times in steps:
        way = arrays.operations["first_way"][operation] + list(shop.operations[operation].ways).index(machine)
        plan.entries[operation] = (way, *((time or 0) // shop.tick for time in times), 0)
        plan.chosen[operation, : len(resources or ())] = resources or ()
    return plan._replace(sequence=np.ascontiguousarray(ints([step.operation for step in steps])))
