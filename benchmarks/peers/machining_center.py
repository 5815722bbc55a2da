"""The machining centre in CP-SAT: tasks packed into one repeating shift, and timed only where timing can bind."""

from graphlib import TopologicalSorter
from typing import Any

from ortools.sat.python import cp_model

from benchmarks.formats import Json
from benchmarks.peers.engines import Answer, run_cp_sat
from benchmarks.peers.hints import by_rule


def by_cp_sat(instance: Json, seconds: float, threads: int) -> Answer:
    tasks, period = {task["id"]: task for task in instance["tasks"]}, instance["repeat_every"]
    startup, length = instance.get("startup_time", 0), instance["shifts"][0]["end"]
    room = length - startup - instance.get("shutdown_time", 0)
    hint = {entry["task"]: entry for entry in by_rule(instance)}
    shifts = range(max(entry["shift"] for entry in hint.values()))
    model = cp_model.CpModel()
    full, rest = divmod(sum(task["machining_time"] for task in tasks.values()) - 1, room)
    makespan = model.new_int_var(full * period + startup + rest + 1, len(shifts) * period, "")
    in_shift = {name: [model.new_bool_var("") for _ in shifts] for name in tasks}
    shift_of = {name: model.new_int_var(0, len(shifts) - 1, "") for name in tasks}
    for name, task in tasks.items():
        model.add_exactly_one(in_shift[name])
        for shift in shifts:
            model.add_hint(in_shift[name][shift], shift + 1 == hint[str(name)]["shift"])
        model.add(shift_of[name] == sum(shift * in_shift[name][shift] for shift in shifts))
        for earlier in task["after"]:
            model.add(shift_of[name] >= shift_of[earlier["task"]])
    # A shift is reached if it or a later one is used. The makespan is then a sum, which the LP can bound.
    reached, spans = [model.new_bool_var("") for _ in shifts], []
    for shift in shifts:
        load = sum(task["machining_time"] * in_shift[name][shift] for name, task in tasks.items())
        model.add(load <= room * reached[shift])
        spans.append(span := model.new_int_var(0, period, ""))
        model.add(span >= load + startup * reached[shift])
        if shift:
            model.add_implication(reached[shift], reached[shift - 1])
            model.add(spans[shift - 1] >= period * reached[shift])
    model.add(makespan >= sum(spans))
    model.minimize(makespan)
    if any(task.get("load_time") or task.get("unload_time") for task in tasks.values()):
        times = _timed(model, instance, shift_of, makespan, len(shifts) * period)
        for name in tasks:
            for step, start in times[name].items():
                model.add_hint(start, hint[str(name)][step])
        return run_cp_sat(
            model,
            lambda solver: [
                {"task": name} | {step: solver.value(at) for step, at in times[name].items()} for name in tasks
            ],
            seconds,
            threads,
        )

    def entries(solver: Any) -> list[Json]:
        arcs = {name: [earlier["task"] for earlier in task["after"]] for name, task in tasks.items()}
        order = sorted(TopologicalSorter(arcs).static_order(), key=lambda name: solver.value(shift_of[name]))
        return [{"task": name, "shift": solver.value(shift_of[name]) + 1} for name in order]

    return run_cp_sat(model, entries, seconds, threads)


def _timed(model: Any, instance: Json, shift_of: Json, makespan: Any, horizon: int) -> Json:
    """Adds the operator, the machine and the pallets, and returns each task's three starts."""
    tasks, length = {task["id"]: task for task in instance["tasks"]}, instance["shifts"][0]["end"]
    times = {
        name: {step: model.new_int_var(0, horizon, "") for step in ("load_start", "start", "unload_start")}
        for name in tasks
    }
    operator, machine, pallets = [], [], []
    for name, task in tasks.items():
        (load, cut, unload), opens = times[name].values(), instance["repeat_every"] * shift_of[name]
        cut_end, unload_end = cut + task["machining_time"], unload + task["unload_time"]
        for earlier, later in (
            (task.get("release", 0), load),
            (opens, load),
            (load + task["load_time"], cut),
            (opens + instance["startup_time"], cut),
            (cut_end, unload),
            (cut_end, makespan),
            (cut_end, opens + length - instance["shutdown_time"]),
            (unload_end, opens + length),
        ):
            model.add(earlier <= later)
        for arc in task["after"]:
            model.add(load >= times[arc["task"]]["unload_start"] + tasks[arc["task"]]["unload_time"] + arc["lag"])
        operator.append(model.new_fixed_size_interval_var(load, task["load_time"], ""))
        operator.append(model.new_fixed_size_interval_var(unload, task["unload_time"], ""))
        machine.append(model.new_fixed_size_interval_var(cut, task["machining_time"], ""))
        least = task["load_time"] + task["machining_time"] + task["unload_time"]
        pallets.append(model.new_interval_var(load, model.new_int_var(least, length, ""), unload_end, ""))
    model.add_no_overlap(operator)
    model.add_no_overlap(machine)
    model.add_cumulative(pallets, [1] * len(pallets), instance.get("pallets", 2))
    return times
