"""The makespan under resources of constant capacity, by annealing an activity list.

A machine is one more resource. After each accepted move the list is sorted by falling end and the direction of time is
turned, so every move also justifies the schedule (Valls, Ballestín and Quintanilla, 2005) at no extra cost.
"""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import (
    NEVER,
    NONE,
    SLICE_WORK,
    Ints,
    Rng,
    at,
    below,
    chance,
    copy_into,
    inlined,
    ints,
    kernel,
    new_rng,
    zeros,
)
from solvers.kinds.plant.arrays import FAR, Arrays, Plan, Records, record
from solvers.kinds.plant.decoder import timed
from solvers.kinds.plant.local_search import project_lists as lists
from solvers.kinds.plant.local_search.project_lists import FORWARD, Profile, Project, by_falling_end, schedule
from solvers.kinds.plant.local_search.shapes import Offers, is_plain_makespan, longest_schedule
from solvers.search.activity import Activity
from solvers.search.incumbent import Incumbent

EXAMPLES = [
    {
        "kind": "plant",
        "resources": [{"id": "fitters", "capacity": 3}],
        "orders": [
            {
                "id": f"pump-{time}",
                "operations": [{"id": "10", "duration": time, "needs": [{"resource": "fitters", "amount": fitters}]}],
            }
            for time, fitters in ((4, 2), (1, 3), (6, 1), (3, 2))
        ],
    }
]

_MOST_OPERATIONS = 2000
"""A schedule may take time that grows with the square of their number."""
_MOST_WORDS = 16
_ON_MACHINE, _WITHOUT_MACHINE = (0.24, 0.09), (0.065, 0.02)
"""A cycle's first and last temperature, as shares of a duration. Turning two operations round on a machine delays one
by a whole run, whereas work that only shares resources mostly finds another gap."""
_FIRST_CYCLE = 20
"""Moves for each operation."""
_GROWTH = 1.5
_CRITICAL_SHARE = 0.9
_BLOCKER_SHARE = 0.7
_MOST_DRAWS = 100
_MACHINE_SHARE = 0.7
_REACH = 0.15
"""The longest shift, as a share of the list."""
_STEPS_IN_WORK = 300
_STATE = record("direction makespan best_makespan moves")


class Walk(NamedTuple):
    sequence: Ints
    """The activity list, which is still to be scheduled in the state's direction."""
    trial: Ints
    ends: Ints
    """(2, operations): in the last schedule of each direction."""
    best_starts: Ints
    marks: Ints
    """The last move that shifted each operation."""
    shifted: Ints
    state: Records


def suits(arrays: Arrays) -> bool:
    resources, needs = arrays.resources, arrays.needs
    if not (arrays.most_needs and len(arrays.ways) == len(arrays.operations) <= _MOST_OPERATIONS):
        return False
    return bool(
        is_plain_makespan(arrays)
        and (arrays.links["max_wait"] == FAR).all()
        and (needs["stop_candidate"] - needs["first_candidate"] == 1).all()
        and (resources["stop_step"] - resources["first_step"] == 1).all()
        and (longest_schedule(arrays) + 1) * lists.scale_of(arrays) < FAR
        and lists.packing_of(arrays)[-1][0] < _MOST_WORDS
        and (amounts := lists.amounts_of(arrays)).any()
        and (amounts <= arrays.steps["capacity"]).all()
    )


def search(arrays: Arrays, incumbent: Incumbent[Plan], seed: int) -> Activity:
    project, count = lists.new_project(arrays), len(arrays.operations)
    profile, rng, offers = lists.new_profile(project), new_rng(seed), Offers(arrays, incumbent)
    walk = Walk(
        zeros(count), zeros(count), zeros(2, count), zeros(count), zeros(count), zeros(count), np.zeros(1, _STATE)
    )
    tasks, state, cycle = project.tasks[FORWARD], walk.state[0], _FIRST_CYCLE * count
    shares = np.where(tasks["machine"][:, None] == NONE, _WITHOUT_MACHINE, _ON_MACHINE)
    hottest, coolest = (tasks["duration"] @ shares / count).tolist()
    state["best_makespan"] = NEVER
    while True:
        best = incumbent.best
        # Without a schedule, the latest start times give the list.
        keys = best.plan.entries["start"] if best else -tasks["tail"] - tasks["duration"]
        walk.sequence[:], state["direction"], state["makespan"] = _sorted(arrays.sequence, keys), FORWARD, NEVER
        first = int(state["moves"])
        while (done := int(state["moves"]) - first) < cycle:
            temperature = hottest * (coolest / hottest) ** (done / cycle)
            work = _anneal(project, profile, walk, rng, temperature) // _STEPS_IN_WORK
            incumbent.count(moves_tried=state["moves"] - first - done)
            if offers.wants(makespan := int(state["best_makespan"]) // project.scale, work):
                sequence = _sorted(arrays.sequence, walk.best_starts)
                work += offers.make(timed(arrays, sequence, ints(arrays.operations["first_way"])), makespan)
            yield work
        cycle = int(cycle * _GROWTH)


def _sorted(sequence: Ints, keys: Ints) -> Ints:
    return sequence[np.argsort(keys[sequence], kind="stable")]


@inlined
def _is_critical(project: Project, walk: Walk, task: int) -> bool:
    through = walk.ends[0, at(task)] + walk.ends[1, at(task)] - project.tasks[FORWARD, at(task)].duration
    return through >= walk.state[0].makespan


@inlined
def _blocker(project: Project, walk: Walk, rng: Rng, place: int) -> int:
    """The place of an operation at whose end this one began in the last schedule, but not for a link; or NONE."""
    direction, task = walk.state[0].direction, walk.sequence[at(place)]
    ends, found, count = walk.ends[1 - direction], NONE, 0
    start = ends[at(task)] - project.tasks[FORWARD, at(task)].duration
    for later in range(place + 1, len(walk.sequence)):
        other = walk.sequence[at(later)]
        if ends[at(other)] < start:
            break
        if ends[at(other)] == start:
            own, is_free = project.tasks[direction, other], True
            for row in range(own.first_link, own.stop_link):
                is_free &= project.links[direction, row].before != task
            count += is_free
            found = later if is_free and below(rng, count) == 0 else found
    return found


@inlined
def _choose_move(project: Project, walk: Walk, rng: Rng) -> tuple[int, int]:
    """A place in the list, and an earlier one to which its operation is to go.

    Most moves turn round two critical operations of which one holds up the other, since others seldom change anything.
    """
    sequence, tasks, count = walk.sequence, project.tasks[FORWARD], len(walk.sequence)
    wants_critical, wants_blocker, source = chance(rng) < _CRITICAL_SHARE, chance(rng) < _BLOCKER_SHARE, 1
    for _ in range(_MOST_DRAWS):
        source = 1 + below(rng, count - 1)
        if wants_critical and not _is_critical(project, walk, sequence[at(source - wants_blocker)]):
            continue
        if not wants_blocker:
            break
        blocker = _blocker(project, walk, rng, source - 1)
        if blocker != NONE:
            return blocker, source - 1
    machine, target = tasks[sequence[source]].machine, source - 1
    if machine == NONE or chance(rng) > _MACHINE_SHARE:
        return source, max(0, target - below(rng, max(8, int(_REACH * count))))
    while target > 0 and tasks[at(sequence[at(target)])].machine != machine:
        target -= 1
    return source, target


@inlined
def _shift(project: Project, walk: Walk, source: int, target: int) -> None:
    """Makes the trial list, in which the operation takes along those of its predecessors that it would pass."""
    state, count, free_place = walk.state[0], 0, source
    copy_into(walk.trial, walk.sequence)
    walk.marks[walk.sequence[source]] = state.moves
    for place in range(source, target - 1, -1):
        task = walk.sequence[at(place)]
        if walk.marks[at(task)] == state.moves:
            walk.shifted[at(count)], count = task, count + 1
            own = project.tasks[state.direction, task]
            for row in range(own.first_link, own.stop_link):
                walk.marks[project.links[state.direction, row].before] = state.moves
        else:
            walk.trial[at(free_place)], free_place = task, free_place - 1
    for place in range(count):
        walk.trial[free_place - place] = walk.shifted[place]


@inlined
def _accept(project: Project, profile: Profile, walk: Walk, makespan: int) -> None:
    state = walk.state[0]
    if makespan < state.best_makespan:
        state.best_makespan = makespan
        for task in range(len(walk.trial)):
            end, duration = profile.ends[task], project.tasks[FORWARD, task].duration
            walk.best_starts[task] = end - duration if state.direction == FORWARD else makespan - end
    copy_into(walk.ends[state.direction], profile.ends)
    by_falling_end(profile, walk.trial, walk.sequence)
    state.direction, state.makespan = 1 - state.direction, makespan


@kernel
def _anneal(project: Project, profile: Profile, walk: Walk, rng: Rng, temperature: float) -> int:
    """One slice of moves. Gives the steps taken."""
    state, steps = walk.state[0], 0
    while steps < SLICE_WORK * _STEPS_IN_WORK:
        state.moves += 1
        source, target = _choose_move(project, walk, rng)
        _shift(project, walk, source, source if state.makespan == NEVER else target)
        # Drawing the threshold first lets a schedule be given up as soon as it is beyond it.
        limit = state.makespan + int(min(-temperature * np.log(chance(rng)), FAR))
        makespan, taken = schedule(project, profile, state.direction, walk.trial, limit)
        steps += taken + 60
        if makespan < NEVER:
            _accept(project, profile, walk, makespan)
    return steps
