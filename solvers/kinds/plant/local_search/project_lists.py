"""A plant as a resource-constrained project, and a lean serial schedule generation scheme for its activity lists.

All resources share one profile, a linked list with a node for each instant at which something ends, so the size of the
time unit does not matter. What is free of them is packed into words, each amount below a guard bit that a subtraction
clears if the amount is short. One subtraction then tests a whole word of resources.
"""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NEVER, NONE, Ints, at, inlined, ints, kernel, zeros
from solvers.kinds.plant.arrays import Arrays, Records, record

FORWARD, BACKWARD = 0, 1
_WORD_BITS = 62
_TASK = record("duration release tail first_link stop_link demand machine")
_LINK = record("before wait")
_NODE = record("time next free ending")


class Project(NamedTuple):
    """Going backward is going forward in the mirrored project, where each link is turned round."""

    tasks: Records
    """(2, operations), by direction. `tail` is the least time after its end, and `demand` the first word."""
    links: Records
    """(2, links)"""
    demands: Ints
    """(operations, words)"""
    capacities: Ints
    """(words,), with the guard bits."""
    guards: Ints
    scale: int
    """Units of time in a tick. Work of no length takes one unit, so that it cannot fall within another's run, and all
    such units together are less than a tick."""


class Profile(NamedTuple):
    nodes: Records
    """`free`, the first word, holds from `time` until the next node's. `ending` counts the tasks that end at `time`."""
    free: Ints
    """(nodes, words): the further words."""
    node_of: Ints
    """Where each task ends."""
    ends: Ints


def scale_of(arrays: Arrays) -> int:
    return 1 + int(np.count_nonzero(arrays.ways["run"] == 0))


def packing_of(arrays: Arrays) -> list[tuple[int, int, int]]:
    """The word, the lowest bit and the capacity of each resource, and then of each machine."""
    fields, word, bit = [], 0, 0
    for capacity in arrays.steps["capacity"][arrays.resources["first_step"]].tolist() + [1] * len(arrays.machines):
        if bit + capacity.bit_length() + 1 > _WORD_BITS:
            word, bit = word + 1, 0
        fields.append((word, bit, capacity))
        bit += capacity.bit_length() + 1
    return fields


def amounts_of(arrays: Arrays) -> Ints:
    """(operations, resources): what each run takes, where there is one way and one candidate for everything."""
    ways, amounts = arrays.ways, zeros(len(arrays.ways), len(arrays.resources))
    for place in range(arrays.most_needs):
        takers = np.flatnonzero(ways["first_need"] + place < ways["stop_need"])
        needs = arrays.needs[ways["first_need"][takers] + place]
        amounts[takers, arrays.candidates[needs["first_candidate"]]] += needs["amount"] * needs["in_run"]
    return amounts * (ways["run"] > 0)[:, None]


def new_project(arrays: Arrays) -> Project:
    fields, scale, machines = packing_of(arrays), scale_of(arrays), arrays.ways["machine"]
    words, amounts = fields[-1][0] + 1, amounts_of(arrays)
    demands, capacities, guards = zeros(len(machines), words), zeros(words), zeros(words)
    for place, (word, bit, capacity) in enumerate(fields):
        machine = place - len(arrays.resources)
        demands[:, word] += (amounts[:, place] if machine < 0 else ints(machines == machine)) << bit
        guards[word] += 1 << (bit + capacity.bit_length())
        capacities[word] += capacity << bit
    tasks, links = np.zeros((2, len(machines)), _TASK), np.zeros((2, len(arrays.links)), _LINK)
    tasks["duration"], tasks["demand"] = np.maximum(1, arrays.ways["run"] * scale), demands[:, 0]
    tasks["machine"] = machines
    opens = np.append(arrays.machines["opens"], 0)[machines]
    tasks["release"][FORWARD] = np.maximum(arrays.operations["release"], opens) * scale
    for direction, name, given, other in (
        (FORWARD, "link", arrays.links, "before"),
        (BACKWARD, "exit", arrays.exits, "after"),
    ):
        links["before"][direction], links["wait"][direction] = given[other], given["min_wait"] * scale
        tasks["first_link"][direction] = arrays.operations[f"first_{name}"]
        tasks["stop_link"][direction] = arrays.operations[f"stop_{name}"]
    tasks["tail"][BACKWARD] = _heads(tasks[FORWARD], links[FORWARD], arrays.sequence)
    tasks["tail"][FORWARD] = _heads(tasks[BACKWARD], links[BACKWARD], arrays.sequence[::-1])
    return Project(tasks, links, demands, capacities + guards, guards, scale)


def _heads(tasks: Records, links: Records, sequence: Ints) -> list[int]:
    heads, durations, rows = tasks["release"].tolist(), tasks["duration"].tolist(), links.tolist()
    firsts, stops = tasks["first_link"].tolist(), tasks["stop_link"].tolist()
    for task in sequence.tolist():
        for before, wait in rows[firsts[task] : stops[task]]:
            heads[task] = max(heads[task], heads[before] + durations[before] + wait)
    return heads


def new_profile(project: Project) -> Profile:
    count, words = project.demands.shape
    return Profile(np.zeros(2 * count + 2, _NODE), zeros(2 * count + 2, words), zeros(count), zeros(count))


@inlined
def _split(profile: Profile, node: int, new: int, time: int) -> None:
    old, own = profile.nodes[at(node)], profile.nodes[at(new)]
    own.time, own.next, own.free, own.ending = time, old.next, old.free, 0
    old.next = new
    for word in range(1, profile.free.shape[1]):
        profile.free[at(new), at(word)] = profile.free[at(node), at(word)]


@inlined
def _first_fit(project: Project, profile: Profile, task: int, node: int, duration: int) -> tuple[int, int, int]:
    """The first and the last node of the task's earliest run from `node` on, and the number of nodes looked at."""
    nodes, demand, guard = profile.nodes, project.demands[at(task), 0], project.guards[0]
    first, end, looks = node, nodes[at(node)].time + duration, 0
    while True:
        following, short = nodes[at(node)].next, ~(nodes[at(node)].free - demand) & guard
        for word in range(1, len(project.guards)):
            short |= (
                ~(profile.free[at(node), at(word)] - project.demands[at(task), at(word)]) & project.guards[at(word)]
            )
        time, looks = nodes[at(following)].time, looks + 1
        first, end = following if short else first, time + duration if short else end
        if time >= end:
            return first, node, looks
        node = following


@kernel
def schedule(project: Project, profile: Profile, direction: int, sequence: Ints, limit: int) -> tuple[int, int]:
    """Starts each task in turn as early as it fits. Gives the makespan, or NEVER above `limit`, and the steps taken."""
    nodes, tasks, links = profile.nodes, project.tasks[direction], project.links[direction]
    nodes[0].time, nodes[0].next, nodes[0].free, nodes[0].ending = 0, 1, project.capacities[0], 0
    nodes[1].time, nodes[1].next = NEVER, NONE
    for word in range(len(project.guards)):
        profile.free[0, word] = project.capacities[word]
    used, makespan, steps = 2, 0, 0
    for task in sequence:
        own, node, latest = tasks[at(task)], 0, 0
        ready = own.release
        for row in range(own.first_link, own.stop_link):
            before = links[at(row)].before
            end, end_node = profile.ends[at(before)], profile.node_of[at(before)]
            ready, node, latest = (
                max(ready, end + links[at(row)].wait),
                end_node if end > latest else node,
                max(latest, end),
            )
        if ready > latest:
            while nodes[at(nodes[at(node)].next)].time <= ready:
                node, steps = nodes[at(node)].next, steps + 1
            if nodes[at(node)].time < ready:
                _split(profile, node, used, ready)
                node, used = used, used + 1
        node, last, looks = _first_fit(project, profile, task, node, own.duration)
        end, steps = nodes[at(node)].time + own.duration, steps + 10 + looks * len(project.guards)
        makespan = max(makespan, end + own.tail)
        if makespan > limit:
            return NEVER, steps
        if nodes[at(nodes[at(last)].next)].time > end:
            _split(profile, last, used, end)
            used += 1
        stop, demand = nodes[at(last)].next, own.demand
        while node != stop:
            nodes[at(node)].free -= demand
            for word in range(1, len(project.guards)):
                profile.free[at(node), at(word)] -= project.demands[at(task), at(word)]
            node = nodes[at(node)].next
        profile.ends[at(task)], profile.node_of[at(task)] = end, stop
        nodes[at(stop)].ending += 1
    return makespan, steps


@inlined
def by_falling_end(profile: Profile, sequence: Ints, target: Ints) -> None:
    """The list that justifies the last schedule in the other direction. A counting sort, which uses up `ending`."""
    node, place = 0, len(sequence)
    while node != 1:
        own = profile.nodes[at(node)]
        own.ending, place, node = place, place - own.ending, own.next
    for task in sequence:
        own = profile.nodes[at(profile.node_of[at(task)])]
        own.ending -= 1
        target[at(own.ending)] = task
