"""A set-up or a run in the model: its times, and its pauses."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

from solvers.kinds.plant.exact.cp_sat import Builder, Linear, Literal, load, negated
from solvers.kinds.plant.exact.spans import Period, Periods, Span, spans


class Mode(NamedTuple):
    """One thing that a phase may turn out to be. Exactly one of its modes is chosen."""

    chosen: Literal
    way: int
    length: int
    calendars: frozenset[int]
    """It works when all these are open."""
    periods: Periods | None
    """When that is, before the cut. None if nothing can close on it."""


class Piece(NamedTuple):
    start: Linear
    size: Linear
    end: Linear
    present: Literal


class Phase:
    """A phase that may pause and passes the cut only has to last its length, and uses no resource that pauses free.

    So every real schedule is one of the model's, whatever the calendars are after the cut.
    """

    def __init__(self, builder: Builder, modes: list[Mode], window: Period, cut: int, unbroken: bool = False) -> None:
        self._builder, self.modes, self._window, self._cut = builder, modes, window, cut
        self._pausing: list[tuple[Literal, list[Span]]] = []
        self._past_cut: list[Literal] = []
        earliest, latest = window
        builder.note_steps(sum(len(mode.periods or ()) for mode in modes))
        shortest = min(mode.length for mode in modes)
        self.start = builder.integer(earliest, latest - shortest)
        sizes = [(mode.chosen, mode.length) for mode in modes if mode.periods is None]
        for mode in modes:
            if mode.periods is not None:
                sizes += self._sizes(mode, mode.periods, unbroken)
        values = sorted({size for _, size in sizes})
        if len(values) == 1 and not self._past_cut:
            self.size, self.end = values[0], self.start + values[0]
            builder.require(self.end <= latest)
            return
        self.end = builder.integer(earliest + shortest, latest)
        if self._past_cut or not values:
            self.size = builder.integer(shortest, latest - earliest)
        else:
            self.size = builder.model.new_int_var_from_domain(load().Domain.from_values(values), "")
        builder.require(self.start + self.size == self.end)
        for chosen, size in sizes:
            builder.require(self.size == size, chosen)
        for chosen in self._past_cut:
            builder.require(self.end >= cut, chosen)
        for mode in modes if self._past_cut else ():
            builder.require(self.size >= mode.length, mode.chosen)

    def _sizes(self, mode: Mode, periods: Periods, unbroken: bool) -> list[tuple[Literal, int]]:
        """One literal for each size, since weekly hours give many ranges of starts but few sizes."""
        builder, (earliest, latest) = self._builder, self._window
        by_size, first_past_cut = defaultdict[int, list[Span]](list), 0
        for span in spans(periods, mode.length, unbroken):
            first_past_cut = span.last_start + 1
            if span.last_start >= earliest and span.first_start + span.size <= latest:
                by_size[span.size].append(span)
        literals = builder.one_of(len(by_size) + (latest >= self._cut), mode.chosen)
        for chosen, (size, own) in zip(literals, by_size.items(), strict=False):
            builder.require_within(self.start, ((span.first_start, span.last_start) for span in own), chosen)
            if size > mode.length:
                self._pausing.append((chosen, own))
        if latest >= self._cut:
            self._past_cut.append(literals[-1])
            if unbroken or not mode.length:
                first_past_cut = self._cut - mode.length
            builder.require(self.start >= first_past_cut, literals[-1])
        return list(zip(literals, by_size, strict=False))

    @cached_property
    def takes_time(self) -> Literal:
        empty = [mode.chosen for mode in self.modes if not mode.length]
        return len(empty) < len(self.modes) and negated(self._builder.either(empty))

    @cached_property
    def whole(self) -> Piece:
        """From start to end, unless it takes no time or passes the cut."""
        present = self._builder.all_of(self.takes_time, negated(self._builder.either(self._past_cut)))
        return Piece(self.start, self.size, self.end, present)

    @cached_property
    def pieces(self) -> list[Piece]:
        """The same without its pauses: the work before the first, after the last, and in whole periods between."""
        if not self._pausing:
            return [self.whole]
        builder, (earliest, latest) = self._builder, self._window
        builder.make_room(sum(len(span.periods) + 2 for _, own in self._pausing for span in own))
        longest = max(mode.length for mode in self.modes)
        pauses = builder.either([chosen for chosen, _ in self._pausing])
        first_pause, last_resumption = builder.integer(earliest, latest), builder.integer(earliest, latest)
        builder.require(first_pause == self.end, negated(pauses))
        builder.require(last_resumption == earliest, negated(pauses))
        between = defaultdict[Period, list[Literal]](list)
        for of_size, own in self._pausing:
            for chosen, span in zip(builder.one_of(len(own), of_size), own, strict=True):
                builder.require_within(self.start, [(span.first_start, span.last_start)], chosen)
                builder.require(first_pause == span.periods[0][1], chosen)
                builder.require(last_resumption == span.periods[-1][0], chosen)
                for period in span.periods[1:-1]:
                    between[period].append(chosen)
        return [
            Piece(self.start, builder.integer(1, longest), first_pause, self.whole.present),
            Piece(last_resumption, builder.integer(1, longest), self.end, pauses),
            *(Piece(start, end - start, end, builder.either(own)) for (start, end), own in between.items()),
        ]
