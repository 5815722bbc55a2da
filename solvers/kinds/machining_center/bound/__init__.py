"""Lower bounds on the makespan. Each is NEVER if the shifts cannot hold the work."""

import numpy as np

from solvers.compiled.kernels import NEVER, Ints, ints, kernel
from solvers.kinds.machining_center.arrays import Arrays, Hours, exists, span
from solvers.kinds.machining_center.presolve import Presolved, preemptive_end
from solvers.search.activity import Activity
from solvers.search.incumbent import Incumbent

_PAIRS_TRIED = 500_000
_MOST_THRESHOLDS = 60


@kernel
def _work_between(arrays: Arrays, presolved: Presolved, beginnings: Ints, longest_tail_first: Ints) -> int:
    """The tasks that cannot start before some instant, and that all have some tail, must be cut in between."""
    bound = 0
    for beginning in beginnings:
        work = 0
        for task in longest_tail_first:
            if presolved.earliest_start[task] >= beginning:
                work += arrays.machining[task]
                bound = max(bound, preemptive_end(presolved.cutting, beginning, work) + presolved.tail[task])
    return bound


@kernel
def _fill_shifts(cutting: Hours, work: int, start_losses: Ints, end_losses: Ints) -> int:
    """Each shift has a first and a last task of its own, so the losses at its ends grow from shift to shift."""
    shift = filled = 0
    while exists(cutting, shift):
        opens, closes = span(cutting, shift)
        shift += 1
        if closes > opens:
            is_counted = filled < len(start_losses)
            work += start_losses[filled] if is_counted else 0
            if work <= closes - opens:
                return opens + work
            work, filled = work - (closes - opens) + (end_losses[filled] if is_counted else 0), filled + 1
    return NEVER


def _with_end_losses(arrays: Arrays, cutting: Hours) -> int:
    lengths = cutting.closes - cutting.opens
    if arrays.shifts.opens[0] < 0 or not arrays.machining.any():
        return 0
    # Leaving a shift empty spares its losses, so none may count for more than that costs.
    most = lengths[lengths > 0].min() // 2
    losses = np.sort(np.maximum(arrays.load, arrays.startup)), np.sort(np.maximum(arrays.unload, arrays.shutdown))
    return _fill_shifts(cutting, int(arrays.machining.sum()), *(np.minimum(each - each[0], most) for each in losses))


def _fewest_bins(sizes: Ints, capacity: int) -> int:
    """By dual feasible functions: L2 (Martello and Toth, 1990), and the roundings of Fekete and Schepers (2001)."""
    small = np.unique(sizes[2 * sizes <= capacity])
    bins = 0
    for least in [0, *small[:: len(small) // _MOST_THRESHOLDS + 1].tolist()]:
        stretched = np.where(sizes > capacity - least, capacity, np.where(sizes < least, 0, sizes))
        bins = max(bins, -(-int(stretched.sum()) // capacity))
        for parts in range(1, 9):
            whole, rest = np.divmod(stretched * (parts + 1), capacity)
            bins = max(bins, -(-int((whole * np.where(rest, parts + 1, parts)).sum()) // (parts * (parts + 1))))
    return bins


def _by_bin_packing(arrays: Arrays, presolved: Presolved) -> int:
    """The start of the last shift that is needed, if all were as long as the longest, plus one task and its tail."""
    cutting = presolved.cutting
    lengths, sizes = cutting.closes - cutting.opens, arrays.machining[arrays.machining > 0]
    if not len(sizes) or (len(lengths) == 1 and not cutting.period):
        return 0
    usable = np.flatnonzero(lengths >= sizes.min())
    repeats, place = divmod(_fewest_bins(sizes, int(lengths.max())) - 1, len(usable))
    if repeats and not cutting.period:
        return NEVER
    return int(
        cutting.opens[usable[place]]
        + repeats * cutting.period
        + (arrays.machining + presolved.tail)[arrays.machining > 0].min()
    )


def fill_last_shift(arrays: Arrays, cutting: Hours, incumbent: Incumbent[Ints]) -> Activity:
    """Refutes makespans by bin packing. The part of its shift that a makespan leaves unused counts as one more task."""
    lengths, sizes = cutting.closes - cutting.opens, arrays.machining[arrays.machining > 0]
    if not len(sizes) or (len(lengths) == 1 and not cutting.period):
        return
    highest, capacity, opens = incumbent.snapshot.least_cost, int(lengths.max()), cutting.opens[lengths > 0]
    while incumbent.snapshot.bound < highest < NEVER:
        makespan = (incumbent.snapshot.bound + highest) // 2
        times_opened = (
            np.maximum(0, -((opens - makespan) // cutting.period)) if cutting.period else ints(opens < makespan)
        )
        latest = (opens + (times_opened - 1) * cutting.period).max(where=times_opened > 0, initial=makespan - capacity)
        if _fewest_bins(np.append(sizes, max(0, latest + capacity - makespan)), capacity) > times_opened.sum():
            incumbent.raise_bound(makespan + 1)
        else:
            highest = makespan
        yield 5000 + 2 * len(sizes)


def _by_handling(arrays: Arrays, presolved: Presolved) -> int:
    """The operator's load and the pallets'. Only the parts on the pallets can be unloaded after the makespan."""
    handling = int(arrays.load.sum() + np.sort(arrays.unload)[: -arrays.pallets].sum())
    holding = -(-(handling + int(arrays.machining.sum())) // arrays.pallets)
    return preemptive_end(arrays.shifts, int(presolved.earliest_load.min()), max(handling, holding))


def lower_bound(arrays: Arrays, presolved: Presolved) -> int:
    """For an instance in which each task fits into some shift."""
    tasks, starts = len(arrays.load), np.unique(presolved.earliest_start)
    if not tasks:
        return arrays.last_cut
    beginnings = starts[:: len(starts) * tasks // _PAIRS_TRIED + 1].copy()
    bounds = (
        int((presolved.earliest_start + arrays.machining + presolved.tail).max()),
        _work_between(arrays, presolved, beginnings, np.argsort(-presolved.tail)),
        _with_end_losses(arrays, presolved.cutting),
        _by_bin_packing(arrays, presolved),
        _by_handling(arrays, presolved),
    )
    return min(NEVER, max(bounds))
