"""Pseudo-schedules: one machine's cheapest sequence when tasks earn multipliers, and may repeat or be left out.

This is a state-space relaxation (Abdul-Razaq and Potts, 1988). Whatever the multipliers, their sum plus each machine's
cheapest pseudo-schedule is at most the optimum. Time is cut into cells, and every rounding is downwards, which keeps
that true.
"""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NEVER, Floats, Ints, filled, inlined, ints, kernel, zeros
from solvers.kinds.parallel_machines.arrays import Arrays
from solvers.kinds.parallel_machines.presolve import Presolved, least_tardiness_loss

_TASK, _GROUP, _EXTRA, _FIRST, _LAST, _EARLIEST_END, _DUE, _RATE, _BASE = range(9)
_PADDING = 256
"""Cells after the last that are never entered, so that the inner loop needs no check. No block is longer."""


class Grid(NamedTuple):
    ticks: int
    """The length of a cell."""
    cells: int
    scale: int
    """Costs are multiplied by this, so that whole multipliers are fine enough."""
    by_family: bool
    """Whether set-ups depend on the task before. If not, each task has its least one."""


class LagrangianTables(NamedTuple):
    """What the engine needs to bound a state. A `grid` of 0 means that there are none."""

    grid: int
    scale: int
    multiplier: Ints
    rest: Ints
    """(sorts of machine, groups + 1, cells): the cheapest way on, with the idle cost counted from time 0."""
    sort: Ints
    group: Ints
    """(families,)"""
    later: Ints
    """(machines,): what does not depend on the open machine's state, such as the machines after it."""


NO_TABLES = LagrangianTables(0, 1, zeros(0), zeros(0, 0, 0), zeros(0), zeros(0), zeros(0))


class Network(NamedTuple):
    lag: Ints
    """(groups + 1, groups): the cells from the end of one group's task to the earliest end of the next one's.
    The last row is the machine's start."""
    tasks: Ints
    """(tasks, 9), in the columns named above. _EXTRA is the cells by which a task is longer than its group's least."""
    ticks: int
    idle_cost: int
    block: int
    """No lag is shorter, so this many cells can be filled at once."""


@inlined
def _terms(row: Ints, multiplier: int) -> tuple[int, int, int, int]:
    return row[_EARLIEST_END], row[_DUE], row[_RATE], row[_BASE] - multiplier


@inlined
def _task_cost(terms: tuple[int, int, int, int], end: int) -> int:
    earliest_end, due, rate, base = terms
    return rate * max(0, max(end, earliest_end) - due) + base


@inlined
def _reached(entering: Ints, lags: Ints, group: int, first: int) -> np.uint64:
    """Where, counted flat, a group's row is read for cell `first`. Past the last group, the last is read again."""
    group = min(group, len(entering) - 1)
    return np.uint64(group * entering.shape[1] + min(first + lags[group], entering.shape[1] - _PADDING))


@inlined
def _follow(lags: Ints, entering: Ints, flat: Ints, first: int, onward: Ints) -> None:
    """Lowers `onward` to the cheapest next task. Six groups at a time, as the loop's overhead would else dominate."""
    for group in range(0, len(entering), 6):
        a, b = _reached(entering, lags, group, first), _reached(entering, lags, group + 1, first)
        c, d = _reached(entering, lags, group + 2, first), _reached(entering, lags, group + 3, first)
        e, f = _reached(entering, lags, group + 4, first), _reached(entering, lags, group + 5, first)
        for place in range(len(onward)):
            cell = np.uint64(place)
            least = min(flat[a + cell], flat[b + cell], flat[c + cell], flat[d + cell], flat[e + cell], flat[f + cell])
            onward[cell] = min(onward[cell], least)


@kernel
def _fill(network: Network, multiplier: Ints, beyond: int, rest: Ints, entering: Ints) -> None:
    """Backwards in time. `entering[group, cell]` is the cheapest way on whose next task is of that group."""
    groups, cells = len(entering), rest.shape[1]
    flat = entering.reshape(entering.size)
    for stop in range(cells, 0, -network.block):
        first = max(0, stop - network.block)
        for before in range(groups + 1):
            onward = rest[before, first:stop]
            for cell in range(stop - first):
                onward[np.uint64(cell)] = min(beyond, network.idle_cost * network.ticks * (first + cell))
            _follow(network.lag[before], entering, flat, first, onward)
        for group in range(groups):
            entering[group, first:stop] = NEVER
        for row in network.tasks:
            group, extra, task_multiplier = row[_GROUP], row[_EXTRA], multiplier[row[_TASK]]
            low, high = max(first + extra, row[_FIRST]), min(stop + extra, row[_LAST] + 1)
            terms, after, onward = _terms(row, task_multiplier), rest[group, low:high], entering[group, low - extra :]
            for place in range(len(after)):
                cost = _task_cost(terms, (low + place) * network.ticks) + after[np.uint64(place)]
                onward[np.uint64(place)] = min(onward[np.uint64(place)], cost)
        for group in range(groups):
            least = entering[group, stop]
            for cell in range(stop - 1, first - 1, -1):
                least = entering[group, np.uint64(cell)] = min(least, entering[group, np.uint64(cell)])


@kernel
def _trace(network: Network, multiplier: Ints, rest: Ints, entering: Ints, cell: int, uses: Floats) -> bool:
    """Counts the tasks of a cheapest pseudo-schedule from `cell`. Gives whether it goes on beyond the last cell."""
    groups, cells = len(entering), rest.shape[1]
    before = groups
    while rest[before, cell] != network.idle_cost * network.ticks * cell:
        value, group = rest[before, cell], 0
        while group < groups:
            reached = cell + network.lag[before, group]
            if reached < cells and entering[group, reached] == value:
                break
            group += 1
        if group == groups:
            return True
        reached = cell + network.lag[before, group]
        while reached + 1 < cells and entering[group, reached + 1] == value:
            reached += 1
        for row in network.tasks:
            cell = reached + row[_EXTRA]
            if row[_GROUP] == group and row[_FIRST] <= cell <= row[_LAST]:
                if _task_cost(_terms(row, multiplier[row[_TASK]]), cell * network.ticks) + rest[group, cell] == value:
                    uses[row[_TASK]] += 1
                    break
        before = group
    return False


def new_tables(arrays: Arrays, grid: Grid, sorts: int) -> tuple[Ints, Ints]:
    """Room for `rest`, for some sorts of machine, and for `entering`."""
    groups = arrays.setups.families if grid.by_family else 1
    return zeros(sorts, groups + 1, grid.cells), filled(NEVER, groups, grid.cells + _PADDING)


class PseudoSchedules:
    """Those of one machine."""

    def __init__(self, arrays: Arrays, presolved: Presolved, machine: int, grid: Grid, horizon: int) -> None:
        self.idle_cost = int(arrays.idle_cost[machine]) * grid.scale
        self.opens = int(arrays.opens[machine])
        self.first_cell = min(self.opens // grid.ticks, grid.cells - 1)
        earliest_end, duration = presolved.earliest_end[machine], arrays.duration[machine]
        least_setup, fits = presolved.least_setup[machine], earliest_end < NEVER
        latest_end = np.minimum(presolved.deadline, min(arrays.closes[machine], horizon))
        # A task shorter than a cell could repeat without end. It takes no time here, and is done once at most.
        is_brief = fits & (least_setup + duration < grid.ticks)
        self.brief = np.flatnonzero(is_brief)
        base = -self.idle_cost * duration
        self.brief_cost = (grid.scale * least_tardiness_loss(arrays, np.where(fits, earliest_end, 0)) + base)[is_brief]
        # So is each task that ends after the last cell.
        edge = grid.cells * grid.ticks
        self.late = np.flatnonzero(fits & ~is_brief & (latest_end >= edge))
        late_loss = least_tardiness_loss(arrays, np.maximum(np.where(fits, earliest_end, 0), edge))
        self.late_cost = (grid.scale * late_loss + self.idle_cost * least_setup)[self.late]
        self.cost_to_edge = self.idle_cost * (edge - int((least_setup + duration)[self.late].max(initial=0)))

        tasks = np.flatnonzero(fits & ~is_brief)
        if grid.by_family:
            group = arrays.family[tasks]
            lag, extra = _family_lags(arrays, machine, tasks, self.brief, grid)
        else:
            group, length = zeros(len(tasks)), (least_setup + duration)[tasks] // grid.ticks
            lag = filled(length.min(initial=grid.cells), 2, 1)
            extra = length - lag[0, 0]
        columns = (
            *(tasks, group, extra),
            *(earliest_end[tasks] // grid.ticks, np.minimum(latest_end[tasks] // grid.ticks, grid.cells - 1)),
            *(earliest_end[tasks], arrays.due[tasks], grid.scale * arrays.tardiness_cost[tasks], base[tasks]),
        )
        block = min(int(lag.min()), _PADDING)
        block -= block % 32 if block > 32 else 0  # Whole vector registers.
        self.network = Network(lag, ints(np.column_stack(columns)), grid.ticks, self.idle_cost, block)
        self.work = 10 + grid.cells * (2 * len(tasks) + lag.size // 8 + 3 * lag.size // block) // 1000

    def cheapest(self, multiplier: Ints, rest: Ints, entering: Ints) -> tuple[int, int, Floats]:
        """Fills the tables. Gives the machine's least cost, the part of it outside the tables, and each task's uses."""
        late_gain = np.minimum(0, self.late_cost - multiplier[self.late])
        brief_gain = np.minimum(0, self.brief_cost - multiplier[self.brief])
        beyond = self.cost_to_edge + int(late_gain.sum()) if len(self.late) else NEVER
        _fill(self.network, multiplier, beyond, rest, entering)
        uses = np.zeros(len(multiplier))
        uses[self.brief] = brief_gain < 0
        if _trace(self.network, multiplier, rest, entering, self.first_cell, uses):
            uses[self.late] += late_gain < 0
        outside = int(brief_gain.sum())
        return int(rest[-1, self.first_cell]) - self.idle_cost * self.opens + outside, outside, uses


def _family_lags(arrays: Arrays, machine: int, tasks: Ints, brief: Ints, grid: Grid) -> tuple[Ints, Ints]:
    families = arrays.setups.families
    setups = arrays.setups.dense[arrays.table[machine]].copy()
    setups[families] = setups[arrays.initial_family[machine]]
    members = np.bincount(arrays.family[arrays.duration[machine] >= 0], minlength=families)
    if len(brief):
        shortcuts = np.unique(arrays.family[brief])
        np.minimum(setups, setups[:, shortcuts].min(axis=1)[:, None] + setups[shortcuts].min(axis=0), out=setups)
    family, duration = arrays.family[tasks], arrays.duration[machine, tasks]
    shortest = filled(NEVER, families)
    np.minimum.at(shortest, family, duration)
    lag = np.minimum((setups + shortest) // grid.ticks, grid.cells)
    lag[:families][members == 0] = grid.cells
    alone = np.flatnonzero(members == 1)
    lag[alone, alone] = grid.cells
    return ints(lag), (duration - shortest[family]) // grid.ticks
