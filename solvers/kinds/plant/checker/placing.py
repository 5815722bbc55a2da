"""Gives one step the times and the resources that it lacks, around what has been booked."""

from operator import attrgetter
from typing import NamedTuple

from solvers.kinds.plant.checker.profiles import Profiles
from solvers.kinds.plant.checker.work import NO_WAY, Setting, Settings, uses_of
from solvers.kinds.plant.shop import PlantShop, Step
from solvers.model.calendars import Calendar, Period

_BEAM_WIDTH = 12
"""The choices for a step's first needs that are kept for its next one."""


class Window(NamedTuple):
    """What the steps before one ask of it."""

    setup: int
    """The working time of its set-up."""
    setup_from: int
    start_from: int
    end_from: int


class Placed(NamedTuple):
    flaws: int
    """The phases that do not take their time, and the uses for which too little is left."""
    end: int
    step: Step
    uses: list[tuple[int, ...]]


class Placer:
    def __init__(self, shop: PlantShop, settings: Settings) -> None:
        self._shop, self._settings, self.profiles = shop, settings, Profiles(shop)

    def options(self, step: Step, window: Window) -> list[Placed]:
        """One for each choice of resources that a beam search keeps, the best first."""
        if step.resources is not None:
            return [self._placed(step, step.resources, window)]
        needs = self._shop.needs_of(step.operation, step.machine)
        beam = [tuple(need.candidates[0] if len(need.candidates) == 1 else None for need in needs)]
        for place, need in enumerate(needs):
            if len(need.candidates) == 1:
                continue
            if len(beam) > _BEAM_WIDTH:
                beam = sorted(beam, key=lambda chosen: self._placed(step, chosen, window)[:2])[:_BEAM_WIDTH]
            beam = [(*chosen[:place], each, *chosen[place + 1 :]) for chosen in beam for each in need.candidates]
        return sorted((self._placed(step, chosen, window) for chosen in beam), key=attrgetter("flaws", "end"))

    def _placed(self, step: Step, chosen: tuple[int | None, ...], window: Window) -> Placed:
        operation = self._shop.operations[step.operation]
        setting, run = self._settings.of(operation, step.machine, chosen), operation.ways.get(step.machine, NO_WAY).run
        times = setup_start, setup_end, start, end = self._times(step, setting, run, window)
        uses = uses_of(setting, *times)
        flaws = sum(self.profiles.shortage(*use) is not None for use in uses)
        flaws += not _takes(setting.run_calendar, start, end, run) or end > self._shop.horizon
        flaws += not operation.interruptible and end - start > run
        if window.setup:
            flaws += not _takes(setting.setup_calendar, setup_start, setup_end, window.setup)
            flaws += setup_start < window.setup_from
        resources = tuple(each for each in chosen if each is not None)
        return Placed(flaws, end, Step(step.operation, step.machine, resources, *times), uses)

    def _times(self, step: Step, setting: Setting, run: int, window: Window) -> tuple[int, int, int, int]:
        given_run = _given(setting.run_calendar, step.start, step.end, run)
        if not window.setup:
            stated = [time for time in (step.setup_start, step.setup_end) if time is not None]
            start, end = given_run or self._run(step, setting, run, window, max([window.setup_from, *stated]))
            setup_start = start if step.setup_start is None else step.setup_start
            return setup_start, start if step.setup_end is None else step.setup_end, start, end
        calendar, since = setting.setup_calendar, window.setup_from
        if given_setup := _given(calendar, step.setup_start, step.setup_end, window.setup):
            return *given_setup, *(given_run or self._run(step, setting, run, window, given_setup[1]))
        amounts = [(each.resource, each.held, each.in_setup) for each in setting.demands if each.in_setup]
        if given_run:
            return *self.profiles.latest(calendar, amounts, window.setup, since, given_run[0]), *given_run
        while True:
            _, ready = self.profiles.earliest(calendar, amounts, window.setup, since, unbroken=False)
            start, end = self._run(step, setting, run, window, ready)
            setup_start, setup_end = self.profiles.latest(calendar, amounts, window.setup, since, start)
            since = self._kept_from(setting, setup_end, start)
            if not setup_end < since <= self._shop.latest_end:
                return setup_start, setup_end, start, end

    def _run(self, step: Step, setting: Setting, run: int, window: Window, since: int) -> Period:
        calendar, since = setting.run_calendar, max(since, window.start_from)
        if window.end_from > since and run:
            worked = calendar.worked(window.end_from)
            # An end in closed time cannot be had, and the next one is after the first tick of work.
            worked += self._shop.tick * (calendar.end_at(worked) < window.end_from or not worked)
            since = max(since, calendar.start_at(max(0, worked - run)))
        elif not run:
            since = max(since, window.end_from)
        amounts = [(each.resource, each.held, each.in_run) for each in setting.demands if each.in_run]
        return self.profiles.earliest(
            calendar, amounts, run, since, not self._shop.operations[step.operation].interruptible
        )

    def _kept_from(self, setting: Setting, setup_end: int, start: int) -> int:
        """If a held resource is lacking in the gap, the set-up cannot begin until that is over."""
        lacking = (
            self.profiles.shortage(each.resource, setup_end, start, each.in_gap)
            for each in setting.demands
            if each.in_gap and setup_end < start
        )
        return max((period[1] for period in lacking if period), default=setup_end)


def _given(calendar: Calendar, start: int | None, end: int | None, length: int) -> Period | None:
    """A phase of which the start, the end or both are given."""
    if start is not None:
        return start, calendar.end_after(start, length) if end is None else end
    if end is None:
        return None
    worked = calendar.worked(end) - length
    return end if not length else calendar.start_at(worked) if worked >= 0 else worked, end


def _takes(calendar: Calendar, start: int, end: int, length: int) -> bool:
    return calendar.is_open(start) and calendar.end_after(start, length) == end
