"""The engine's model. A decision appends a batch; states with the same set and last batch compare on cost and time."""

from typing import NamedTuple

from solvers.compiled.kernels import NEVER, NONE, Ints, at, copy_into, inlined, kernel, zeros
from solvers.kinds.assembly_line.arrays import Arrays, changeover, end_of_ahead, priced_feasible, time_matters
from solvers.kinds.assembly_line.bound import Duals
from solvers.kinds.assembly_line.presolve import Presolved
from solvers.search.incumbent import Solution
from solvers.search.multistage.model import Expansion, Layout, Model
from solvers.search.multistage.state import BOUND, COMPLETE, COST, DECISION, HEAD, PARENT, SECOND, add, has, words_for

LAST, DONE = HEAD, HEAD + 1
SPENT, FORECAST = -2, -1


class Scratch(NamedTuple):
    """Room for what is worked out once for a state and then serves all its successors."""

    is_open: Ints
    """(groups,): the batches, the end, and the larger groups that hold an open batch."""
    open_batches: Ints
    """(batches + 1,): the open batches and then the end. Testing each batch in every loop costs missed branches."""
    least_entry: Ints
    """(batches + 1,)"""
    latest_forecast: Ints
    """(batches,): with the batch next, a later forecast misses some open deadline."""


@inlined
def _duals_to_come(duals: Duals, scratch: Scratch) -> int:
    total = 0
    for group in range(len(duals.dual)):
        is_open = scratch.is_open[at(group)]
        total += is_open * (
            duals.dual[at(group)] - (duals.multiplier[at(group)] if group < len(duals.multiplier) - 1 else 0)
        )
        if duals.within[at(group)] != NONE:
            scratch.is_open[at(duals.within[at(group)])] |= is_open
    return total


@inlined
def _reduction(duals: Duals, scratch: Scratch, count: int) -> tuple[int, int]:
    """Column and then row reduction of what the duals leave. Gives the sum and the number of entries with no way in.

    The end has a column of its own, so the batch that comes last is not charged for a follower.
    """
    total = shut = dearest = 0
    if not len(duals.ahead):
        return total, shut
    for batch in scratch.open_batches[: count + 1]:
        rank = 0
        while rank + 1 < duals.ahead.shape[1] and not scratch.is_open[at(duals.ahead[at(batch), at(rank)])]:
            rank += 1
        least = scratch.least_entry[at(batch)] = duals.ahead_cost[at(batch), at(rank)]
        shut += least == NEVER
        if least < NEVER:
            total, dearest = total + least, max(dearest, least)
    for batch in scratch.open_batches[:count]:
        # What lies beyond the list costs at least as much as its last entry.
        least = min(duals.behind_cost[at(batch), -1] - dearest, NEVER)
        for rank in range(duals.behind.shape[1]):
            cost, other = duals.behind_cost[at(batch), at(rank)], duals.behind[at(batch), at(rank)]
            if (cost == NEVER) | (cost - dearest >= least) | (least <= 0):
                break
            left = cost - scratch.least_entry[at(other)]
            least = min(least, left if scratch.is_open[at(other)] else NEVER)
        total += max(0, least) if least < NEVER // 2 else 0
    return total, shut


@inlined
def _time_to_come(arrays: Arrays, presolved: Presolved, scratch: Scratch) -> tuple[int, int, int]:
    """The open batches' runs, their longest passage, and the makespan that their releases force."""
    work = slowest = forced = 0
    for batch in presolved.latest_released_first:
        if scratch.is_open[at(batch)]:
            work, slowest = work + arrays.run[batch], max(slowest, arrays.passage[batch])
            forced = max(forced, presolved.release[batch] + work + slowest)
    return work, slowest, forced


@inlined
def _note_deadlines(arrays: Arrays, presolved: Presolved, scratch: Scratch) -> None:
    """The other open batches can do no better than to follow in order of deadline, without a gap."""
    work, slack = 0, NEVER
    for batch in presolved.by_deadline:
        if scratch.is_open[at(batch)]:
            scratch.latest_forecast[batch] = min(slack, presolved.deadline[batch])
            work += arrays.run[batch]
            slack = min(slack, presolved.deadline[batch] - work)
    slack = NEVER
    for batch in presolved.by_deadline[::-1]:
        if scratch.is_open[at(batch)]:
            scratch.latest_forecast[batch] = min(scratch.latest_forecast[batch], slack + arrays.run[batch])
            slack = min(slack, presolved.deadline[batch] - work)
            work -= arrays.run[batch]


@inlined
def _is_ready(arrays: Arrays, scratch: Scratch, batch: int) -> bool:
    for link in range(arrays.before.first[at(batch)], arrays.before.first[at(batch + 1)]):
        if scratch.is_open[at(arrays.before.to[at(link)])]:
            return False
    return True


@inlined
def _forecast(arrays: Arrays, state: Ints, batch: int, with_gaps: bool) -> int:
    """The forecast of `batch` if it comes next; NEVER if that misses its deadline, or that of the batch ahead."""
    ahead = state[LAST]
    end = end_of_ahead(arrays, ahead, state[FORECAST], batch)
    if with_gaps:
        slowed = state[FORECAST] + max(0, arrays.passage[batch] - arrays.passage[ahead])
        end = max(slowed, arrays.release[batch] + arrays.passage[batch])
    elif end > arrays.deadline[ahead]:
        return NEVER
    return end + arrays.run[batch] if end + arrays.run[batch] <= arrays.deadline[batch] else NEVER


@kernel
def _expand(
    arrays: Arrays,
    presolved: Presolved,
    duals: Duals,
    scratch: Scratch,
    states: Ints,
    rules: tuple[int, bool, bool, bool],
    successors: Ints,
) -> tuple[int, int, int, int]:
    cutoff, exhaustion, with_gaps, with_time = rules
    batches = len(presolved.release)
    has_deadlines = presolved.deadline[presolved.by_deadline[0]] < NEVER
    kept = exhausted = fathomed = 0
    for parent in range(len(states)):
        state, count = states[parent], 0
        scratch.is_open[batches], scratch.is_open[batches + 1 :] = True, False
        for batch in range(batches):
            scratch.is_open[at(batch)], scratch.open_batches[at(count)] = not has(state, DONE, batch), batch
            count += scratch.is_open[at(batch)]
        scratch.open_batches[count] = batches
        reduction, shut = _reduction(duals, scratch, count)
        to_come = _duals_to_come(duals, scratch) + reduction
        work, slowest, forced = _time_to_come(arrays, presolved, scratch) if with_time else (0, 0, 0)
        if has_deadlines:
            _note_deadlines(arrays, presolved, scratch)
        for batch in scratch.open_batches[:count]:
            if not _is_ready(arrays, scratch, batch):
                continue
            forecast = _forecast(arrays, state, batch, with_gaps)
            if forecast == NEVER:
                continue
            entry = scratch.least_entry[batch]
            is_stuck = shut > (entry == NEVER) or (has_deadlines and forecast > scratch.latest_forecast[batch])
            if exhaustion and is_stuck:
                exhausted += 1
                continue
            cost = bound = state[COST] + changeover(arrays, state[LAST], batch)
            makespan = forecast
            if count > 1:
                bound += max(0, -((duals.dual_sum[batch] + (entry if entry < NEVER else 0) - to_come) // duals.scale))
                makespan = max(forced, forecast + work - arrays.run[batch] + max(0, slowest - arrays.passage[batch]))
            if bound >= cutoff:
                fathomed += 1
                continue
            successor, kept = successors[kept], kept + 1
            copy_into(successor, state)
            add(successor, DONE, batch)
            successor[BOUND], successor[SECOND], successor[COST], successor[SPENT] = (
                bound,
                makespan * with_time,
                cost,
                cost,
            )
            successor[DECISION], successor[LAST], successor[FORECAST] = batch, batch, forecast
            successor[PARENT], successor[COMPLETE] = parent, count == 1
    return kept, exhausted, fathomed, len(states) * (batches + 8) // 70


class LineStages(Model[Ints]):
    def __init__(self, arrays: Arrays, presolved: Presolved, duals: Duals, *, with_gaps: bool = False) -> None:
        """`with_gaps` relaxes the timing, as if batches that the arrays leave out might run between its own."""
        self.arrays, self.presolved, self.duals, self.with_gaps = arrays, presolved, duals, with_gaps
        self.two_criteria = time_matters(arrays)
        self.stages = self.branching = batches = len(presolved.release)
        self.layout = Layout(keys=1 + words_for(batches), measures=2)
        self.scratch = Scratch(zeros(len(duals.dual)), zeros(batches + 1), zeros(batches + 1), zeros(batches))

    def root(self) -> Ints:
        root = zeros(self.layout.width)
        root[LAST], root[FORECAST], root[COMPLETE] = self.stages, self.arrays.passage[-1], self.stages == 0
        return root

    def expand(self, states: Ints, cutoff: int, exhaustion: bool, successors: Ints) -> Expansion:
        rules = (cutoff, exhaustion, self.with_gaps, self.two_criteria)
        return Expansion(*_expand(self.arrays, self.presolved, self.duals, self.scratch, states, rules, successors))

    def schedule(self, decisions: Ints) -> Solution[Ints]:
        return priced_feasible(self.arrays, decisions)
