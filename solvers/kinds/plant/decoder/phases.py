"""Where a set-up or a run fits: through its calendars, and within what is free of its resources."""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NONE, Ints, at, inlined, kernel
from solvers.kinds.plant.arrays import FAR, Arrays, Records, record
from solvers.kinds.plant.decoder.profiles import Profiles, period_from, short_from, short_until, take

SETUP, RUN, GAP = range(3)
TAKE, GIVE_BACK = 1, -1
_PHASE = record("calendar first stop")
_DEMAND = record("resource amount held calendar")


class Phases(NamedTuple):
    """Those of the operation that is being timed. The gap between them needs what is held through both."""

    phases: Records
    """Each has the rows `first` to `stop` of `demands`."""
    demands: Records
    """One for each resource. `calendar` is 0 where the phase's own calendar covers it."""


def new_phases(arrays: Arrays) -> Phases:
    phases = np.zeros(3, _PHASE)
    phases["first"] = np.arange(3) * arrays.most_needs
    return Phases(phases, np.zeros(3 * arrays.most_needs, _DEMAND))


@inlined
def describe(own: Phases, arrays: Arrays, way: int, chosen: Ints) -> None:
    """A need whose resource is NONE is left out."""
    given = arrays.ways[at(way)]
    own.phases[SETUP].calendar, own.phases[RUN].calendar = given.setup_calendar, given.run_calendar
    for number in range(3):
        own.phases[number].stop = own.phases[number].first
    for place in range(given.stop_need - given.first_need):
        need, resource = arrays.needs[at(given.first_need + place)], chosen[place]
        if resource == NONE:
            continue
        held, is_choice = arrays.resources[at(resource)].held, need.stop_candidate - need.first_candidate > 1
        for number, is_needed in enumerate((need.in_setup, need.in_run, need.in_setup & need.in_run & held)):
            if is_needed:
                phase = own.phases[number]
                row = phase.first
                while row < phase.stop and own.demands[at(row)].resource != resource:
                    row += 1
                demand = own.demands[at(row)]
                if row == phase.stop:
                    phase.stop += 1
                    demand.resource, demand.amount, demand.held = resource, 0, held
                    demand.calendar = arrays.resources[at(resource)].calendar if is_choice else 0
                demand.amount += need.amount


@inlined
def _working_from(profiles: Profiles, own: Phases, number: int, time: int) -> tuple[int, int]:
    """The first instant from `time` at which a phase works, and until when it then does."""
    phase = own.phases[number]
    while True:
        period = profiles.periods[at(period_from(profiles, phase.calendar, time))]
        time = opens = max(time, period.start)
        closes = period.end
        for row in range(phase.first, phase.stop):
            if own.demands[at(row)].calendar:
                period = profiles.periods[at(period_from(profiles, own.demands[at(row)].calendar, time))]
                time, closes = max(time, period.start), min(closes, period.end)
        if time == opens:
            return time, closes


@inlined
def _working_until(profiles: Profiles, own: Phases, number: int, time: int) -> tuple[int, int]:
    """The last stretch of work up to `time`. It ends at 0 if there is none."""
    phase = own.phases[number]
    while time > 0:
        opens, closes = 0, time
        for row in range(phase.first - 1, phase.stop):
            calendar = phase.calendar if row < phase.first else own.demands[at(row)].calendar
            period = period_from(profiles, calendar, time - 1)
            if profiles.periods[at(period)].start >= time:
                if period == profiles.cursors[at(calendar)].first:
                    return 0, 0
                period -= 1
            opens = max(opens, profiles.periods[at(period)].start)
            time = min(time, profiles.periods[at(period)].end)
        if time == closes:
            return opens, closes
    return 0, 0


@inlined
def shortage_end(profiles: Profiles, own: Phases, number: int, start: int, end: int, only_held: bool) -> int:
    """No start before this instant gives a phase that can be under way from `start` to `end`; 0 if it can."""
    for row in range(own.phases[number].first, own.phases[number].stop):
        demand = own.demands[at(row)]
        if demand.held or not only_held:
            until = short_until(profiles, demand.resource, demand.amount, start, end)
            if until:
                return until
    return 0


@inlined
def earliest(
    profiles: Profiles, own: Phases, number: int, time: int, length: int, unbroken: int, ends: tuple[int, int]
) -> tuple[int, int]:
    """The first start from `time` at which a phase fits, and its end, which lies within `ends`; else FAR twice."""
    least_end, latest_end = ends
    while time + length <= latest_end:
        start, closes = _working_from(profiles, own, number, time)
        end, left, time, is_pause = start, length, 0, False
        # Stretches of work and pauses take turns, until the work is done or something is short.
        while left and not time and end <= latest_end:
            if is_pause:
                until, closes = _working_from(profiles, own, number, end)
                time = until if unbroken and until > end else 0
            else:
                until = min(closes, end + left)
                left -= until - end
            if until > end and not time:
                time = shortage_end(profiles, own, number, end, until, is_pause)
            end, is_pause = until, not is_pause
        if time:
            continue
        if end > latest_end:
            break
        if end >= least_end:
            return start, end
        # A start that is later by no more than the work that could be done up to `least_end` cannot end after it.
        later, closes = _working_from(profiles, own, number, end)
        time = start + max(1, min(closes, least_end) - later) if length else least_end
    return FAR, FAR


@inlined
def latest_setup(profiles: Profiles, own: Phases, time: int, length: int) -> tuple[int, int]:
    """The last set-up that ends by `time`. One must be known to fit."""
    while True:
        opens, end = _working_until(profiles, own, SETUP, time)
        start, left, time, is_pause = end, length, FAR, False
        while left and time == FAR:
            if is_pause:
                opens, since = _working_until(profiles, own, SETUP, start)
            else:
                since = max(opens, start - left)
                left -= start - since
            for row in range(own.phases[SETUP].first, own.phases[SETUP].stop):
                demand = own.demands[at(row)]
                if since < start and (demand.held or not is_pause):
                    short = short_from(profiles, demand.resource, demand.amount, since, start)
                    time = min(time, max(short, since))
            start, is_pause = since, not is_pause
        if time == FAR:
            return start, end


@kernel
def book(profiles: Profiles, own: Phases, times: tuple[int, int, int, int], sign: int) -> None:
    """Takes the resources of the described operation, or gives them back, as `sign` says."""
    setup_start, setup_end, run_start, run_end = times
    spans = (setup_start, setup_end), (run_start, run_end), (setup_end, run_start)
    for number in range(3):
        phase, (time, end) = own.phases[number], spans[number]
        while time < end and phase.stop > phase.first:
            opens, closes = (time, end) if number == GAP else _working_from(profiles, own, number, time)
            closes = min(closes, end)
            for row in range(phase.first, phase.stop):
                demand = own.demands[at(row)]
                if demand.amount:
                    take(profiles, demand.resource, sign * demand.amount, time if demand.held else opens, closes)
            time = closes
