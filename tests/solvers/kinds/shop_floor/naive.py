"""Brute forces that know calendars and frozen entries. They step through whole instants, and share no map of time."""

from functools import cache
from itertools import count, permutations
from math import inf

from tests.solvers.kinds.forge_cell.naive import _cell_model, _forge_model
from tests.solvers.kinds.parallel_machines.naive import _setup


class Hours:
    def __init__(self, instance, owner):
        named = [each for each in instance.get("calendars", []) if each["id"] == owner.get("calendar")]
        self.closed = {
            time for each in named for period in each["closed"] for time in range(period["start"], period["end"])
        }

    def opening(self, time):
        return next(each for each in count(time) if each not in self.closed)

    def after(self, time, work):
        for _ in range(work):
            time = self.opening(time) + 1
        return time

    def between(self, start, end):
        return sum(time not in self.closed for time in range(start, end))

    def start(self, time, work, interruptible):
        fitting = (each for each in count(time) if interruptible or self.between(each, each + work) == work)
        return next(each for each in fitting if each not in self.closed)


def parallel_machines(instance, frozen, now):
    tasks = {task["id"]: task for task in instance["tasks"]}
    best = {frozenset(entry["task"] for entry in frozen): 0}
    for machine in instance["machines"]:
        hours, least = Hours(instance, machine), {}

        def extend(done, free, family, loss, fixed, machine=machine, hours=hours, least=least):
            if not fixed:
                least[done] = min(least.get(done, inf), loss)
            left = tasks.keys() - done - {entry["task"] for entry in frozen}
            for name in [fixed[0]["task"]] if fixed else left:
                task, own = tasks[name], tasks[name].get("family", name)
                if (duration := task["durations"].get(machine["id"])) is None:
                    continue
                set_up = hours.after(max(free, now), _setup(instance, machine, family, own))
                start = hours.start(max(set_up, task.get("release", 0)), duration, task.get("interruptible", True))
                start = fixed[0]["start"] if fixed else start
                end = hours.after(start, duration)
                if end <= min(task.get("deadline", inf), machine.get("available_until", inf)):
                    more = task.get("tardiness_cost", 1) * max(0, end - task.get("due", inf))
                    more += machine.get("idle_cost", 0) * hours.between(free, start)
                    extend(done if fixed else done | {name}, end, own, loss + more, fixed[1:])

        own_frozen = [entry for entry in frozen if entry["machine"] == machine["id"]]
        extend(frozenset(), max(0, machine.get("available_from", 0)), machine.get("initial_family"), 0, own_frozen)
        merged = {}
        for done, loss in best.items():
            for more, extra in least.items():
                if not done & more:
                    merged[done | more] = min(merged.get(done | more, inf), loss + extra)
        best = merged
    return [(best[frozenset(tasks)], 0)] if frozenset(tasks) in best else []


def assembly_line(instance, frozen, now):
    hours, stations, table = Hours(instance, instance), instance["stations"], instance["changeover_costs"]
    batches, fixed = {batch["id"]: batch for batch in instance["batches"]}, {each["batch"]: each for each in frozen}
    points = set()
    for rest in permutations(batches.keys() - fixed.keys()):
        order, ahead, entered, cost, on_time = [*fixed, *rest], instance["on_line"], 0, 0, True
        for place, batch in enumerate(map(batches.get, order)):
            pace = ahead["cycle_time"]
            has_left = batch["id"] not in fixed and ahead["id"] in fixed and fixed[ahead["id"]]["end"] <= now
            start = fixed[batch["id"]]["start"] if batch["id"] in fixed else max(entered, now, batch.get("release", 0))
            end = hours.after(start, stations * max(0 if has_left else pace, batch["cycle_time"]))
            on_time &= (has_left or end <= ahead.get("deadline", inf)) and set(batch["after"]) <= set(order[:place])
            one, other = ahead.get("family", ahead["id"]), batch.get("family", batch["id"])
            cost += table.get("values", {}).get(one, {}).get(other, 0 if one == other else table["default"])
            ahead, entered = batch, hours.after(end, (batch["quantity"] - stations) * batch["cycle_time"])
        makespan = hours.after(entered, stations * ahead["cycle_time"])
        if on_time and makespan <= ahead.get("deadline", inf):
            points.add((cost, makespan))
    return [point for point in sorted(points) if not any(other < point and other[1] <= point[1] for other in points)]


def flow(instance, frozen, now):
    """For `freeze_until` equal to `now`. A machine is (free from, family, item in the making, quantity)."""
    is_cell = instance["kind"] == "wip_cell"
    stock, operations, way = _cell_model(instance) if is_cell else _forge_model(instance)
    listed = (
        instance["operations"] if is_cell else [each for order in instance["orders"] for each in order["operations"]]
    )
    may_wait, loses_setup = is_cell or instance["allow_waiting"], instance.get("setup_lost_when_idle")
    hours, left = [Hours(instance, machine) for machine in instance["machines"]], [each[3] for each in operations]
    machines = [
        (each.get("available_from", 0), each.get("initial_family", each.get("initial_operation")), 0, 0)
        for each in instance["machines"]
    ]
    for entry in frozen:
        number = [each["id"] for each in listed].index(entry["operation"])
        taken, made, family, _ = operations[number]
        in_making = 0 if entry["end"] <= now else 1 if is_cell else entry["quantity"]
        stock[taken] -= entry["quantity"]
        stock[made] += entry["quantity"] - in_making
        left[number] -= entry["quantity"]
        machines[int(entry["machine"][1:])] = (entry["end"], family, made, in_making)

    def changed(values, place, by):
        return (*values[:place], values[place] + by, *values[place + 1 :])

    def starts(time, stock, left, machines):
        for place, (free, family, _, _) in enumerate(machines):
            for number, (taken, made, own, _) in enumerate(operations):
                times = way(number, instance["machines"][place], family)
                if times and free <= time == hours[place].opening(time) and stock[taken] and left[number]:
                    most = min(times[3], stock[taken], left[number])
                    for quantity in range(1 if may_wait else most, most + 1):
                        work, set_up = times[1] + times[2] * quantity, hours[place].after(time, times[0])
                        end = hours[place].after(
                            hours[place].start(set_up, work, listed[number].get("interruptible", True)), work
                        )
                        rest, machine = changed(stock, taken, -quantity), (end, own, made, quantity * (end > time))
                        rest = rest if end > time else changed(rest, made, quantity)
                        yield (
                            rest,
                            changed(left, number, -quantity),
                            (*machines[:place], machine, *machines[place + 1 :]),
                        )

    @cache
    def settled(time, state):
        following = list(starts(time, *state))
        return frozenset([state] if may_wait or not following else []).union(
            *(settled(time, each) for each in following)
        )

    def at(time, stock, left, machines):
        later = []
        for place, (free, family, made, quantity) in enumerate(machines):
            if free <= time:
                family = None if loses_setup and hours[place].between(free, time) else family
                stock, free, made, quantity = changed(stock, made, quantity), time, 0, 0
            later.append((free, family, made, quantity))
        return stock, left, tuple(later)

    states, best = {(tuple(stock), tuple(left), tuple(machines))}, inf
    frozen_end = max((entry["end"] for entry in frozen), default=0)
    for time in count(now) if any(left) else ():
        states = {after for state in states for after in settled(time, at(time, *state))}
        for _, left, machines in states:
            if not any(left):
                best = min(best, max([time, *(free for free, _, _, quantity in machines if quantity)]))
        if best <= time:
            break
    return [(max(frozen_end, best if best < inf else 0), 0)]


def machining_center(instance, frozen, now):
    """For a calendar without weekly hours."""
    tasks, closed = {task["id"]: task for task in instance["tasks"]}, Hours(instance, instance).closed
    opens = [
        time for time in range(max(closed, default=0) + 2) if time not in closed and (time - 1 in closed or not time)
    ]
    shifts = [(start, min((time for time in closed if time > start), default=inf)) for start in opens]
    best = inf

    def handled(time, duration, holding=None):
        def is_free(start):
            pallets = sum(entry["unload_end"] > start for entry in frozen) + (holding or 0)
            clashes = any(start < each["unload_end"] and start + duration > each["unload_start"] for each in frozen)
            return not clashes and (holding is None or pallets < instance["pallets"])

        return next(filter(is_free, count(time))) + duration

    @cache
    def explore(shift, operator, machine, loaded, cut, unloaded):
        nonlocal best
        if len(unloaded) == len(tasks):
            best = min(best, machine)
            return
        (opens, closes), done, held = shifts[shift], dict(unloaded), len(loaded | cut)
        for name in tasks.keys() - {name for name, _ in loaded | cut | unloaded} if held < instance["pallets"] else ():
            if all(link["task"] in done for link in tasks[name]["after"]):
                lags = [done[link["task"]] + link.get("lag", 0) for link in tasks[name]["after"]]
                end = handled(
                    max(operator, opens, tasks[name].get("release", 0), *lags), tasks[name]["load_time"], held
                )
                if end <= closes:
                    explore(shift, end, machine, loaded | {(name, end)}, cut, unloaded)
        for name, ready in loaded:
            end = max(machine, ready, opens + instance["startup_time"]) + tasks[name]["machining_time"]
            if end + instance["shutdown_time"] <= closes and end < best:
                explore(shift, operator, end, loaded - {(name, ready)}, cut | {(name, end)}, unloaded)
        for name, ready in cut:
            if (end := handled(max(operator, ready), tasks[name]["unload_time"])) <= closes:
                explore(shift, end, machine, loaded, cut - {(name, ready)}, unloaded | {(name, end)})
        if not held and shift + 1 < len(shifts):
            explore(shift + 1, operator, machine, loaded, cut, unloaded)

    operator, machine = (
        max([first, *(entry[name] for entry in frozen)]) for first, name in ((now, "load_end"), (0, "end"))
    )
    explore(
        0, operator, machine, frozenset(), frozenset(), frozenset((each["task"], each["unload_end"]) for each in frozen)
    )
    return [(best, 0)]
