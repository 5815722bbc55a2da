"""Resources in the model: a cumulative constraint for each."""

from collections import Counter, defaultdict
from itertools import pairwise
from typing import Any, NamedTuple

from solvers.kinds.plant.exact.cp_sat import Builder, Literal
from solvers.kinds.plant.exact.operations import Operation, Tables
from solvers.kinds.plant.exact.phases import Phase, Piece
from solvers.kinds.plant.exact.spans import shared
from solvers.search.activity import Activity


class Use(NamedTuple):
    operation: Operation
    phase: Phase | None
    """None if the resource is held through both phases."""
    amount: int
    serves: Literal
    ways: list[int]


def limit_resources(builder: Builder, tables: Tables, operations: list[Operation]) -> Activity:
    uses = defaultdict[int, list[Use]](list)
    for operation in operations:
        for resource, use in _uses(builder, tables, operation):
            uses[resource].append(use)
        yield builder.work()
    for resource, own in uses.items():
        yield from _limit(builder, tables, tables.resources[resource], own)


def _uses(builder: Builder, tables: Tables, operation: Operation) -> list[tuple[int, Use]]:
    """What several ways have in common is one use, which is then certain before the way is."""
    alike = defaultdict[tuple[int, Phase | None, int, int], dict[int, Literal]](dict)
    for way, services in operation.services.items():
        seen = Counter[tuple[int, Phase | None, int]]()
        for need, by in services:
            phases = [phase for phase, used in ((operation.setup, need.in_setup), (operation.run, need.in_run)) if used]
            for resource, serves in by.items() if need.amount else ():
                is_kept = tables.resources[resource].held and len(phases) == 2
                for phase in [None] if is_kept else list(filter(None, phases)):
                    seen[key := (resource, phase, need.amount)] += 1
                    alike[*key, seen[key]][way] = serves
    uses = []
    for (resource, phase, amount, _), of_way in alike.items():
        is_certain = all(of_way.get(way) is chosen for way, chosen in operation.ways.items())
        serves = is_certain or builder.either(list(of_way.values()))
        uses.append((resource, Use(operation, phase, amount, serves, list(of_way))))
    return uses


def _limit(builder: Builder, tables: Tables, resource: Any, uses: list[Use]) -> Activity:
    """A phase that pauses only when all users do needs no pieces: what fitted before the pause fits during it."""
    steps = tables.arrays.steps[resource.first_step : resource.stop_step]
    most, cut = int(steps["capacity"].max()), tables.windows.cut
    calendars = [_calendars(resource, use) for use in uses]
    periods = {each: tables.open_times.of(each) for each in set[frozenset[int]]().union(*calendars)}
    everyone = set(periods.values())
    in_use = everyone.pop() if len(everyone) == 1 else tables.open_times.of(frozenset({resource.calendar}))
    intervals, amounts = [], []
    pausing_with_all = {each for each, own in periods.items() if own == in_use}
    for use, own in zip(uses, calendars, strict=True):
        for start, size, end, present in _pieces(use, resource.held, own <= pausing_with_all):
            if (present := builder.all_of(present, use.serves)) is False:
                continue
            if use.amount > most:
                builder.require(False, present)
            else:
                intervals.append(builder.interval(start, size, end, present))
                amounts.append(use.amount)
        yield builder.work()
    is_scarce = sum(amounts) > most
    for (time, capacity), (following, _) in pairwise([*steps[steps["time"] < cut].tolist(), (cut, most)]):
        for start, end in shared(((time, following),), in_use) if 0 < capacity < most else ():
            intervals.append(builder.interval(start, end - start, end))
            amounts.append(most - capacity)
            is_scarce = True
            yield builder.work()
    if is_scarce:
        builder.model.add_cumulative(intervals, amounts, most)


def _calendars(resource: Any, use: Use) -> set[frozenset[int]]:
    """Those of each mode of the phase in which this resource may serve it."""
    modes = use.phase.modes if use.phase else []
    return {
        mode.calendars
        for mode in modes
        if mode.length and mode.way in use.ways and resource.calendar in {0, *mode.calendars}
    }


def _pieces(use: Use, is_held: bool, pauses_with_all: bool) -> list[Piece]:
    if (phase := use.phase) is None:
        return [use.operation.throughout]
    if is_held:
        return [Piece(phase.start, phase.size, phase.end, phase.takes_time)]
    return [phase.whole] if pauses_with_all else phase.pieces
