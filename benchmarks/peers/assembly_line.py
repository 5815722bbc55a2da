"""The assembly line's least changeover cost: one circuit in CP-SAT, and the sequential ordering programme in CABS."""

from itertools import pairwise
from typing import Any

import didppy
import numpy as np
from ortools.sat.python import cp_model

from benchmarks.formats import Json
from benchmarks.peers.changeovers import changeover, family_of
from benchmarks.peers.engines import Answer, run_cabs, run_cp_sat
from benchmarks.peers.hints import by_rule, hint_in_full


class _Line:
    """Batch 0 is the one on the line."""

    def __init__(self, instance: Json) -> None:
        self.batches = batches = [instance["on_line"] | {"quantity": 0}, *instance["batches"]]
        self.count, self.stations = len(batches), instance["stations"]
        number, families = {batch["id"]: place for place, batch in enumerate(batches)}, list(map(family_of, batches))
        self.costs = [[changeover(instance["changeover_costs"], one, other) for other in families] for one in families]
        self.after = [[number[name] for name in batch.get("after", []) if number[name]] for batch in batches]
        self.timed = any("deadline" in batch for batch in batches)
        before = np.zeros((self.count, self.count), bool)
        before[0, 1:] = True
        for batch, earlier in enumerate(self.after):
            before[earlier, batch] = True
        for via in range(self.count):
            before |= before[:, via, None] & before[via]
        # A batch cannot follow one that it precedes, or one from which a third must part it.
        may_follow = ~before.T & (before.astype(int) @ before == 0) & ~np.eye(self.count, dtype=bool)
        self.arcs: list[list[int]] = np.argwhere(may_follow).tolist()
        self.may_be_last = [not row.any() for row in before]

    def passing(self, one: int, other: int) -> int:
        """From the start of `other` to the end of `one`, just before it."""
        return int(self.stations * max(self.batches[one]["cycle_time"], self.batches[other]["cycle_time"]))

    def entering(self, one: int, other: int) -> int:
        """How long `other` holds the first station after `one`."""
        batch = self.batches[other]
        return int(self.passing(one, other) + (batch["quantity"] - self.stations) * batch["cycle_time"])

    def entries(self, order: list[int]) -> list[Json]:
        return [{"batch": self.batches[batch]["id"]} for batch in order]


def by_cp_sat(instance: Json, seconds: float, threads: int) -> Answer:
    line, model = _Line(instance), cp_model.CpModel()
    longest = [max(line.entering(one, other) for one in range(line.count)) for other in range(line.count)]
    horizon = max(batch.get("release", 0) for batch in line.batches) + sum(longest[1:])
    starts = [model.new_int_var(batch.get("release", 0), horizon, "") for batch in line.batches]
    entered = [model.new_int_var(0, horizon, "") for _ in line.batches]
    arcs = [(one, other, model.new_bool_var("")) for one, other in line.arcs]
    for one, other, taken in arcs:
        model.add(starts[other] >= entered[one]).only_enforce_if(taken)
        if line.entering(one, other) > line.entering(other, other):
            model.add(entered[other] >= starts[other] + line.entering(one, other)).only_enforce_if(taken)
        if "deadline" in line.batches[one]:
            model.add(starts[other] + line.passing(one, other) <= line.batches[one]["deadline"]).only_enforce_if(taken)
    for place, batch in enumerate(line.batches[1:], 1):
        model.add(entered[place] >= starts[place] + line.entering(place, place))
        for earlier in line.after[place]:
            model.add(starts[place] >= entered[earlier])
        if "deadline" in batch:
            model.add(entered[place] + line.passing(place, place) <= batch["deadline"])
    if line.timed:
        model.add_no_overlap(
            model.new_fixed_size_interval_var(starts[place], line.entering(place, place), "")
            for place in range(1, line.count)
        )
    model.add_circuit([*arcs, *((int(last), 0, model.new_bool_var("")) for last in np.flatnonzero(line.may_be_last))])
    model.minimize(sum(line.costs[one][other] * taken for one, other, taken in arcs))
    number = {str(batch["id"]): place for place, batch in enumerate(line.batches)}
    neighbours = set(pairwise([0, *(number[entry["batch"]] for entry in by_rule(instance))]))
    hint_in_full(model, [taken for one, other, taken in arcs if (one, other) in neighbours])

    def entries(solver: Any) -> list[Json]:
        return line.entries(sorted(range(1, line.count), key=lambda batch: solver.value(starts[batch])))

    return run_cp_sat(model, entries, seconds, threads)


def by_cabs(instance: Json, seconds: float, threads: int) -> Answer:
    line, model = _Line(instance), didppy.Model()
    everyone = range(line.count)
    places = model.add_object_type(number=line.count)
    left = model.add_set_var(object_type=places, target=list(everyone[1:]))
    last = model.add_element_var(object_type=places, target=0)
    entered = model.add_int_resource_var(target=0, less_is_better=True)
    costs = model.add_int_table(line.costs)
    passing = model.add_int_table([[line.passing(one, other) for other in everyone] for one in everyone])
    entering = model.add_int_table([[line.entering(one, other) for other in everyone] for one in everyone])
    deadlines = model.add_int_table([batch.get("deadline", 2**30) for batch in line.batches])
    for place, batch in enumerate(line.batches[1:], 1):
        start = didppy.max(entered, batch.get("release", 0))
        effects = [(left, left.remove(place)), (last, place)]
        conditions = [left.contains(place), left.isdisjoint(model.create_set_const(places, line.after[place]))]
        if line.timed:
            effects.append((entered, start + entering[last, place]))
            conditions.append(start + passing[last, place] <= deadlines[last])
        if "deadline" in batch:
            end = start + line.entering(place, place) + line.passing(place, place)
            model.add_state_constr(~left.contains(place) | (end <= batch["deadline"]))
        cost = costs[last, place] + didppy.IntExpr.state_cost()
        model.add_transition(didppy.Transition(name=str(place), cost=cost, effects=effects, preconditions=conditions))
    model.add_base_case([left.is_empty(), entered + passing[last, last] <= deadlines[last]])
    into: list[list[int]] = [[] for _ in everyone]
    out_of = [[0] if line.may_be_last[batch] else [] for batch in everyone]
    for one, other in line.arcs:
        into[other].append(line.costs[one][other])
        out_of[one].append(line.costs[one][other])
    model.add_dual_bound(model.add_int_table([min(each, default=0) for each in into])[left])
    leaving = model.add_int_table([min(each) for each in out_of])
    model.add_dual_bound(leaving[left] + leaving[last])
    return run_cabs(model, lambda names: line.entries(list(map(int, names))), seconds, threads)
