"""The forge and the cell as a flexible job shop in which every unit is a job. Loads must hold one unit.

PyJobShop's set-ups may begin before their material is there, so a shop with set-ups gets a model of its own.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import pyjobshop
from ortools.sat.python import cp_model
from pyjobshop.solvers.ortools import CPModel

from benchmarks.formats import Json
from benchmarks.peers.changeovers import changeover, family_of, table_of
from benchmarks.peers.engines import Answer, run_cp_sat
from benchmarks.peers.hints import by_rule, hint_in_full


@dataclass(frozen=True, eq=False)
class _Step:
    operation: Json
    times: dict[str, int]
    """By machine."""

    def entry(self, machine: str, setup_start: int) -> Json:
        return {"operation": self.operation["id"], "machine": machine, "quantity": 1, "setup_start": setup_start}


def _by_start(entries: Iterable[Json]) -> list[Json]:
    return sorted(entries, key=lambda entry: entry["setup_start"])


def _forge_routes(instance: Json) -> list[list[_Step]]:
    def step(operation: Json) -> _Step:
        on = operation["on"]
        ways = {str(each["id"]): on.get(str(each["id"])) or on.get(each.get("type")) for each in instance["machines"]}
        times = {name: way.get("fixed_time", 0) + way.get("unit_time", 0) for name, way in ways.items() if way}
        return _Step(operation, times)

    return [list(map(step, order["operations"])) for order in instance["orders"] for _ in range(order["quantity"])]


def _cell_routes(instance: Json) -> list[list[_Step]]:
    """Each unit that is wanted comes from the nearest shelf that still has one."""
    stock = {item["id"]: item.get("stock", 0) for item in instance["items"]}
    made_by = {operation["output"]: operation for operation in instance["operations"]}
    routes = []
    for item in [each["id"] for each in instance["items"] for _ in range(each.get("demand", 0))]:
        route: list[_Step] = []
        while not stock[item]:
            operation = made_by[item]
            route.insert(0, _Step(operation, dict.fromkeys(map(str, operation["machines"]), operation["unit_time"])))
            item = operation["input"]
        stock[item] -= 1
        routes.append(route)
    return [route for route in routes if route]


def _setup(instance: Json, machine: Json, before: _Step | None, step: _Step) -> int:
    if instance["kind"] == "wip_cell":
        last = before.operation["id"] if before else machine.get("initial_operation")
        return 0 if last == step.operation["id"] else int(step.operation.get("setup_time", 0))
    family = family_of(before.operation) if before else machine.get("initial_family")
    return changeover(table_of(instance, machine), family, family_of(step.operation))


def by_cp_sat(instance: Json, seconds: float, threads: int) -> Answer:
    routes = (_forge_routes if instance["kind"] == "forge" else _cell_routes)(instance)
    if instance.get("setups") or any(each.get("setup_time") for each in instance.get("operations", [])):
        return _with_setups(instance, routes, seconds, threads)
    shop = pyjobshop.Model()
    machines = {str(machine["id"]): shop.add_machine() for machine in instance["machines"]}
    modes: list[tuple[int, _Step, str]] = []
    for route in routes:
        job = shop.add_job()
        tasks = [shop.add_task(job) for _ in route]
        for number, (task, step) in enumerate(zip(tasks, route, strict=True), len(shop.tasks) - len(tasks)):
            for name, time in step.times.items():
                shop.add_mode(task, machines[name], time)
                modes.append((number, step, name))
        for one, other in pairwise(tasks):
            shop.add_end_before_start(one, other)
    built = CPModel(shop.data())

    def entries(solver: Any) -> list[Json]:
        return _by_start(
            step.entry(name, solver.value(built.variables.task_vars[task].start))
            for mode, (task, step, name) in enumerate(modes)
            if solver.value(built.variables.mode_vars[mode])
        )

    # Where few operations have a choice of machines, the linear relaxation only slows CP-SAT down.
    return run_cp_sat(built.model, entries, seconds, threads, lp=len(modes) > 1.5 * len(shop.tasks))


def _neighbours_by_rule(instance: Json, routes: list[list[_Step]]) -> set[tuple[str, _Step | None, _Step]]:
    """Each machine's pairs of successive steps. A unit belongs to the route that has waited longest for it."""
    units = []
    for entry in by_rule(instance):
        time = (entry["end"] - entry["start"]) // entry["quantity"]
        units += [(entry["start"] + unit * time, time, entry) for unit in range(entry["quantity"])]
    left, ready, pairs = [list(route) for route in routes], [0] * len(routes), set()
    last: dict[str, _Step] = {}
    for start, time, entry in sorted(units, key=lambda unit: unit[0]):
        waiting = (each for each, rest in enumerate(left) if rest and rest[0].operation["id"] == entry["operation"])
        route, machine = min(waiting, key=ready.__getitem__), entry["machine"]
        pairs.add((machine, last.get(machine), step := left[route].pop(0)))
        last[machine], ready[route] = step, start + time
    return pairs


def _with_setups(instance: Json, routes: list[list[_Step]], seconds: float, threads: int) -> Answer:
    model, steps = cp_model.CpModel(), [step for route in routes for step in route]
    queues = [
        (machine, [step for step in steps if str(machine["id"]) in step.times]) for machine in instance["machines"]
    ]
    longest = max(
        _setup(instance, each, one, other) for each, able in queues for one in [None, *able] for other in able
    )
    horizon = sum(max(step.times.values()) + longest for step in steps)
    begins, ends = ({step: model.new_int_var(0, horizon, "") for step in steps} for _ in range(2))
    on = {step: {name: model.new_bool_var("") for name in step.times} for step in steps}
    makespan = model.new_int_var(0, horizon, "")
    for step in steps:
        model.add_exactly_one(on[step].values())
        model.add(ends[step] >= begins[step] + min(step.times.values()))
    alike = defaultdict(list)
    for route in routes:
        alike[route[0].operation["id"], len(route)].append(route[0])
        model.add(makespan >= ends[route[-1]])
        for one, other in pairwise(route):
            model.add(begins[other] >= ends[one])
    for one, other in (pair for firsts in alike.values() for pair in pairwise(firsts)):
        model.add(begins[one] <= begins[other])
    neighbours, hinted = _neighbours_by_rule(instance, routes), []
    for machine, able in queues:
        name, arcs, spans, load = str(machine["id"]), [(0, 0, model.new_bool_var(""))], [], []
        for node, step in enumerate(able, 1):
            arcs += [(node, node, ~on[step][name]), (node, 0, model.new_bool_var(""))]
            model.add_implication(on[step][name], ~arcs[0][2])
            setup = []
            for earlier, before in enumerate([None, *able]):
                if before is not step:
                    arcs.append((earlier, node, taken := model.new_bool_var("")))
                    hinted += [taken] * ((name, before, step) in neighbours)
                    setup.append(_setup(instance, machine, before, step) * taken)
                    if before:
                        model.add(begins[step] >= ends[before]).only_enforce_if(taken)
            length = model.new_int_var(step.times[name], step.times[name] + longest, "")
            model.add(length == step.times[name] + sum(setup))
            spans.append(model.new_optional_interval_var(begins[step], length, ends[step], on[step][name], ""))
            load += [step.times[name] * on[step][name], *setup]
        model.add_circuit(arcs)
        model.add_no_overlap(spans)
        model.add(makespan >= sum(load))
    model.minimize(makespan)
    hint_in_full(model, hinted)

    def entries(solver: Any) -> list[Json]:
        chosen = [(step, name) for step in steps for name, taken in on[step].items() if solver.value(taken)]
        return _by_start(step.entry(name, solver.value(begins[step])) for step, name in chosen)

    return run_cp_sat(model, entries, seconds, threads)
