"""Parallel machines: a circuit for each machine in CP-SAT, and a list-scheduling programme in CABS."""

from functools import reduce
from itertools import pairwise
from operator import itemgetter
from typing import Any

import didppy
import numpy as np
from ortools.sat.python import cp_model

from benchmarks.formats import Json
from benchmarks.peers.changeovers import changeover, family_of, table_of
from benchmarks.peers.engines import Answer, run_cabs, run_cp_sat
from benchmarks.peers.hints import by_rule, hint_in_full


def _setups(instance: Json, machine: Json) -> list[list[int]]:
    """From each task, and last from the machine's initial family, to each task."""
    table, families = table_of(instance, machine), [family_of(task) for task in instance["tasks"]]
    return [[changeover(table, one, other) for other in families] for one in [*families, machine.get("initial_family")]]


def _horizon(tasks: list[Json], setups: list[list[list[int]]]) -> int:
    longest = np.max(setups, axis=(0, 1))
    work = sum(max(task["durations"].values()) for task in tasks) + int(longest.sum())
    return int(max(task.get("deadline", work + task.get("release", 0)) for task in tasks))


def _interchangeable(instance: Json) -> bool:
    """Identical machines on which the earliest start is always best."""
    machines, tasks = instance["machines"], instance["tasks"]
    plain = not instance.get("setups") and not any(machine.get("idle_cost") for machine in machines)
    return plain and all(
        len(task["durations"]) == len(machines) and len(set(task["durations"].values())) == 1 and "release" not in task
        for task in tasks
    )


def by_cp_sat(instance: Json, seconds: float, threads: int) -> Answer:
    machines, tasks = instance["machines"], instance["tasks"]
    setups = [_setups(instance, machine) for machine in machines]
    model, horizon = cp_model.CpModel(), _horizon(tasks, setups)
    starts = [model.new_int_var(task.get("release", 0), task.get("deadline", horizon), "") for task in tasks]
    ends = [model.new_int_var(task.get("release", 0), task.get("deadline", horizon), "") for task in tasks]
    loss = []
    for task, end in zip(tasks, ends, strict=True):
        if "due" in task:
            tardiness = model.new_int_var(0, horizon, "")
            model.add_max_equality(tardiness, [0, end - task["due"]])
            loss.append(task.get("tardiness_cost", 1) * tardiness)
    if _interchangeable(instance):
        model.minimize(sum(loss))
        return _as_one_resource(model, instance, starts, ends, seconds, threads)
    on = [{name: model.new_bool_var("") for name in task["durations"]} for task in tasks]
    for choices in on:
        model.add_exactly_one(choices.values())
    following = [
        _sequence(model, instance, machine, table, on, starts, ends, horizon, loss)
        for machine, table in zip(machines, setups, strict=True)
    ]
    model.minimize(sum(loss))
    place, first, hinted = {str(task["id"]): number for number, task in enumerate(tasks)}, by_rule(instance), []
    for machine, arcs in zip(machines, following, strict=True):
        queue = [
            place[each["task"]] for each in sorted(first, key=itemgetter("start")) if each["machine"] == machine["id"]
        ]
        neighbours = set(pairwise([len(tasks), *queue]))
        hinted += [taken for one, other, taken in arcs if (one, other) in neighbours]
    hint_in_full(model, hinted)

    def entries(solver: Any) -> list[Json]:
        listed = []
        for machine, arcs in zip(machines, following, strict=True):
            after, task = {one: other for one, other, taken in arcs if solver.value(taken)}, len(tasks)
            while (task := after[task]) != len(tasks):
                listed.append({"task": tasks[task]["id"], "machine": machine["id"]})
        return listed

    return run_cp_sat(model, entries, seconds, threads)


def _sequence(
    model: Any,
    instance: Json,
    machine: Json,
    setups: list[list[int]],
    on: list[dict[str, Any]],
    starts: list[Any],
    ends: list[Any],
    horizon: int,
    loss: list[Any],
) -> list[tuple[int, int, Any]]:
    """Adds one machine's circuit and idle loss, and returns its arcs."""
    tasks, name = instance["tasks"], machine["id"]
    times = {task: tasks[task]["durations"][name] for task in range(len(tasks)) if name in on[task]}
    depot, last_end = len(tasks), model.new_int_var(0, horizon, "")
    arcs, setup_time = [(depot, depot, model.new_bool_var(""))], []
    for task, time in times.items():
        model.add(last_end >= ends[task]).only_enforce_if(on[task][name])
        model.add_implication(on[task][name], ~arcs[0][2])
        arcs += [(task, task, ~on[task][name]), (task, depot, model.new_bool_var(""))]
        for before in [*times, depot]:
            free = 0 if before == depot else tasks[before].get("release", 0) + times[before]
            if before != task and free + setups[before][task] + time <= tasks[task].get("deadline", horizon):
                arcs.append((before, task, taken := model.new_bool_var("")))
                ready = setups[before][task] + (0 if before == depot else ends[before])
                model.add(starts[task] >= ready).only_enforce_if(taken)
                setup_time.append(setups[before][task] * taken)
    model.add_circuit(arcs)
    model.add_no_overlap(
        model.new_optional_interval_var(starts[task], time, ends[task], on[task][name], "")
        for task, time in times.items()
    )
    busy = sum(time * on[task][name] for task, time in times.items())
    model.add(last_end >= busy + sum(setup_time))
    idle = model.new_int_var(0, horizon, "")
    model.add(idle == last_end - busy)
    loss.append(machine.get("idle_cost", 0) * idle)
    return arcs


def _as_one_resource(
    model: Any, instance: Json, starts: list[Any], ends: list[Any], seconds: float, threads: int
) -> Answer:
    """One cumulative resource stands for all machines, which leaves no symmetry."""
    machines, tasks = instance["machines"], instance["tasks"]
    times = [max(task["durations"].values()) for task in tasks]
    runs = [model.new_interval_var(start, time, end, "") for start, time, end in zip(starts, times, ends, strict=True)]
    model.add_cumulative(runs, [1] * len(tasks), len(machines))

    def entries(solver: Any) -> list[Json]:
        free, listed = {machine["id"]: 0 for machine in machines}, []
        for task in sorted(range(len(tasks)), key=lambda task: solver.value(starts[task])):
            name = min(free, key=free.__getitem__)
            free[name] += times[task]
            listed.append({"task": tasks[task]["id"], "machine": name})
        return listed

    return run_cp_sat(model, entries, seconds, threads)


def by_cabs(instance: Json, seconds: float, threads: int) -> Answer:
    """The machine that is free first takes a task or closes. Idle time is paid at the end, so earlier is better."""
    machines, tasks = instance["machines"], instance["tasks"]
    count, plain = len(tasks), _interchangeable(instance)
    setups = [_setups(instance, machine) for machine in machines]
    idle_costs = [machine.get("idle_cost", 0) for machine in machines]
    # A task lowers its machine's idle loss. Adding the most that it can save keeps each step's cost above 0.
    saved = [
        [cost * task["durations"].get(each["id"], 0) for each, cost in zip(machines, idle_costs, strict=True)]
        for task in tasks
    ]
    most_saved = [max(row) for row in saved]
    model, closed, never = didppy.Model(), count + 1, _horizon(tasks, setups) + 1
    places = model.add_object_type(number=count + 2)
    left = model.add_set_var(object_type=places, target=list(range(count)))
    last = [model.add_element_var(object_type=places, target=count) for _ in machines]
    free = [model.add_int_resource_var(target=0, less_is_better=True) for _ in machines]
    turn = [(at == closed).if_then_else(never, time) for at, time in zip(last, free, strict=True)]
    now = model.add_int_state_fun(reduce(didppy.min, turn))
    for number, machine in enumerate(machines):
        table = model.add_int_table([*setups[number], [0] * count])
        its_turn = [last[number] != closed, free[number] == now, *(other > now for other in turn[:number])]
        for place, task in enumerate(tasks):
            if machine["id"] in task["durations"]:
                start = didppy.max(free[number] + table[last[number], place], task.get("release", 0))
                end = start + task["durations"][machine["id"]]
                model.add_transition(
                    didppy.Transition(
                        name=f"{place} {number}",
                        cost=_tardiness_loss(task, end)
                        + (most_saved[place] - saved[place][number])
                        + didppy.IntExpr.state_cost(),
                        effects=[
                            (left, left.remove(place)),
                            (free[number], end),
                            *([] if plain else [(last[number], place)]),
                        ],
                        preconditions=[
                            left.contains(place),
                            *its_turn,
                            *([end <= task["deadline"]] if "deadline" in task else []),
                        ],
                    )
                )
        if len(machines) > 1 and not plain:
            model.add_transition(
                didppy.Transition(
                    name="", cost=didppy.IntExpr.state_cost(), effects=[(last[number], closed)], preconditions=its_turn
                )
            )
    idle_loss = sum(cost * time for cost, time in zip(idle_costs, free, strict=True))
    model.add_base_case([left.is_empty()], cost=idle_loss)
    lead = _least_leads(model, np.min(setups, axis=0), last[0] if len(machines) == 1 and not plain else None)
    tardiness = []
    for place, task in enumerate(tasks):
        end = didppy.max(now + lead[place], task.get("release", 0)) + min(task["durations"].values())
        if "deadline" in task:
            model.add_state_constr(~left.contains(place) | (end <= task["deadline"]))
        if "due" in task:
            tardiness.append(left.contains(place).if_then_else(_tardiness_loss(task, end), 0))
    entering = np.min(setups, axis=0) + never * np.eye(count + 1, count, dtype=int)
    to_come = model.add_int_table([*(min(idle_costs) * entering.min(axis=0) + most_saved).tolist(), 0, 0])
    model.add_dual_bound(idle_loss + to_come[left] + sum(tardiness))
    if len(tardiness) == count and not any("release" in task for task in tasks):
        lateness = _least_lateness(model, tasks, entering.min(axis=0).tolist(), len(machines), left, now)
        model.add_dual_bound(idle_loss + to_come[left] + lateness)
    if len(machines) == 1 and idle_costs[0]:
        ends = [task.get("release", 0) + min(task["durations"].values()) for task in tasks]
        latest = model.add_int_table([*ends, 0, 0]).max(left)
        model.add_dual_bound(left.is_empty().if_then_else(idle_loss, idle_costs[0] * latest))

    def entries(names: list[str]) -> list[Json]:
        steps = [name.split() for name in names if name]
        return [{"task": tasks[int(task)]["id"], "machine": machines[int(machine)]["id"]} for task, machine in steps]

    return run_cabs(model, entries, seconds, threads, sum(most_saved))


def _tardiness_loss(task: Json, end: Any) -> Any:
    return task.get("tardiness_cost", 1) * didppy.max(0, end - task["due"]) if "due" in task else 0


def _least_lateness(model: Any, tasks: list[Json], setups: list[int], machines: int, left: Any, now: Any) -> Any:
    """Weighted lateness in Smith's order, shared among the machines as Eastman, Even and Isaacs (1964) showed."""
    weights = [task.get("tardiness_cost", 1) for task in tasks]
    times = [min(task["durations"].values()) + setup for task, setup in zip(tasks, setups, strict=True)]
    # Each pair delays by the lesser of its two products, and is counted here from both sides.
    delays = np.minimum(np.outer(weights, times), np.outer(times, weights))
    delays[np.diag_indices(len(tasks))] *= machines + 1
    pairs = model.add_int_table(np.pad(delays, (0, 2)).tolist())
    weight = model.add_int_table([*weights, 0, 0])
    due = model.add_int_table([*(each * task["due"] for each, task in zip(weights, tasks, strict=True)), 0, 0])
    return pairs[left, left] // (2 * machines) + weight[left] * now - due[left]


def _least_leads(model: Any, setups: Any, last: Any) -> list[Any]:
    """The least set-up time from now to each task's start: by the shortest path if the last task is known."""
    count = setups.shape[1]
    if last is None:
        return list((setups + setups.max() * np.eye(count + 1, count, dtype=int)).min(axis=0).tolist())
    for via in range(count):
        setups = np.minimum(setups, setups[:, via, None] + setups[via])
    table = model.add_int_table([*setups.tolist(), [0] * count])
    return [table[last, task] for task in range(count)]
