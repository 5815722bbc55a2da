"""The makespan of a no-wait flow shop, as an asymmetric travelling salesman's tour.

Every order is a rigid chain along the same machines, so the least delay between two starts depends on those two orders
alone. An iterated local search exchanges neighbouring segments of the tour. That is the one 3-opt move that reverses
nothing, and it includes Or-opt. A double bridge leads out of each local optimum.
"""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import (
    NEVER,
    SLICE_WORK,
    Ints,
    Rng,
    at,
    below,
    chance,
    copy_into,
    inlined,
    ints,
    kernel,
    new_rng,
    zeros,
)
from solvers.kinds.plant.arrays import Arrays, Plan, Records, record
from solvers.kinds.plant.decoder import timed
from solvers.kinds.plant.local_search.shapes import Offers, is_plain_makespan, stages_of_line, times_of_line
from solvers.search.activity import Activity, Pausing
from solvers.search.incumbent import Incumbent

EXAMPLES = [
    {
        "kind": "plant",
        "machines": [{"id": "cast"}, {"id": "roll"}],
        "orders": [
            {
                "id": f"slab-{cast}",
                "operations": [
                    {"id": "10", "on": {"cast": {"fixed_time": cast}}},
                    {"id": "20", "on": {"roll": {"fixed_time": roll}}, "max_wait": 0},
                ],
            }
            for cast, roll in ((4, 2), (1, 5), (6, 3), (2, 2))
        ],
    }
]

_NEIGHBOURS = 12
_LONGEST_SEGMENT = 30
"""Of a double bridge. A kick that stays local is repaired in a few moves."""
_TEMPERATURE = 0.03
"""As a share of an arc's mean length."""
_STATE = record("length kept_length best_length waiting moves steps")


class Tour(NamedTuple):
    """Its nodes are the orders and then the depot, which stands for the start and the end of the schedule."""

    starts: Ints
    """(nodes, machines). These and `ends` count from the node's mean, which makes an arc as long as the mean idle time
    between its orders. That changes all tours alike, and ranks neighbours far better than the delay does."""
    ends: Ints
    neighbours: Ints
    """(nodes, at most _NEIGHBOURS): the nearest successors, the nearest first."""
    nodes: Ints
    places: Ints
    kept: Ints
    """The local optimum that the next kick starts from."""
    best: Ints
    spare: Ints
    stack: Ints
    """The nodes whose arcs have changed since they were last tried."""
    is_waiting: Ints
    state: Records


def suits(arrays: Arrays) -> bool:
    stages = stages_of_line(arrays) if is_plain_makespan(arrays) else None
    if stages is None or any(len(machines) > 1 for machines in stages):
        return False
    runs, waits = times_of_line(arrays)
    # An order that fits two of its runs into another's wait can overtake it, which no tour describes.
    may_overtake = (runs[:, :-1] + waits[:, 1:] + runs[:, 1:]).min(axis=0) <= waits[:, 1:].max(axis=0)
    is_rigid = (arrays.links["max_wait"] == arrays.links["min_wait"]).all()
    return bool(is_rigid and not may_overtake.any() and np.ptp(arrays.operations["release"]) == 0)


def search(arrays: Arrays, incumbent: Incumbent[Plan], seed: int) -> Activity:
    tour, offset = yield from _first_tour(arrays)
    state, rng, offers = tour.state[0], new_rng(seed), Offers(arrays, incumbent)
    depot, machines = len(arrays.orders), tour.starts.shape[1]
    while True:
        work = _iterate(tour, rng, SLICE_WORK * 1000) // 1000
        incumbent.count(moves_tried=state["moves"])
        if offers.wants(makespan := int(state["best_length"]) + offset, work):
            orders = np.roll(tour.best, -int(tour.best.argmax()))[1:]
            sequence = (orders[:, None] * machines + np.arange(machines)).reshape(depot * machines)
            work += offers.make(timed(arrays, sequence, ints(arrays.operations["first_way"])), makespan)
        yield work


def _first_tour(arrays: Arrays) -> Pausing[tuple[Tour, int]]:
    """The nearest-neighbour tour, and what must be added to a tour's length to give its makespan."""
    runs, waits = times_of_line(arrays)
    ends, (depot, machines) = np.cumsum(runs + waits, axis=1), runs.shape
    opens = np.maximum(arrays.machines["opens"][arrays.ways["machine"][:machines]], arrays.operations["release"][0])
    starts, ends = np.vstack([ends - runs, zeros(machines)]), np.vstack([ends, opens])
    mean_starts, mean_ends = ((each // machines).sum(axis=1, keepdims=True) for each in (starts, ends))
    starts, ends, count = starts - mean_starts, ends - mean_ends, depot + 1
    by_machine = np.ascontiguousarray(starts.T)
    neighbours, nodes, is_left = zeros(count, min(_NEIGHBOURS, depot)), zeros(count), np.ones(count, bool)
    node, work = depot, 0
    for place in range(count):
        nodes[place], is_left[node] = node, False
        arcs = (ends[node, :, None] - by_machine).max(axis=0)
        arcs[node] = NEVER
        # Ties go to the nodes that follow in number, or alike orders would all have the same few neighbours.
        neighbours[node] = (np.argsort(np.roll(arcs, -node), kind="stable")[: neighbours.shape[1]] + node) % count
        node = int(np.where(is_left, arcs, NEVER).argmin())
        if (work := work + 20 + count * (machines + 40) // 1000) >= SLICE_WORK:
            yield work
            work = 0
    length, state = (ends[nodes] - starts[np.roll(nodes, -1)]).max(axis=1).sum(), np.zeros(1, _STATE)
    state["length"], state["kept_length"], state["best_length"], state["waiting"] = length, NEVER, length, count
    kept, best, spare, stack = (nodes.copy() for _ in range(4))
    tour = Tour(starts, ends, neighbours, nodes, np.argsort(nodes), kept, best, spare, stack, zeros(count) + 1, state)
    return tour, int((mean_ends - mean_starts).sum())


@inlined
def _arc(tour: Tour, node: int, successor: int) -> int:
    length = -NEVER
    for machine in range(tour.starts.shape[1]):
        length = max(length, tour.ends[at(node), at(machine)] - tour.starts[at(successor), at(machine)])
    return length


@inlined
def _wrapped(place: int, count: int) -> int:
    """For a place less than one round outside the tour."""
    return place + count if place < 0 else place - count if place >= count else place


@inlined
def _wake(tour: Tour, node: int) -> None:
    if not tour.is_waiting[node]:
        tour.is_waiting[node], tour.stack[tour.state[0].waiting] = 1, node
        tour.state[0].waiting += 1


@kernel
def _exchange(tour: Tour, origin: int, first: int, second: int) -> None:
    """Exchanges the `first` nodes behind the place `origin` with the `second` that follow them."""
    nodes, count, state = tour.nodes, len(tour.nodes), tour.state[0]
    cuts = origin, _wrapped(origin + first, count), _wrapped(origin + first + second, count)
    for cut in range(3):
        node, old, new = nodes[cuts[cut]], cuts[cut] + 1, cuts[(cut + 1) % 3] + 1
        state.length += _arc(tour, node, nodes[_wrapped(new, count)]) - _arc(tour, node, nodes[_wrapped(old, count)])
        _wake(tour, node)
    for step in range(first + second):
        tour.spare[step] = nodes[_wrapped(origin + 1 + step, count)]
    for step in range(first + second):
        place, node = _wrapped(origin + 1 + step, count), tour.spare[_wrapped(step + first, first + second)]
        nodes[place], tour.places[node] = node, place
    state.steps += 100 + 3 * (first + second)


@inlined
def _improve_from(tour: Tour, node: int) -> int:
    """Makes the first exchange that gives the node a nearer successor and shortens the tour. Gives the moves tried."""
    nodes, count, origin, tried = tour.nodes, len(tour.nodes), tour.places[node], 1
    successor = nodes[_wrapped(origin + 1, count)]
    removed = _arc(tour, node, successor)
    for near in tour.neighbours[node]:
        gain = removed - _arc(tour, node, near)
        if gain <= 0:
            break
        first_end, first = nodes[tour.places[near] - 1], _wrapped(tour.places[near] - 1 - origin, count)
        gain += _arc(tour, first_end, near)
        for rest in tour.neighbours[first_end]:
            tried += 1
            open_gain = gain - _arc(tour, first_end, rest)
            if open_gain <= 0:
                break
            second_end, both = nodes[tour.places[rest] - 1], _wrapped(tour.places[rest] - 1 - origin, count)
            if both > first and open_gain + _arc(tour, second_end, rest) > _arc(tour, second_end, successor):
                _exchange(tour, origin, first, both - first)
                return tried
    return tried


@inlined
def _keep_if_best(tour: Tour) -> None:
    state = tour.state[0]
    if state.length < state.best_length:
        state.best_length = state.length
        copy_into(tour.best, tour.nodes)


@inlined
def _accept_or_go_back(tour: Tour, rng: Rng) -> None:
    state, count = tour.state[0], len(tour.nodes)
    _keep_if_best(tour)
    if state.length - state.kept_length <= -_TEMPERATURE * abs(state.best_length) / count * np.log(chance(rng)):
        state.kept_length = state.length
        copy_into(tour.kept, tour.nodes)
    else:
        state.length = state.kept_length
        for place in range(count):
            tour.nodes[place], tour.places[tour.kept[place]] = tour.kept[place], place
    state.steps += count


@inlined
def _kick(tour: Tour, rng: Rng) -> None:
    """Puts three segments in the opposite order. A tour that is too short for that has two exchanged."""
    count = len(tour.nodes)
    longest, origin = max(1, min(_LONGEST_SEGMENT, (count - 1) // 3)), below(rng, count)
    first, second, third = 1 + below(rng, longest), 1 + below(rng, longest), 1 + below(rng, longest)
    _exchange(tour, origin, first, second)
    if first + second + third < count:
        _exchange(tour, origin, first + second, third)


@kernel
def _iterate(tour: Tour, rng: Rng, steps: int) -> int:
    """Searches for about so many steps, of roughly a nanosecond each. Gives how many it took."""
    state = tour.state[0]
    state.steps = state.moves = 0
    while state.steps < steps:
        if state.waiting == 0:
            _accept_or_go_back(tour, rng)
            _kick(tour, rng)
        state.waiting -= 1
        node = tour.stack[state.waiting]
        tour.is_waiting[node] = 0
        tried = _improve_from(tour, node)
        state.moves += tried
        state.steps += tried * (12 + tour.starts.shape[1])
    # The first descent of a long tour takes many slices.
    _keep_if_best(tour)
    return state.steps
