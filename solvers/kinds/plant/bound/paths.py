"""The cheapest timing of each order at given prices: dynamic programming over a tree of operations.

An operation's starts are cut into cells. A cell counts with the least price of any start in it and with its earliest
end, and an arrival anywhere in a cell admits all of it. So coarse cells weaken the bound, but never make it false.
The cells begin at the operation's head. Those of a routing then line up, and their rounding does not add up along it.
"""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NEVER, NONE, SLICE_WORK, Floats, Ints, at, inlined, kernel
from solvers.kinds.plant.arrays import FAR, Records, record

NODE = record(
    "operation row parent wait is_leaf is_first_child earliest_start earliest_end latest_end first_mode stop_mode"
    " tree_start order share earliest_completion cells cell start"
)
CHOICE = record("mode cell position")
_CELLS_IN_A_MICROSECOND = 70


class Forest(NamedTuple):
    nodes: Records
    """The operations, tree by tree, each before its parent. `row` is the place in its tree. A node bears one part in
    `share` of its order's costs, or none if that is 0. `cells`, and the chosen `cell` with its `start`, are written
    here."""
    modes: Records
    orders: Records
    flow_cost: int
    first_period: Ints
    """Of each of the modes' calendars."""
    periods: Records


class Grid(NamedTuple):
    """A position is an instant, given as a calendar's working time before it."""

    step: int
    """The working time in a cell."""
    bucket_starts: Ints
    """(calendars, buckets + 2), as positions. One more bucket, which has no price, reaches to NEVER."""
    rates: Floats
    """(usages, buckets + 1): the price of a tick."""
    used: Floats
    """(usages, buckets + 1): the ticks that the cheapest timings take."""
    cell_starts: Ints
    """(rows, cells + 1), as instants."""
    below: Floats
    """(rows, cells): the least cost of all that comes before a node that starts in this cell."""
    choices: Records
    """(rows, cells): a node's best timing if its parent starts in this cell."""
    offered: Floats
    """(cells,): the costs of those timings, for the node in hand."""


@inlined
def _position(periods: Records, period: int, instant: int) -> tuple[int, int]:
    """Searches on from `period`, and returns where it got to."""
    while periods[at(period)].end < instant:
        period += 1
    own = periods[at(period)]
    return period, own.earlier + max(instant - own.start, 0)


@inlined
def _instant(periods: Records, period: int, position: int) -> tuple[int, int]:
    """The first instant with this position."""
    while periods[at(period)].start + position - periods[at(period)].earlier > periods[at(period)].end:
        period += 1
    return period, periods[at(period)].start + position - periods[at(period)].earlier


@inlined
def _lay_cells(forest: Forest, grid: Grid, number: int) -> None:
    node = forest.nodes[number]
    calendar, starts, below = forest.modes[node.first_mode].calendar, grid.cell_starts[node.row], grid.below[node.row]
    period, first = _position(forest.periods, forest.first_period[calendar], node.tree_start)
    period, position = _position(forest.periods, period, node.earliest_start)
    # If the cells ended with the prices, an order could wait until then and do all that is left in no time.
    last, count = grid.bucket_starts[calendar, grid.bucket_starts.shape[1] - 2] + position - first, 1
    starts[0], below[0] = node.earliest_start, 0.0
    while position < last and count < len(below):
        position += grid.step
        period, starts[at(count)] = _instant(forest.periods, period, position)
        below[at(count)] = 0.0
        count += 1
    starts[count], node.cells = NEVER, count


@inlined
def _bucket(starts: Ints, bucket: int, position: int) -> int:
    while starts[at(bucket + 1)] <= position:
        bucket += 1
    return bucket


@inlined
def _price(starts: Ints, rates: Floats, bucket: int, first: int, stop: int) -> float:
    price = 0.0
    while starts[bucket] < stop:
        price += rates[bucket] * (min(stop, starts[bucket + 1]) - max(first, starts[bucket]))
        bucket += 1
    return price


@inlined
def _order_cost(forest: Forest, number: int, end: int) -> float:
    node = forest.nodes[number]
    order, completion = forest.orders[node.order], max(end, node.earliest_completion)
    cost = float(forest.flow_cost) * (completion - order.release)
    if completion > order.due:
        cost += float(order.tardiness_cost) * (completion - order.due) + order.late_cost
    return float(cost / node.share)


@inlined
def _offer_mode(forest: Forest, grid: Grid, number: int, row_of_mode: int) -> None:
    """The price is linear in the start, except where the set-up's start, the start or the end enters another bucket."""
    node, mode, periods = forest.nodes[number], forest.modes[row_of_mode], forest.periods
    run, setup, buckets = mode.run, mode.setup, grid.bucket_starts[mode.calendar]
    in_run, in_setup = grid.rates[mode.run_usage], grid.rates[mode.setup_usage]
    starts, below, choices = grid.cell_starts[node.row], grid.below[node.row], grid.choices[node.row]
    targets = grid.cell_starts[forest.nodes[node.parent].row]
    period, first = _position(periods, forest.first_period[mode.calendar], starts[0])
    first = bend = max(first, setup)
    of_setup = _bucket(buckets, 0, first - setup)
    of_start = _bucket(buckets, of_setup, first)
    of_end = _bucket(buckets, of_start, first + run)
    price = _price(buckets, in_setup, of_setup, first - setup, first) + _price(
        buckets, in_run, of_start, first, first + run
    )
    known, slope, end_period, target = first, 0.0, period, 0
    best, least_below = np.inf, below[node.cells - 1]
    for cell in range(node.cells):
        if cell + 1 < node.cells:
            period, stop = _position(periods, period, starts[at(cell + 1)])
        else:
            stop = max(first, buckets[len(buckets) - 2] + setup) + 1
        if stop <= first:
            continue
        end_period, end = _instant(periods, end_period, first + run)
        end = max(end, node.earliest_end)
        unpriced = mode.cost + (_order_cost(forest, number, end) if node.share else 0.0)
        if end > node.latest_end or unpriced + least_below >= best:
            break
        least, position = price + slope * (first - known), first
        while bend < stop:
            price, known = price + slope * (bend - known), bend
            if price < least:
                least, position = price, bend
            of_setup = _bucket(buckets, of_setup, bend - setup)
            of_start = _bucket(buckets, of_start, bend)
            of_end = _bucket(buckets, of_end, bend + run)
            slope = in_run[at(of_end)] - in_run[at(of_start)] + in_setup[at(of_start)] - in_setup[at(of_setup)]
            bend = min(buckets[at(of_setup + 1)] + setup, buckets[at(of_start + 1)], buckets[at(of_end + 1)] - run)
        if price + slope * (stop - 1 - known) < least:
            least, position = price + slope * (stop - 1 - known), stop - 1
        least += below[at(cell)] + unpriced
        best = min(best, least)
        while node.parent != NONE and targets[at(target + 1)] <= min(end + node.wait, FAR):
            target += 1
        if least < grid.offered[at(target)]:
            choice = choices[at(target)]
            grid.offered[at(target)], choice.mode, choice.cell, choice.position = least, row_of_mode, cell, position
        first = stop


@inlined
def _hand_up(forest: Forest, grid: Grid, number: int) -> None:
    """A parent that starts in a cell may use whatever arrives by then."""
    parent, choices = forest.nodes[forest.nodes[number].parent], grid.choices[forest.nodes[number].row]
    below, least = grid.below[parent.row], np.inf
    for cell in range(parent.cells):
        if grid.offered[cell] < least:
            least = grid.offered[cell]
        else:
            choices[cell].mode = NONE
        below[cell] += least


@inlined
def _use(starts: Ints, used: Floats, first: int, stop: int) -> None:
    bucket = _bucket(starts, 0, first)
    while starts[bucket] < stop:
        used[bucket] += min(stop, starts[bucket + 1]) - max(first, starts[bucket])
        bucket += 1


@inlined
def _trace_back(forest: Forest, grid: Grid, root: int) -> None:
    for number in range(root, root - forest.nodes[root].row - 1, -1):
        node = forest.nodes[number]
        cell = 0 if number == root else forest.nodes[node.parent].cell
        while grid.choices[node.row, cell].mode == NONE:
            cell -= 1
        choice = grid.choices[node.row, cell]
        mode, node.cell = forest.modes[choice.mode], choice.cell
        buckets, node.start = grid.bucket_starts[mode.calendar], grid.cell_starts[node.row, choice.cell]
        _use(buckets, grid.used[mode.run_usage], choice.position, choice.position + mode.run)
        if mode.setup:
            _use(buckets, grid.used[mode.setup_usage], choice.position - mode.setup, choice.position)


@kernel
def cheapest_paths(forest: Forest, grid: Grid, number: int) -> tuple[int, float, int]:
    """Goes on from node `number` for a slice. Returns the next node, the cost of the trees ended, and the work."""
    cost, cells = 0.0, 0
    while number < len(forest.nodes) and cells < SLICE_WORK * _CELLS_IN_A_MICROSECOND:
        node = forest.nodes[number]
        for other, is_due in ((number, node.is_leaf), (node.parent, node.is_first_child)):
            if is_due:
                _lay_cells(forest, grid, other)
        for cell in range(1 if node.parent == NONE else forest.nodes[node.parent].cells):
            grid.offered[cell] = np.inf
        for mode in range(node.first_mode, node.stop_mode):
            _offer_mode(forest, grid, number, mode)
            cells += node.cells + grid.rates.shape[1]
        if node.parent != NONE:
            _hand_up(forest, grid, number)
        else:
            cost += grid.offered[0]
            if cost < np.inf:
                _trace_back(forest, grid, number)
        number += 1
    return number, cost, cells // _CELLS_IN_A_MICROSECOND
