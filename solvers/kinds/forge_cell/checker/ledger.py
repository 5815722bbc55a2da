"""The checker's account of stock: every unit taken and delivered, in order of time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from solvers.kinds.forge_cell.shop import Arrival, ForgeCellShop, Timed
from solvers.model.calendars import ALWAYS
from solvers.model.violations import Violations


class Ledger(NamedTuple):
    completions: dict[str, int]
    peak_work_in_progress: int


class _Movements(NamedTuple):
    time: np.ndarray
    turn: np.ndarray
    """Orders the movements of one instant."""
    item: np.ndarray
    change: np.ndarray
    step: np.ndarray


def _units_of_runs(
    shop: ForgeCellShop, steps: list[Timed], entry: np.ndarray, earlier: np.ndarray, dtype: DTypeLike
) -> tuple[np.ndarray, np.ndarray]:
    """When each unit begins and ends, given its run and how many come before it there."""
    calendars = [shop.machines[step.machine].calendar for step in steps]
    spans = [
        (each.worked(step.start), each.worked(step.end), step.quantity)
        for each, step in zip(calendars, steps, strict=True)
    ]
    first, last, quantity = np.array(spans, dtype).reshape(-1, 3).T
    unit = ((last - first) // quantity)[entry]
    begins = first[entry] + earlier * unit
    ends = begins + unit
    for calendar in set(calendars) - {ALWAYS}:
        own = np.array([each is calendar for each in calendars])[entry]
        before, opens = np.array(calendar.earlier[:-1], dtype), np.array(calendar.opens, dtype)
        for times, is_end in ((begins, 0), (ends, unit[own] > 0)):
            times[own] += (opens - before)[
                np.maximum(0, np.searchsorted(before, times[own] - is_end, side="right") - 1)
            ]
    return begins, ends


def _movements(shop: ForgeCellShop, steps: list[Timed]) -> _Movements:
    instants = [time for step in steps for time in (step.setup_start, step.end)]
    latest = [*(arrival.time for arrival in shop.arrivals), *(machine.calendar.opens[-1] for machine in shop.machines)]
    # Callers who count in abstract units may pass the 64 bits that hold 146,000 years of microseconds.
    dtype = np.int64 if max(map(abs, instants + latest), default=0) < 2**62 else object
    operation, _, quantity = np.array([step[:3] for step in steps], np.int64).reshape(-1, 3).T
    taken, end = np.array(instants, dtype).reshape(-1, 2).T
    entry = np.arange(len(steps))
    if shop.in_runs:
        entry = np.repeat(entry, quantity)
        earlier = np.arange(len(entry)) - (quantity.cumsum() - quantity)[entry]
        begins, end = _units_of_runs(shop, steps, entry, earlier, dtype)
        operation, taken, quantity = operation[entry], np.where(earlier, begins, taken[entry]), np.ones_like(entry)
    # Deliveries serve what begins at the same instant.
    # Steps that take no time go in their order, or two of them could feed each other.
    is_instant = taken == end
    inputs, outputs = np.array([(each.input, each.output) for each in shop.operations], np.int64).reshape(-1, 2).T
    time = np.array([arrival.time for arrival in shop.arrivals], dtype)
    item, arriving = np.array([arrival[1:] for arrival in shop.arrivals], np.int64).reshape(-1, 2).T
    takes = taken, np.where(is_instant, 2 * entry, 2 * len(steps)), inputs[operation], -quantity, entry
    deliveries = end, np.where(is_instant, 2 * entry + 1, -1), outputs[operation], quantity, entry
    arrivals = time, np.full_like(item, -1), item, arriving, np.zeros_like(item)
    movements = [np.concatenate(parts) for parts in zip(takes, deliveries, arrivals, strict=True)]
    order = np.lexsort((movements[1], movements[0]))
    return _Movements(*(column[order] for column in movements))


def _levels(shop: ForgeCellShop, moved: _Movements) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each item: its movements, and its stock at first and after each."""
    by_item = np.argsort(moved.item, kind="stable")
    edges = np.searchsorted(moved.item[by_item], np.arange(len(shop.items) + 1))
    for on_hand, first, stop in zip(shop.on_hand(), edges, edges[1:], strict=False):
        yield by_item[first:stop], np.append(on_hand, moved.change[by_item[first:stop]]).cumsum()


class Shortage(NamedTuple):
    item: int
    time: int
    step: int
    """The place of the first step that finds too little."""


def _first_shortage(moved: _Movements, item: int, own: np.ndarray, stock: np.ndarray) -> Shortage | None:
    if stock.min() >= 0:
        return None
    culprit = own[(stock < 0).argmax() - 1]
    return Shortage(item, int(moved.time[culprit]), int(moved.step[culprit]))


def keep_ledger(shop: ForgeCellShop, steps: list[Timed], violations: Violations) -> Ledger:
    moved, completions = _movements(shop, steps), {}
    for position, (item, (own, stock)) in enumerate(zip(shop.items, _levels(shop, moved), strict=True)):
        if shortage := _first_shortage(moved, position, own, stock):
            name, time = shop.operations[steps[shortage.step].operation].id, shop.axis.number(shortage.time)
            violations.add("material_missing", f"{name} takes {item.id} at {time}, before it is there.", name, item.id)
        if item.demand and stock[-1] >= item.demand:
            short = np.flatnonzero(stock < item.demand)
            completions[item.id] = int(moved.time[own[short[-1]]]) if len(short) else 0
    return Ledger(completions, _peak_work_in_progress(shop, moved))


def shortages(shop: ForgeCellShop, steps: list[Timed]) -> list[Shortage]:
    """The first of each item."""
    moved = _movements(shop, steps)
    found = (_first_shortage(moved, item, own, stock) for item, (own, stock) in enumerate(_levels(shop, moved)))
    return [shortage for shortage in found if shortage is not None]


def left_over(shop: ForgeCellShop, steps: list[Timed], now: int) -> tuple[list[int], list[Arrival]]:
    """What the steps leave of each item in the end, which may be below 0, and when after `now` it becomes spare."""
    moved, totals, arrivals = _movements(shop, steps), [], []
    for item, (own, stock) in enumerate(_levels(shop, moved)):
        spare = np.maximum(0, np.minimum.accumulate(stock[::-1])[::-1])
        totals.append(int(stock[-1]))
        rises = zip(moved.time[own].tolist(), np.diff(spare).tolist(), strict=True)
        arrivals += [Arrival(time, item, rise) for time, rise in rises if rise and time > now]
    return totals, sorted(arrivals)


def _peak_work_in_progress(shop: ForgeCellShop, moved: _Movements) -> int:
    between = {each.input for each in shop.operations} & {each.output for each in shop.operations}
    at_first = sum(shop.items[item].stock for item in between)
    lying = at_first + (moved.change * np.isin(moved.item, list(between))).cumsum()
    is_last_of_instant = np.diff(moved.time, append=moved.time[-1:] + 1) > 0
    return int(lying[is_last_of_instant].max(initial=at_first))
