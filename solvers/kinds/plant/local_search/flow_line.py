"""The makespan of a hybrid flow shop, by annealing in two phases that take turns.

The first moves orders in the first stage's queue, while the later stages serve first come, first served. It turns to
the mirrored line whenever that is no worse. The second frees the later stages from that rule: it sweeps over the
stages, forward and backward, and improves each one's queue between the heads and the tails that the others give it, as
the shifting bottleneck procedure does (Adams, Balas and Zawack, 1988).
"""

import itertools

import numpy as np

from solvers.compiled.kernels import NEVER, new_rng
from solvers.kinds.plant.arrays import FAR, Arrays, Plan, new_plan
from solvers.kinds.plant.decoder import timed
from solvers.kinds.plant.local_search.flow_line_lists import new_line, sequence_and_ways
from solvers.kinds.plant.local_search.flow_line_moves import new_walk, permute, sweep
from solvers.kinds.plant.local_search.shapes import Offers, is_plain_makespan, longest_schedule, stages_of_line
from solvers.search.activity import Activity
from solvers.search.incumbent import Incumbent

EXAMPLES = [
    {
        "kind": "plant",
        "machines": [{"id": "saw-1", "work_center": "saw"}, {"id": "saw-2", "work_center": "saw"}, {"id": "paint"}],
        "orders": [
            {
                "id": f"frame-{saw}",
                "operations": [
                    {"id": "10", "on": {"saw": {"fixed_time": saw}}},
                    {"id": "20", "on": {"paint": {"fixed_time": paint}}},
                ],
            }
            for saw, paint in ((4, 2), (1, 5), (6, 3))
        ],
    }
]

_FIRST_CYCLE = 20
"""Units of work for each operation."""
_GROWTH = 1.5
_PERMUTING = 0.25, 0.05, 0.012
"""A phase's share of a cycle, and its first and last temperature, in mean runs."""
_SWEEPING = 0.75, 0.032, 0.012


def suits(arrays: Arrays) -> bool:
    return bool(
        is_plain_makespan(arrays)
        and (arrays.links["max_wait"] == FAR).all()
        and len(np.unique(arrays.machines["opens"])) == 1
        and longest_schedule(arrays) * 8 * len(arrays.orders) < FAR
        and stages_of_line(arrays)
    )


def search(arrays: Arrays, incumbent: Incumbent[Plan], seed: int) -> Activity:
    stages = stages_of_line(arrays) or []
    line, rng, offers = new_line(arrays, stages), new_rng(seed), Offers(arrays, incumbent)
    walk, unit, cycle = new_walk(line), float(line.runs.mean()), _FIRST_CYCLE * len(arrays.operations)
    state, best = walk.state[0], incumbent.best
    entries, ranges = best.plan.entries if best else new_plan(arrays).entries, arrays.orders
    keys = entries["start"][ranges["first_operation"]], -entries["end"][ranges["stop_operation"] - 1]
    permutations, costs = np.argsort(keys, kind="stable"), [0, 0]
    for number in itertools.count():
        # Which direction suits a line is hard to foresee, so the worse one still has some of the cycles.
        direction = int(np.argmin(costs)) ^ (number % 3 == 2)
        state["direction"], walk.permutation[:] = direction, permutations[direction]
        for phase, (share, hottest, coolest) in ((permute, _PERMUTING), (sweep, _SWEEPING)):
            done, state["cost"] = 0, NEVER
            while done < share * cycle:
                state["moves"], temperature = 0, unit * hottest * (coolest / hottest) ** (done / share / cycle)
                work = phase(line, walk, rng, temperature)
                done += work
                incumbent.count(moves_tried=state["moves"])
                if offers.wants(makespan := int(state["best_makespan"]), work):
                    decisions = sequence_and_ways(arrays, line, stages, state["best_direction"], walk.best_queues)
                    work += offers.make(timed(arrays, *decisions), makespan)
                yield work
            if phase is permute:
                costs[direction] = NEVER
                permutations[state["direction"]], costs[state["direction"]] = walk.permutation, state["cost"]
        cycle = int(cycle * _GROWTH)
