"""One stage: the states that have the same number of decisions, a hash table for dominance and a heap for selection."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.compiled.kernels import NEVER, NONE, Floats, Ints, at, copy_into, filled, inlined, kernel, zeros
from solvers.search.multistage.state import BOUND, COST, DECISION, HEAD, PARENT, SECOND, covered

# What the engine notes about each state. PATH_BOUND is the highest bound on the way to it.
STATUS, NEXT_ALIKE, BACK_POINTER, PATH_BOUND, RESUME_BOUND, RESUME_DECISION = range(6)
NOTES = 6
ACTIVE, EXPANDED, DROPPED = range(3)

STORED, ACTIVE_COUNT, QUEUED = range(3)
FIFO, LIFO, LLB, IN_TURN = range(4)
"""IN_TURN ranks as LLB does, but its queue is a plain list, in which QUEUED is the next place."""

Merits = NDArray[np.complex128]
"""Rank and second criterion in one number, since NumPy orders complex numbers by one part and then the other."""


class Rules(NamedTuple):
    keys: int
    measures: int
    selection: int
    weight: float
    dominance: bool


class Stage(NamedTuple):
    states: Ints
    """(room, width). Expanded states stay while there is room, as they can still dominate newcomers."""
    notes: Ints
    """(room, NOTES)"""
    rank: Floats
    """(room,): the least is selected first."""
    buckets: Ints
    """(a power of two,): the latest state with each hash of the keys."""
    queue: Ints
    """(room,): a heap of rows. Dropped states leave it only when they reach the top."""
    counts: Ints


def new_stage(room: int, width: int) -> Stage:
    states, notes = np.empty((room, width), np.int64), np.empty((room, NOTES), np.int64)
    return Stage(states, notes, np.empty(room), filled(NONE, 1 << room.bit_length()), zeros(room), zeros(3))


def bytes_per_state(width: int) -> int:
    return 8 * (width + NOTES + 4)


@inlined
def _bucket(stage: Stage, state: Ints, keys: int) -> int:
    mixed = np.uint64(0)
    for column in range(HEAD, HEAD + keys):
        mixed = (mixed ^ np.uint64(state[at(column)])) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(32)
    return np.int64(mixed >> np.uint64(1)) & (len(stage.buckets) - 1)  # type: ignore[return-value]


@inlined
def _compare(old: Ints, new: Ints, rules: Rules) -> int:
    """-1 if the old state dominates, 1 if only the new one does, else 0."""
    for column in range(HEAD, HEAD + rules.keys):
        if old[at(column)] != new[at(column)]:
            return 0
    old_wins = new_wins = True
    for column in range(HEAD + rules.keys, HEAD + rules.keys + rules.measures):
        old_wins &= old[at(column)] <= new[at(column)]
        new_wins &= new[at(column)] <= old[at(column)]
    return -1 if old_wins else 1 if new_wins else 0


@inlined
def _check_dominance(stage: Stage, state: Ints, bucket: int, rules: Rules) -> int:
    """Drops the states that `state` dominates and counts the active ones among them; -1 if it is dominated itself."""
    beaten, previous, row = 0, NONE, stage.buckets[bucket]
    while row != NONE:
        following = stage.notes[row, NEXT_ALIKE]
        winner = _compare(stage.states[row], state, rules)
        if winner < 0:
            return -1
        if winner == 0:
            previous = row
        else:
            beaten += stage.notes[row, STATUS] == ACTIVE
            stage.notes[row, STATUS] = DROPPED
            if previous == NONE:
                stage.buckets[bucket] = following
            else:
                stage.notes[previous, NEXT_ALIKE] = following
        row = following
    return beaten


@inlined
def _goes_first(stage: Stage, one: int, other: int) -> bool:
    if stage.rank[one] != stage.rank[other]:
        return bool(stage.rank[one] < stage.rank[other])
    return bool(stage.states[one, SECOND] < stage.states[other, SECOND])


@inlined
def _enqueue(stage: Stage, row: int, rules: Rules) -> None:
    if rules.selection == IN_TURN:
        stage.queue[row] = row
        return
    place = stage.counts[QUEUED]
    stage.counts[QUEUED] += 1
    while place > 0 and _goes_first(stage, row, stage.queue[(place - 1) >> 1]):
        stage.queue[place] = stage.queue[(place - 1) >> 1]
        place = (place - 1) >> 1
    stage.queue[place] = row


@inlined
def _dequeue(stage: Stage) -> int:
    stage.counts[QUEUED] -= 1
    size = stage.counts[QUEUED]
    top: int = stage.queue[0]
    last, place = stage.queue[size], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and _goes_first(stage, stage.queue[child + 1], stage.queue[child]):
            child += 1
        if not _goes_first(stage, stage.queue[child], last):
            break
        stage.queue[place] = stage.queue[child]
        place = child
    stage.queue[place] = last
    return top


@inlined
def _weighted(state: Ints, bound: int, weight: float) -> float:
    return float(state[COST] + weight * (bound - state[COST]))


@kernel
def admit(
    stage: Stage, successors: Ints, parents: Ints, rules: Rules, capacity: int, generated: int
) -> tuple[int, int]:
    """Stores successors, in order, until the stage is full. Gives how many it has dealt with and how many it dominated.

    `parents` holds the notes of the expanded batch, and `generated` counts the states made before these.
    """
    dominated = 0
    for number in range(len(successors)):
        if stage.counts[ACTIVE_COUNT] >= capacity or stage.counts[STORED] == len(stage.states):
            return number, dominated
        state, row = successors[number], stage.counts[STORED]
        if rules.dominance:
            bucket = _bucket(stage, state, rules.keys)
            beaten = _check_dominance(stage, state, bucket, rules)
            dominated += abs(beaten)
            if beaten < 0:
                continue
            stage.counts[ACTIVE_COUNT] -= beaten
            stage.notes[row, NEXT_ALIKE], stage.buckets[bucket] = stage.buckets[bucket], row
        copy_into(stage.states[row], state)
        notes, parent = stage.notes[row], parents[state[PARENT]]
        notes[STATUS], notes[BACK_POINTER], notes[PATH_BOUND] = (
            ACTIVE,
            parent[BACK_POINTER],
            max(parent[PATH_BOUND], state[BOUND]),
        )
        notes[RESUME_BOUND] = notes[RESUME_DECISION] = -NEVER
        if rules.selection >= LLB:
            stage.rank[row] = _weighted(state, state[BOUND], rules.weight)
        else:
            stage.rank[row] = generated + number if rules.selection == FIFO else -(generated + len(successors) - number)
        stage.counts[STORED] += 1
        stage.counts[ACTIVE_COUNT] += 1
        _enqueue(stage, row, rules)
    return len(successors), dominated


@inlined
def select(stage: Stage, front: Ints, cutoff: int, in_turn: bool, rows: Ints) -> tuple[int, int]:
    """Fills `rows` with the next states to expand. Gives how many, and how many it fathomed on the way."""
    taken = fathomed = 0
    while stage.counts[ACTIVE_COUNT if in_turn else QUEUED] > 0:
        row = stage.queue[stage.counts[QUEUED] if in_turn else 0]
        if stage.notes[row, STATUS] == ACTIVE:
            if taken == len(rows):
                break
            stage.notes[row, STATUS] = EXPANDED
            stage.counts[ACTIVE_COUNT] -= 1
            bound = stage.notes[row, PATH_BOUND]
            if bound >= cutoff or covered(front, bound, stage.states[row, SECOND]):
                fathomed += 1
            else:
                rows[taken] = row
                taken += 1
        if in_turn:
            stage.counts[QUEUED] += 1
        else:
            _dequeue(stage)
    return taken, fathomed


@kernel
def postpone(stage: Stage, rows: Ints, left_over: Ints, rules: Rules) -> None:
    """Makes the parents of `left_over`, sorted by bound and decision, active again; each notes where it stopped."""
    for state in left_over:
        row = rows[state[PARENT]]
        notes = stage.notes[row]
        if notes[STATUS] == EXPANDED:
            notes[STATUS], notes[PATH_BOUND] = ACTIVE, max(notes[PATH_BOUND], state[BOUND])
            notes[RESUME_BOUND], notes[RESUME_DECISION] = state[BOUND], state[DECISION]
            if rules.selection == LLB:
                stage.rank[row] = _weighted(state, state[BOUND], rules.weight)
            stage.counts[ACTIVE_COUNT] += 1
            _enqueue(stage, row, rules)


@kernel
def move_states(source: Stage, rows: Ints, target: Stage, rules: Rules) -> None:
    """Appends the states in `rows`, none of which dominates another, to `target`."""
    for old in rows:
        row = target.counts[STORED]
        target.counts[STORED] += 1
        copy_into(target.states[row], source.states[old])
        copy_into(target.notes[row], source.notes[old])
        target.rank[row] = source.rank[old]
        bucket = _bucket(target, target.states[row], rules.keys)
        target.notes[row, NEXT_ALIKE], target.buckets[bucket] = target.buckets[bucket], row
        if target.notes[row, STATUS] == ACTIVE:
            target.counts[ACTIVE_COUNT] += 1
            _enqueue(target, row, rules)


@kernel
def list_active(stage: Stage, rows: Ints, merits: Merits) -> None:
    """Fills `rows` with the active states, and `merits` with what orders them."""
    count = 0
    for row in range(stage.counts[STORED]):
        if stage.notes[row, STATUS] == ACTIVE:
            rows[count], merits[count] = row, complex(stage.rank[row], stage.states[row, SECOND])
            count += 1


@kernel
def requeue(stage: Stage, kept: Ints, discarded: Ints) -> None:
    """Makes `kept` the whole queue of an IN_TURN stage, which then admits no more."""
    for row in discarded:
        stage.notes[row, STATUS] = DROPPED
    copy_into(stage.queue, kept)
    stage.counts[ACTIVE_COUNT] = len(kept)


@kernel
def least_bounds(stage: Stage, rows: Ints, two_criteria: bool, steps: Ints) -> int:
    """Writes the undominated bounds of some states to `steps`, (rows, 2), by rising cost. Gives how many there are."""
    count = 0
    for row in rows:
        bound, second = stage.notes[row, PATH_BOUND], stage.states[row, SECOND] if two_criteria else 0
        if covered(steps[:count], bound, second):
            continue
        kept = 0
        for old in range(count):
            if steps[old, 0] < bound or steps[old, 1] < second:
                copy_into(steps[kept], steps[old])
                kept += 1
        count = kept + 1
        while kept > 0 and steps[kept - 1, 0] > bound:
            copy_into(steps[kept], steps[kept - 1])
            kept -= 1
        steps[kept, 0], steps[kept, 1] = bound, second
    return count
