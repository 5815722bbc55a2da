"""Lower bounds on the makespan. Each is NEVER if the shifts cannot hold the work."""

import numpy as np

from solvers.board import Board
from solvers.kernels import NEVER, Ints, ints, kernel
from solvers.kind import Activity
from solvers.machining_center.outlook import Outlook, pour
from solvers.machining_center.problem import Hours, Problem, exists, span

_PAIRS_TRIED = 500_000
_MOST_THRESHOLDS = 60


@kernel
def _work_between(problem: Problem, outlook: Outlook, beginnings: Ints, longest_tail_first: Ints) -> int:
    """The tasks that cannot start before some instant, and that all have some tail, must be cut in between."""
    bound = 0
    for beginning in beginnings:
        work = 0
        for task in longest_tail_first:
            if outlook.earliest_start[task] >= beginning:
                work += problem.machining[task]
                bound = max(bound, pour(outlook.cutting, beginning, work) + outlook.tail[task])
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


def _with_end_losses(problem: Problem, cutting: Hours) -> int:
    lengths = cutting.closes - cutting.opens
    if problem.shifts.opens[0] < 0 or not problem.machining.any():
        return 0
    # Leaving a shift empty spares its losses, so none may count for more than that costs.
    most = lengths[lengths > 0].min() // 2
    losses = np.sort(np.maximum(problem.load, problem.startup)), np.sort(np.maximum(problem.unload, problem.shutdown))
    return _fill_shifts(cutting, int(problem.machining.sum()), *(np.minimum(each - each[0], most) for each in losses))


def _fewest_bins(sizes: Ints, capacity: int) -> int:
    """By dual feasible functions: Martello and Toth's L2, and Fekete and Schepers's roundings."""
    small = np.unique(sizes[2 * sizes <= capacity])
    bins = 0
    for least in [0, *small[:: len(small) // _MOST_THRESHOLDS + 1].tolist()]:
        stretched = np.where(sizes > capacity - least, capacity, np.where(sizes < least, 0, sizes))
        bins = max(bins, -(-int(stretched.sum()) // capacity))
        for parts in range(1, 9):
            whole, rest = np.divmod(stretched * (parts + 1), capacity)
            bins = max(bins, -(-int((whole * np.where(rest, parts + 1, parts)).sum()) // (parts * (parts + 1))))
    return bins


def _by_bin_packing(problem: Problem, outlook: Outlook) -> int:
    """The start of the last shift that is needed, if all were as long as the longest, plus one task and its tail."""
    cutting = outlook.cutting
    lengths, sizes = cutting.closes - cutting.opens, problem.machining[problem.machining > 0]
    if not len(sizes) or (len(lengths) == 1 and not cutting.period):
        return 0
    usable = np.flatnonzero(lengths >= sizes.min())
    repeats, place = divmod(_fewest_bins(sizes, int(lengths.max())) - 1, len(usable))
    if repeats and not cutting.period:
        return NEVER
    return int(
        cutting.opens[usable[place]]
        + repeats * cutting.period
        + (problem.machining + outlook.tail)[problem.machining > 0].min()
    )


def fill_last_shift(problem: Problem, cutting: Hours, board: Board[Ints]) -> Activity:
    """Refutes makespans by bin packing. The part of its shift that a makespan leaves unused counts as one more task."""
    lengths, sizes = cutting.closes - cutting.opens, problem.machining[problem.machining > 0]
    if not len(sizes) or (len(lengths) == 1 and not cutting.period):
        return
    highest, capacity, opens = board.standing.least_cost, int(lengths.max()), cutting.opens[lengths > 0]
    while board.standing.bound < highest < NEVER:
        makespan = (board.standing.bound + highest) // 2
        times_opened = (
            np.maximum(0, -((opens - makespan) // cutting.period)) if cutting.period else ints(opens < makespan)
        )
        latest = (opens + (times_opened - 1) * cutting.period).max(where=times_opened > 0, initial=makespan - capacity)
        if _fewest_bins(np.append(sizes, max(0, latest + capacity - makespan)), capacity) > times_opened.sum():
            board.raise_bound(makespan + 1)
        else:
            highest = makespan
        yield 5000 + 2 * len(sizes)


def _by_handling(problem: Problem, outlook: Outlook) -> int:
    """The operator's load and the pallets'. Only the parts on the pallets can be unloaded after the makespan."""
    handling = int(problem.load.sum() + np.sort(problem.unload)[: -problem.pallets].sum())
    holding = -(-(handling + int(problem.machining.sum())) // problem.pallets)
    return pour(problem.shifts, int(outlook.earliest_load.min()), max(handling, holding))


def lower_bound(problem: Problem, outlook: Outlook) -> int:
    """For an instance in which each task fits into some shift."""
    tasks, starts = len(problem.load), np.unique(outlook.earliest_start)
    if not tasks:
        return problem.last_cut
    beginnings = starts[:: len(starts) * tasks // _PAIRS_TRIED + 1].copy()
    bounds = (
        int((outlook.earliest_start + problem.machining + outlook.tail).max()),
        _work_between(problem, outlook, beginnings, np.argsort(-outlook.tail)),
        _with_end_losses(problem, outlook.cutting),
        _by_bin_packing(problem, outlook),
        _by_handling(problem, outlook),
    )
    return min(NEVER, max(bounds))
