"""A hybrid flow shop, and list scheduling on its stages: each order in turn takes the machine that is free first."""

import heapq
from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import Ints, at, inlined, ints, kernel, zeros
from solvers.kinds.plant.arrays import Arrays
from solvers.kinds.plant.local_search.shapes import times_of_line

FORWARD, BACKWARD = 0, 1


class Line(NamedTuple):
    """The first axis is the direction. Going backward is going forward in the mirrored line, from its last stage."""

    runs: Ints
    """(2, stages, orders)"""
    waits: Ints
    """(2, stages + 1, orders): before each stage, and after the last. Releases are the first waits going forward."""
    widths: Ints
    """(2, stages): how many machines can be of use."""
    heads: Ints
    """As `waits`: when each order was ready for each stage, and complete, in the direction's last schedule."""
    free: Ints
    """The machines of one stage, by rising time. Each is its last order's end, with that order in the low bits."""
    order_bits: int


def new_line(arrays: Arrays, stages: list[Ints]) -> Line:
    (runs, waits), orders = times_of_line(arrays), len(arrays.orders)
    waits[:, 0] = np.maximum(
        arrays.operations["release"][arrays.orders["first_operation"]], arrays.machines["opens"][0]
    )
    widths = ints([min(len(machines), orders) for machines in stages])
    runs, waits, widths = (ints([each, each[::-1]]) for each in (runs.T, np.vstack([waits.T, zeros(orders)]), widths))
    return Line(runs, waits, widths, waits.copy(), zeros(int(widths.max())), orders.bit_length())


@kernel
def schedule_stage(line: Line, direction: int, stage: int, queue: Ints, leaving: Ints) -> None:
    """Fills in the next stage's heads, and lists the orders by their ends."""
    runs, waits = line.runs[direction, stage], line.waits[direction, stage + 1]
    heads, next_heads = line.heads[direction, stage], line.heads[direction, stage + 1]
    free, width, bits = line.free, line.widths[direction, stage], line.order_bits & 63
    mask, first = (1 << bits) - 1, -1
    for machine in range(width):
        free[machine] = -1
    for place in range(len(queue)):
        order = queue[place]
        end = max(first >> bits, heads[at(order)]) + runs[at(order)]
        next_heads[at(order)] = end + waits[at(order)]
        # The machine that is free first has held the next order to leave, so the ends need no sorting.
        leaving[at(max(0, place - width))] = first & mask
        carried = end << bits | order
        for machine in range(1, width):
            free[at(machine - 1)], carried = min(carried, free[at(machine)]), max(carried, free[at(machine)])
        free[at(width - 1)] = carried
        first = free[0]
    for machine in range(width):
        leaving[len(queue) - width + machine] = free[machine] & mask


@inlined
def makespan_of(line: Line, direction: int) -> int:
    makespan = 0
    for completion in line.heads[direction, -1]:
        makespan = max(makespan, completion)
    return makespan


@inlined
def move(queue: Ints, source: int, target: int, is_swap: bool) -> None:
    """The same move from `target` to `source` takes it back."""
    order = queue[at(source)]
    if is_swap:
        queue[at(source)] = queue[at(target)]
    else:
        for place in range(source, target):
            queue[at(place)] = queue[at(place + 1)]
        for place in range(source, target, -1):
            queue[at(place)] = queue[at(place - 1)]
    queue[at(target)] = order


def sequence_and_ways(
    arrays: Arrays, line: Line, stages: list[Ints], direction: int, queues: Ints
) -> tuple[Ints, Ints]:
    """The schedule that one queue for each stage gives, as the decoder takes it."""
    count, step = len(stages), 1 if direction == FORWARD else -1
    machines, ends = zeros(len(arrays.orders), count), [0] * len(arrays.orders)
    for stage, queue in enumerate(queues.tolist()):
        runs, waits = line.runs[direction, stage].tolist(), line.waits[direction, stage].tolist()
        free, chosen = [(0, machine) for machine in stages[::step][stage].tolist()], []
        for order in queue:
            time, machine = free[0]
            ends[order] = max(time, ends[order] + waits[order]) + runs[order]
            heapq.heapreplace(free, (ends[order], machine))
            chosen.append(machine)
        machines[queue, stage] = chosen
    ways = np.flatnonzero(arrays.ways["machine"] == machines[:, ::step].ravel()[arrays.ways["operation"]])
    return ints((queues * count + np.arange(count)[::step, None]).ravel()[::step]), ints(ways)
