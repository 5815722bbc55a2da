"""What planners call the columns and sheets in everyday words."""

from functools import cache

from app.spreadsheets.sheet import plain

_THINGS = {
    "task": "task, job",
    "batch": "batch, lot",
    "order": "order, work order, production order, job",
    "operation": "operation, op",
    "machine": "machine, resource, work center, work centre, workstation",
    "item": "item, part, article",
    "resource": "resource",
    "tool": "tool",
    "magazine": "magazine",
    "calendar": "calendar, shift calendar",
}
_ID_WORDS = ("id", "no", "nr", "number", "code")
_COLUMNS = {
    "family": "product family, part family, setup family, family name, family id, setup group, product group",
    "initial_family": "current family, starting family, start family, initial setup, current setup",
    "initial_operation": "current operation, starting operation, initial setup, current setup",
    "due": "due date, due time, due at, due by, due on, date due, delivery date",
    "deadline": "deadline date, hard deadline, latest end, latest finish",
    "release": "release date, release time, released, release at, earliest start, ready date, ready time, not before",
    "tardiness_cost": "lateness cost, late cost, delay cost, cost of delay, tardiness penalty, late penalty, penalty",
    "idle_cost": "idle time cost, cost of idling, idling cost, idle penalty",
    "interruptible": "interruptable, can be interrupted, can pause, pausable, preemptive",
    "available_from": "available since, free from, availability start",
    "available_until": "available to, available till, free until, availability end",
    "quantity": "qty, order quantity, order qty, batch size, lot size, pieces, units",
    "cycle_time": "cycle, takt, takt time",
    "after": "predecessor, predecessors, depends on, comes after",
    "type": "machine type, machine group",
    "work_center": "work centre, machine group, machine type, wc",
    "skills": "skill, qualifications, roles",
    "amount": "quantity, qty, count, number needed",
    "during": "phase, needed for",
    "min_wait": "minimum wait, shortest wait, transport time, move time",
    "max_wait": "maximum wait, longest wait",
    "after_order": "predecessor order",
    "unit_time": "time per unit, time per piece, time per part, piece time, per unit",
    "fixed_time": "time per load, time per batch, batch time",
    "capacity": "load size, max load",
    "stock": "on hand, in stock, inventory, initial stock, opening stock",
    "demand": "required, needed, required quantity, demand quantity, demand qty",
    "input": "input item, from item, consumes",
    "output": "output item, to item, produces",
    "setup_time": "setup, changeover, changeover time",
    "machines": "machine, machine id, machine ids, eligible machines",
    "default": "default time, default setup, default setup time",
    "matrix": "matrix sheet, sheet",
    "days": "day, weekday, weekdays, day of week, working days",
    "start": "from, begin, starts, start time, start date, shift start",
    "end": "to, until, finish, ends, end time, end date, shift end",
    "load_time": "loading time, loading, load",
    "unload_time": "unloading time, unloading, unload",
    "machining_time": "processing time, duration, run time",
    "time": "duration, cutting time, machining time, processing time",
    "lag": "time lag, lag time, delay",
    "slots": "number of slots, pockets, capacity",
    "life": "tool life, lifetime",
    "setting": "settings, parameter, key, option, field, name",
    "value": "values, time, setup, setup time, changeover time, duration, cost, changeover cost",
    "from": "from family, previous, before",
    "to": "to family, next, after",
}
_SHEETS = {
    "tasks": "jobs, orders, work orders",
    "machines": "resources, work centers, work centres",
    "durations": "processing times, run times, times",
    "setup_times": "changeovers, changeover times, setup matrix",
    "changeover_costs": "changeovers, setup costs",
    "weekly_hours": "working hours, opening hours, shifts",
    "closed_periods": "holidays, downtime, closures, maintenance",
    "open_periods": "overtime, extra shifts",
    "operations": "routing, routings, steps",
    "batches": "lots, orders",
    "items": "parts, stock",
}
_OWN_COLUMNS = (
    "customer, description, name, material, colour, color, status, priority, weight, price, quantity, qty, family, "
    "order, order no, order number, part no, part number, average, die, dye, line, lead time, tag, flag, pool, "
    "date, rate, site, size, uid, pid, lots"
)
OWN_COLUMNS = frozenset(map(plain, _OWN_COLUMNS.split(", ")))
"""Usual headers of a planner's own columns. They are not slips, though `die` is one letter from `due`."""
STEP_COLUMNS = frozenset(
    plain(name + word)
    for name in ("step", "seq", "sequence", "pos", "position", "op", "operation", "")
    for word in ("", "no", "nr", "number")
) - {""}
"""Headers under which planners number the operations of a routing."""


@cache
def column_synonyms(name: str, thing: str) -> dict[str, int]:
    """Each with its rank: of `Task ID` and `Task` in one header, the first is the id. A row is one `thing`."""
    ranks = [_COLUMNS.get(name, "").split(", ")]
    if names := _THINGS.get(thing if name == "id" else name):
        things = names.split(", ")
        ranks = [[each + word for each in part for word in _ID_WORDS] for part in (things[:1], things[1:])]
        ranks += [things[:1], things[1:], [f"{each} name" for each in things]]
    if name == "id":
        ranks += [["identifier", "no", "nr", "number", "code"], ["name"]]
        ranks += [["order", *(f"order {word}" for word in _ID_WORDS)]] if thing in ("task", "batch") else []
    return {plain(each): rank for rank, names in enumerate(ranks, 1) for each in names if each}


def sheet_synonyms(name: str) -> set[str]:
    return {plain(each) for each in _SHEETS.get(name, "").split(", ") if each}
