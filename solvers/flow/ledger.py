"""The checker's account of stock: every unit taken and delivered, in order of time."""

from typing import NamedTuple

import numpy as np

from solvers.flow.shop import FlowShop
from solvers.flow.timing import Timed
from solvers.timeaxis import number
from solvers.violations import Violations


class Ledger(NamedTuple):
    completions: dict[str, int]
    peak_work_in_progress: int


class _Movements(NamedTuple):
    time: np.ndarray
    turn: np.ndarray
    """Orders the movements of one instant."""
    item: np.ndarray
    change: np.ndarray
    operation: np.ndarray


def _movements(shop: FlowShop, steps: list[Timed]) -> _Movements:
    operation, _, quantity, taken, start, end = np.array(steps, np.int64).reshape(-1, 6).T
    entry = np.arange(len(steps))
    if shop.in_runs:
        entry = np.repeat(entry, quantity)
        earlier = np.arange(len(entry)) - (quantity.cumsum() - quantity)[entry]
        unit = ((end - start) // quantity)[entry]
        begins = start[entry] + earlier * unit
        operation, taken, end = operation[entry], np.where(earlier, begins, taken[entry]), begins + unit
        quantity = np.ones(len(entry), np.int64)
    # Deliveries serve what begins at the same instant.
    # Steps that take no time go in their order, or two of them could feed each other.
    is_instant = taken == end
    turns = np.where(is_instant, 2 * entry, 2 * len(steps)), np.where(is_instant, 2 * entry + 1, -1)
    inputs, outputs = np.array([(each.input, each.output) for each in shop.operations], np.int64).reshape(-1, 2).T
    pairs = (taken, end), turns, (inputs[operation], outputs[operation]), (-quantity, quantity), (operation, operation)
    movements = [np.concatenate(pair) for pair in pairs]
    order = np.lexsort((movements[1], movements[0]))
    return _Movements(*(column[order] for column in movements))


def keep_ledger(shop: FlowShop, steps: list[Timed], violations: Violations) -> Ledger:
    moved = _movements(shop, steps)
    by_item = np.argsort(moved.item, kind="stable")
    edges = np.searchsorted(moved.item[by_item], np.arange(len(shop.items) + 1))
    completions = {}
    for item, first, stop in zip(shop.items, edges, edges[1:], strict=False):
        own = by_item[first:stop]
        stock = np.append(item.stock, moved.change[own]).cumsum()
        if stock.min() < 0:
            culprit = own[(stock < 0).argmax() - 1]
            name, time = shop.operations[moved.operation[culprit]].id, number(int(moved.time[culprit]))
            violations.add("material_missing", f"{name} takes {item.id} at {time}, before it is there.", name, item.id)
        if item.demand and stock[-1] >= item.demand:
            short = np.flatnonzero(stock < item.demand)
            completions[item.id] = int(moved.time[own[short[-1]]]) if len(short) else 0
    return Ledger(completions, _peak_work_in_progress(shop, moved))


def _peak_work_in_progress(shop: FlowShop, moved: _Movements) -> int:
    between = {each.input for each in shop.operations} & {each.output for each in shop.operations}
    at_first = sum(shop.items[item].stock for item in between)
    lying = at_first + (moved.change * np.isin(moved.item, list(between))).cumsum()
    is_last_of_instant = np.diff(moved.time, append=moved.time[-1:] + 1) > 0
    return int(lying[is_last_of_instant].max(initial=at_first))
