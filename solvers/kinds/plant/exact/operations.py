"""An operation in the model: its way, the resources that serve it, and its two phases."""

from collections import defaultdict
from functools import cached_property
from itertools import product
from math import prod
from typing import Any, NamedTuple

from solvers.kinds.plant.arrays import Arrays
from solvers.kinds.plant.exact.cp_sat import Builder, Linear, Literal, negated, rows
from solvers.kinds.plant.exact.phases import Mode, Phase, Piece
from solvers.kinds.plant.exact.spans import OpenTimes
from solvers.kinds.plant.exact.windows import Windows


class Tables:
    """The plant as the model reads it."""

    def __init__(self, arrays: Arrays, windows: Windows) -> None:
        self.arrays, self.windows, self.open_times = arrays, windows, OpenTimes(arrays, windows.cut)
        self.operations, self.ways, self.needs = rows(arrays.operations), rows(arrays.ways), rows(arrays.needs)
        self.resources, self.candidates = rows(arrays.resources), arrays.candidates.tolist()


class Service(NamedTuple):
    """A need of a way."""

    need: Any
    by: dict[int, Literal]
    """Whether each candidate serves it."""


class Operation:
    def __init__(
        self, builder: Builder, tables: Tables, number: int, ways: dict[int, Literal], setups: dict[int, dict[int, Any]]
    ) -> None:
        """`ways` has whether each is chosen, and `setups` for each of them whether its set-up takes each time."""
        self._builder, self._tables, self.ways, self._setups = builder, tables, ways, setups
        own, windows = tables.operations[number], tables.windows
        self._latest = windows.latest[number]
        self.services = {way: self._services(way) for way in ways}
        runs = [mode for way in ways for mode in self._modes(way, tables.ways[way].run, ways[way], in_run=True)]
        self.run = Phase(builder, runs, (windows.earliest[number], self._latest), windows.cut, own.unbroken)
        self.setup = self._setup(own.release if tables.arrays.setups_need_parts else 0)
        self.begin: Linear = (self.setup or self.run).start

    def _services(self, way: int) -> list[Service]:
        tables, services = self._tables, []
        for need in tables.needs[tables.ways[way].first_need : tables.ways[way].stop_need]:
            candidates = tables.candidates[need.first_candidate : need.stop_candidate]
            serves = self._builder.one_of(len(candidates), self.ways[way])
            services.append(Service(need, dict(zip(candidates, serves, strict=True))))
        return services

    def _modes(self, way: int, length: int, chosen: Literal, *, in_run: bool) -> list[Mode]:
        """One for each combination of the calendars of the resources that may serve it."""
        builder, tables, choices = self._builder, self._tables, []
        if not length and not in_run:
            return [Mode(chosen, way, 0, frozenset(), None)]
        for need, by in self.services[way]:
            with_calendar = defaultdict[int, list[Literal]](list)
            for resource, serves in by.items() if (need.in_run if in_run else need.in_setup) else ():
                with_calendar[tables.resources[resource].calendar].append(serves)
            if len(with_calendar) > 1:
                choices.append([(calendar, builder.either(own)) for calendar, own in with_calendar.items()])
            elif with_calendar:
                choices.append([(calendar, True) for calendar in with_calendar])
        builder.make_room(20 * (count := prod(map(len, choices))))
        first, modes = tables.ways[way].run_calendar if in_run else tables.ways[way].setup_calendar, []
        for literal, choice in zip(builder.one_of(count, chosen), product(*choices), strict=True):
            for _, serves in choice:
                if serves is not True:
                    builder.model.add_implication(literal, serves)
            calendars = frozenset({first, *(calendar for calendar, _ in choice)} - {0})
            modes.append(Mode(literal, way, length, calendars, tables.open_times.of(calendars) if calendars else None))
        return modes

    def _setup(self, earliest: int) -> Phase | None:
        builder = self._builder
        times = [(way, time, chosen) for way in self.ways for time, chosen in self._setups[way].items()]
        if not any(time for _, time, _ in times):
            return None
        modes = [mode for way, time, chosen in times for mode in self._modes(way, time, chosen, in_run=False)]
        setup = Phase(builder, modes, (earliest, self._latest), self._tables.windows.cut)
        builder.require(setup.end <= self.run.start)
        for mode in modes:
            # A gap is of use only to a set-up that something can keep from standing next to its run.
            is_free = mode.periods is None and not any(need.in_setup for need, _ in self.services[mode.way])
            if is_free or not mode.length:
                builder.require(setup.end == self.run.start, mode.chosen)
        return setup

    def on_machine(self, way: int) -> Any:
        builder, least = self._builder, self._tables.ways[way].run + min(self._setups[way])
        if self.setup is None and all(mode.periods is None for mode in self.run.modes if mode.way == way):
            return builder.interval(self.begin, least, self.run.end, self.ways[way])
        is_only_the_run = self.setup is None and len(self.ways) == 1
        size = self.run.size if is_only_the_run else builder.integer(least, max(least, self._latest))
        return builder.interval(self.begin, size, self.run.end, self.ways[way])

    @cached_property
    def throughout(self) -> Piece:
        """From the set-up's start to the run's end, unless neither takes any time."""
        builder, run = self._builder, self.run
        if self.setup is None:
            return Piece(run.start, run.size, run.end, run.takes_time)
        takes_time = builder.either([run.takes_time, builder.all_of(self.setup.takes_time, negated(run.takes_time))])
        shortest = max(1, min(mode.length for mode in run.modes))
        return Piece(self.begin, builder.integer(shortest, max(shortest, self._latest)), run.end, takes_time)
