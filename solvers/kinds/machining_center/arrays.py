"""The instance as integer arrays, and its shifts as kernels read them."""

from typing import NamedTuple

from solvers.compiled.calendars import FAR
from solvers.compiled.kernels import NONE, Ints, inlined, ints, kernel
from solvers.compiled.precedence import Links, links_of, reversed_lists
from solvers.kinds.machining_center.shop import CenterShop
from solvers.model.calendars import ENDLESS

SHIFT, LOAD_START, START, UNLOAD_START = range(4)
"""A plan is a matrix with these columns and a row for each task."""


class Hours(NamedTuple):
    """Periods numbered on through their repeats. Unlike a calendar's, they never run out, and may touch."""

    opens: Ints
    closes: Ints
    earlier: Ints
    """(periods + 1,): the length of all the periods before each."""
    period: int


class Arrays(NamedTuple):
    """Times are in ticks. Tasks are numbered so that each comes after its predecessors."""

    load: Ints
    machining: Ints
    unload: Ints
    release: Ints
    before: Links
    lag_before: Ints
    after: Links
    lag_after: Ints
    pallets: int
    startup: int
    shutdown: int
    shifts: Hours
    last_cut: int
    """The end of the frozen cuts."""
    frozen_unloads: Ints
    """(some, 2): when the operator is busy with them."""
    pallet_free: Ints
    """(pallets,): when frozen parts leave room for one more, beside so many new ones."""


def hours_of(opens: Ints, closes: Ints, period: int) -> Hours:
    return Hours(ints(opens), ints(closes), ints([0, *(closes - opens).cumsum()]), period)


def build_arrays(shop: CenterShop) -> Arrays:
    tasks, number_of = [shop.tasks[each] for each in shop.order], {each: place for place, each in enumerate(shop.order)}
    lags = [{number_of[other]: lag // shop.tick for other, lag in task.after.items()} for task in tasks]
    before = [list(each) for each in lags]
    after = reversed_lists(before)
    times = ints([[time // shop.tick for time in task[1:5]] for task in tasks]).reshape(-1, 4)
    load, machining, unload, release = (ints(column) for column in times.T)
    spans = ints(
        [(start // shop.tick, FAR if end == ENDLESS else end // shop.tick) for start, end in shop.shifts.listed]
    )
    unloads = ints(
        [(part.unload_start // shop.tick, part.unload_end // shop.tick) for part in shop.past.pending]
    ).reshape(-1, 2)
    # When handling takes no time, a second pallet changes nothing.
    pallets = max(1, min(shop.pallets, len(tasks))) if load.any() or unload.any() or len(unloads) else 1
    too_many = range(len(unloads) - shop.pallets, len(unloads) - shop.pallets + pallets)
    return Arrays(
        last_cut=shop.past.last_cut // shop.tick,
        frozen_unloads=unloads,
        pallet_free=ints([unloads[count, 1] if count >= 0 else 0 for count in too_many]),
        load=load,
        machining=machining,
        unload=unload,
        release=release,
        before=links_of(before),
        lag_before=ints([lag for each in lags for lag in each.values()]),
        after=links_of(after),
        lag_after=ints([lags[other][task] for task, others in enumerate(after) for other in others]),
        pallets=pallets,
        startup=shop.startup // shop.tick,
        shutdown=shop.shutdown // shop.tick,
        shifts=hours_of(spans[:, 0], spans[:, 1], shop.shifts.period // shop.tick),
    )


def makespan_of(arrays: Arrays, plan: Ints) -> int:
    return int((plan[:, START] + arrays.machining).max(initial=arrays.last_cut))


@inlined
def exists(hours: Hours, shift: int) -> bool:
    return hours.period > 0 or shift < len(hours.opens)


@inlined
def span(hours: Hours, shift: int) -> tuple[int, int]:
    repeats, place = divmod(shift, len(hours.opens))
    return hours.opens[place] + repeats * hours.period, hours.closes[place] + repeats * hours.period


@inlined
def first_at_least(rising: Ints, value: int) -> int:
    low, high = 0, len(rising)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if rising[middle] < value else (low, middle)
    return low


@inlined
def first_ending_from(hours: Hours, time: int) -> int:
    repeats = max(0, -((hours.closes[-1] - time) // hours.period)) if hours.period else 0
    return repeats * len(hours.opens) + first_at_least(hours.closes, time - repeats * hours.period)


@inlined
def handling_from(arrays: Arrays, time: int, duration: int) -> int:
    """The first instant from which the operator has that long without a frozen unload."""
    for place in range(len(arrays.frozen_unloads)):
        if time < arrays.frozen_unloads[place, 1] and time + duration > arrays.frozen_unloads[place, 0]:
            time = arrays.frozen_unloads[place, 1]
    return time


@inlined
def loading_from(arrays: Arrays, task: int, time: int, on_pallets: int) -> int:
    if not len(arrays.frozen_unloads):
        return time
    return handling_from(arrays, max(time, arrays.pallet_free[on_pallets]), arrays.load[task])


@kernel
def first_fit(arrays: Arrays, task: int, ready: int) -> tuple[int, int, int]:
    """The first shift in which a task fits alone from `ready` on, or NONE; and its load start and start there."""
    first = first_ending_from(arrays.shifts, max(ready, arrays.last_cut))
    for shift in range(first, first + len(arrays.shifts.opens) + 2):
        if not exists(arrays.shifts, shift):
            break
        opens, closes = span(arrays.shifts, shift)
        load_start = loading_from(arrays, task, max(ready, opens), 0)
        start = max(load_start + arrays.load[task], opens + arrays.startup, arrays.last_cut)
        end = start + arrays.machining[task]
        if max(handling_from(arrays, end, arrays.unload[task]) + arrays.unload[task], end + arrays.shutdown) <= closes:
            return shift, load_start, start
    return NONE, 0, 0
