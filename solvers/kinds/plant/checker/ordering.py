"""The order in which a schedule's steps are worked."""

from collections import defaultdict, deque
from heapq import heappop, heappush
from itertools import groupby

from solvers.kinds.plant.checker.work import NO_WAY
from solvers.kinds.plant.shop import PlantShop, Step


def by_time(shop: PlantShop, steps: list[Step]) -> list[Step]:
    """For steps that all have a start. Runs of no length at one instant keep the order given, if the rules allow."""

    def run(step: Step) -> tuple[int, bool]:
        return step.start or 0, shop.operations[step.operation].ways.get(step.machine, NO_WAY).run > 0

    ordered: list[Step] = []
    for (_, takes_time), group in groupby(sorted(steps, key=run), run):
        tied = list(group)
        ordered += tied if takes_time else predecessors_first(shop, _set_up_first(tied))
    return ordered


def as_given(shop: PlantShop, steps: list[Step]) -> list[Step]:
    """For steps that may lack times. On each machine, those that have a start take their places in order of it."""
    if all(step.start is not None for step in steps):
        return by_time(shop, steps)
    return predecessors_first(shop, _sorted_on_each_machine(steps, [step.start for step in steps]))


def _set_up_first(tied: list[Step]) -> list[Step]:
    """A step whose set-up began earlier has had its machine since then."""
    return _sorted_on_each_machine(tied, [step.setup_start for step in tied])


def _sorted_on_each_machine(steps: list[Step], keys: list[int | None]) -> list[Step]:
    """Steps without a key keep their places."""
    places, ordered = defaultdict(list), list(steps)
    for place, step in enumerate(steps):
        if step.machine is not None and keys[place] is not None:
            places[step.machine].append(place)
    for own in places.values():
        for place, source in zip(own, sorted(own, key=lambda place: keys[place] or 0), strict=True):
            ordered[place] = steps[source]
    return ordered


def predecessors_first(shop: PlantShop, steps: list[Step]) -> list[Step]:
    """Kahn's (1962) topological sort. A machine's order changes only where it contradicts the routings."""
    if len(steps) < 2:
        return steps
    followers, waiting = _precedence(shop, steps)
    queues: dict[int | None, deque[int]] = defaultdict(deque)
    for place, step in enumerate(steps):
        queues[step.machine].append(place)
    free = [place for place in range(len(steps)) if not waiting[place]]
    in_turn = [place for place in free if steps[place].machine is None or queues[steps[place].machine][0] == place]
    done: dict[int, Step] = {}
    while free:
        place = heappop(in_turn or free)
        if place in done:
            continue
        done[place], queue = steps[place], queues[steps[place].machine]
        while queue and queue[0] in done:
            queue.popleft()
        if queue and not waiting[queue[0]]:
            heappush(in_turn, queue[0])
        ended = [place]
        while ended:
            for node in followers[ended.pop()]:
                waiting[node] -= 1
                if not waiting[node] and node >= len(steps):
                    ended.append(node)
                elif not waiting[node]:
                    heappush(free, node)
                    if steps[node].machine is None or queues[steps[node].machine][0] == node:
                        heappush(in_turn, node)
    return list(done.values())


def _precedence(shop: PlantShop, steps: list[Step]) -> tuple[dict[int, list[int]], dict[int, int]]:
    """Each node's followers, and how many it follows. After the steps come nodes for the completions of orders."""
    place_of = {step.operation: place for place, step in enumerate(steps)}
    orders = {shop.operations[step.operation].order for step in steps}
    followers, waiting = defaultdict[int, list[int]](list), defaultdict[int, int](int)
    for place, step in enumerate(steps):
        operation = shop.operations[step.operation]
        before = [place_of[link.predecessor] for link in operation.links if link.predecessor in place_of]
        before += [len(steps) + other for other in shop.orders[operation.order].after if other in orders]
        for node in before:
            followers[node].append(place)
        waiting[place] = len(before)
        followers[place].append(len(steps) + operation.order)
        waiting[len(steps) + operation.order] += 1
    return followers, waiting
