"""Bounds on the makespan from the load of groups of machines, with heads, tails and unavoidable set-ups."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from solvers.compiled.changeovers import least_setup_into
from solvers.compiled.kernels import NEVER, Floats, Ints, filled, inlined, ints, kernel, zeros
from solvers.kinds.forge_cell.arrays import Arrays
from solvers.kinds.forge_cell.presolve import Presolved, per_operation
from solvers.search.activity import Activity
from solvers.search.incumbent import Incumbent

_MOST_GROUPS = 300
_MOST_THRESHOLDS = 12
_ROUNDS = 600
_SAFELY = 1 - 1e-11
"""Sums of floats are exact to far better than this, so a bound that is scaled by it is true."""


class Workloads(NamedTuple):
    """Work that must be done, and may be shared among its machines: each operation, and one set-up for each
    family in each department."""

    head: Ints
    tail: Ints
    first: Ints
    """(workloads + 1,): where each one's options begin."""
    machine: Ints
    work: Floats
    """If the machine did it all."""
    opens: Ints
    """(machines,)"""
    free_setup: Ints
    """(machines,): the set-up that each may skip, having no initial family."""


def departments_of(arrays: Arrays) -> Ints:
    """A label for each machine. Those that share work, directly or not, have the same."""
    modes, label, before = arrays.modes, np.arange(len(arrays.opens)), zeros(0)
    while not np.array_equal(label, before):
        before = label.copy()
        np.minimum.at(label, modes.machine, per_operation(arrays, label[modes.machine])[modes.operation])
        label = label[label]
    return label


def build_workloads(arrays: Arrays, presolved: Presolved, department: Ints) -> Workloads:
    modes, units = arrays.modes, arrays.units[arrays.modes.operation]
    # Only an operation with one machine is sure to round its loads up there.
    is_sole = (np.diff(modes.first) == 1)[modes.operation]
    work = modes.unit * units + modes.fixed * np.where(is_sole, -(-units // modes.capacity), units / modes.capacity)

    family, machines = arrays.family[modes.operation], len(arrays.opens)
    setup, free_setup = _least_setups(arrays, family)
    visits, visit_of = np.unique(family * machines + department[modes.machine], return_inverse=True)
    pairs, mode = np.unique(visit_of * machines + modes.machine, return_index=True)
    head, tail = filled(NEVER, len(visits)), filled(NEVER, len(visits))
    np.minimum.at(head, visit_of, presolved.head[modes.operation])
    np.minimum.at(tail, visit_of, presolved.tail[modes.operation])
    return Workloads(
        np.append(presolved.head, head),
        np.append(presolved.tail, tail),
        np.concatenate([modes.first, len(work) + np.bincount(pairs // machines).cumsum()]),
        np.append(modes.machine, modes.machine[mode]),
        np.append(work, setup[mode]).astype(float),
        arrays.opens,
        free_setup,
    )


def _least_setups(arrays: Arrays, family: Ints) -> tuple[Ints, Ints]:
    """For each mode, the least set-up before its family's first load on that machine; and the free set-ups."""
    modes, free_setup = arrays.modes, zeros(len(arrays.opens))
    setup = arrays.own_setup[modes.operation]
    for machine in range(len(free_setup) if arrays.by_table else 0):
        own = modes.of_machine.to[modes.of_machine.first[machine] : modes.of_machine.first[machine + 1]]
        members, initial = zeros(arrays.setups.families + 1), arrays.initial_family[machine]
        members[family[own]] = members[initial] = 1
        members[-1] = 0
        setup[own] = least_setup_into(arrays.setups, arrays.table[machine], members)[family[own]]
        free_setup[machine] = setup[own].max(initial=0) if initial == arrays.setups.families else 0
    return setup * (family != arrays.initial_family[modes.machine]), free_setup


@inlined
def _gather(workloads: Workloads, weight: Floats, cut: tuple[int, int], window: Ints, load: Floats) -> float:
    """The least weighted work of the workloads beyond the `cut` in head and tail. Fills `window` and `load`."""
    total = 0.0
    window[:], load[:] = NEVER, 0
    for workload in range(len(workloads.head)):
        if workloads.head[workload] < cut[0] or workloads.tail[workload] < cut[1]:
            continue
        least, chosen = np.inf, 0
        for option in range(workloads.first[workload], workloads.first[workload + 1]):
            if weight[workloads.machine[option]] * workloads.work[option] < least:
                least, chosen = weight[workloads.machine[option]] * workloads.work[option], option
        if least > 0:
            total += least
            load[workloads.machine[chosen]] += workloads.work[chosen]
            for machine in workloads.machine[workloads.first[workload] : workloads.first[workload + 1]]:
                window[machine, 0] = min(window[machine, 0], max(workloads.head[workload], workloads.opens[machine]))
                window[machine, 1] = min(window[machine, 1], workloads.tail[workload])
    return total


@kernel
def _weighted_bound(workloads: Workloads, weight: Floats, cut: tuple[int, int], window: Ints, load: Floats) -> float:
    """The least makespan at which the machines' weighted time covers the weighted work. `load` gets each one's end."""
    total = _gather(workloads, weight, cut, window, load)
    if total == 0:
        return 0.0
    for machine in range(len(weight)):
        if window[machine, 0] < NEVER:
            window[machine, 0] += window[machine, 1] - workloads.free_setup[machine]
            load[machine] += window[machine, 0]
    # A machine that opens too late to help must not count. Leaving those out only lowers the level, until it is true.
    level = float(NEVER)
    while True:
        weights, lost = 0.0, total
        for machine in range(len(weight)):
            if window[machine, 0] < level:
                weights, lost = weights + weight[machine], lost + weight[machine] * window[machine, 0]
        if weights == 0 or lost / weights >= level:
            return level
        level = lost / weights


class WorkloadBound:
    """For any weights on the machines, the weighted work must fit into their weighted time."""

    def __init__(self, arrays: Arrays, presolved: Presolved) -> None:
        self.department = departments_of(arrays)
        self.workloads, self.presolved = build_workloads(arrays, presolved, self.department), presolved
        self.window, self.ends = zeros(len(arrays.opens), 2), np.zeros(len(arrays.opens))
        self.work = 10 + len(self.workloads.work) // 200

    def bound(self, weight: Floats, cut: tuple[int, int] = (0, 0)) -> int:
        level = _weighted_bound(self.workloads, weight, cut, self.window, self.ends)
        return int(np.ceil(level * _SAFELY - 1e-7 - 1e-11 * self.workloads.free_setup.max()))

    def quick_bound(self) -> int:
        chains = int((self.presolved.head + self.presolved.shortest_load + self.presolved.tail).max())
        return max(chains, self.bound(np.ones(len(self.ends))))

    def tighten(self, incumbent: Incumbent[Ints]) -> Activity:
        """Tries each group of alternative machines alone, then tunes the weights in each department."""
        workloads, machines = self.workloads, len(self.ends)
        groups = Counter(tuple(sorted(each.tolist())) for each in np.split(workloads.machine, workloads.first[1:-1]))
        shared = np.flatnonzero(np.bincount(self.department) > 1)
        departments = [tuple(np.flatnonzero(self.department == label).tolist()) for label in shared]
        for group in [*departments, *(each for each, _ in groups.most_common(_MOST_GROUPS))]:
            weight = np.zeros(machines)
            weight[list(group)] = 1
            inside = np.minimum.reduceat(weight[workloads.machine], workloads.first[:-1]) > 0
            cuts = [(head, tail) for head in _some(workloads.head[inside]) for tail in _some(workloads.tail[inside])]
            for some in np.array_split(ints(cuts), 1 + len(cuts) * self.work // 2000):
                incumbent.raise_bound(
                    max((self.bound(weight, (head, tail)) for head, tail in some.tolist()), default=0)
                )
                yield 100 + len(some) * self.work
        for members in departments:
            yield from self._tune(incumbent, ints(members))

    def _tune(self, incumbent: Incumbent[Ints], members: Ints) -> Activity:
        """Multiplicative weights: a machine gains weight while it ends later than the others."""
        weight, ends = np.zeros(len(self.ends)), None
        weight[members] = 1
        for done, rate in enumerate(np.geomspace(0.3, 0.002, _ROUNDS), 1):
            incumbent.raise_bound(max(0, level := self.bound(weight)))
            # Alike machines get all the work in turn, so only the mean of their ends says which is short of time.
            ends = self.ends[members] if ends is None else 0.9 * ends + 0.1 * self.ends[members]
            if ends.max() <= incumbent.snapshot.bound:
                return
            weight[members] *= np.exp(
                rate * np.clip(self.ends[members] / max(level, 1), 0, len(members)) / len(members) ** 0.5
            )
            weight[members] = np.maximum(weight[members] / weight.max(), 1e-6)
            if self.work > 100 or done % 20 == 0:
                yield (20 + self.work) * (1 if self.work > 100 else 20)


def _some(values: Ints) -> list[int]:
    distinct = np.unique(values)
    return distinct[np.unique(np.geomspace(1, len(distinct), _MOST_THRESHOLDS).astype(int)) - 1].tolist()
