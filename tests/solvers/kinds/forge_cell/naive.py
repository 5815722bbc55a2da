"""Random tiny forges and cells, and their optimum by trying everything at every whole instant."""

import random
from functools import cache
from itertools import count
from math import inf


def _sometimes(rng, share, **fields):
    return fields if rng.random() < share else {}


def random_forge(seed, allow_waiting=None):
    rng = random.Random(seed)
    least, one_each = rng.choice([0, 1, 1]), rng.random() < 0.3
    families = ["x", "y", "z"]
    machines = [
        {"id": f"m{number}", "type": rng.choice("ab")}
        | _sometimes(rng, 0.3, available_from=rng.randint(0, 6))
        | _sometimes(rng, 0.4, initial_family=rng.choice(families))
        for number in range(rng.randint(1, 3))
    ]
    names = [machine[key] for machine in machines for key in ("id", "id", "type")]

    def times():
        return {
            "unit_time": rng.randint(least, 3),
            "fixed_time": rng.choice([0, 0, 1, 3]),
            "capacity": rng.randint(1, 3),
        }

    orders, units = [], 0
    while units < 6:
        quantity, steps = 1 if one_each else rng.randint(0, 3), rng.randint(1, 3 if one_each else 2)
        operations = [
            {"id": f"o{len(orders)}.{step}", "on": {rng.choice(names): times() for _ in range(rng.randint(1, 2))}}
            | _sometimes(rng, 0.5, family=rng.choice(families))
            for step in range(steps)
        ]
        orders.append({"id": f"o{len(orders)}", "quantity": quantity, "operations": operations})
        units += max(1, quantity * steps)
    values = {one: {other: rng.randint(0, 4) for other in families if rng.random() < 0.5} for one in families}
    setups = [{"default": rng.randint(0, 3), "values": values}] * (rng.random() < 0.6)
    waits = rng.random() < 0.5 if allow_waiting is None else allow_waiting
    return {"kind": "forge", "machines": machines, "orders": orders, "setups": setups, "allow_waiting": waits}


def random_cell(seed, setup_lost=None):
    rng = random.Random(seed)
    least, names = rng.choice([0, 1, 1]), [f"m{number}" for number in range(rng.randint(1, 3))]
    while True:
        items, operations = [{"id": "i0", "stock": 9}], []
        for number in range(1, rng.randint(2, 5)):
            items.append(
                {"id": f"i{number}", "stock": rng.choice([0, 0, 0, 1, 2]), "demand": rng.choice([0, 0, 1, 2, 3])}
            )
            operations.append(
                {
                    "id": f"op{number}",
                    "input": f"i{rng.choice([number - 1, rng.randrange(number)])}",
                    "output": f"i{number}",
                    "unit_time": rng.choice([least, 1, 2, 5]),
                    "setup_time": rng.randint(0, 3),
                    "machines": rng.sample(names, rng.randint(1, min(2, len(names)))),
                }
            )
        machines = [
            {"id": name}
            | _sometimes(rng, 0.3, available_from=rng.randint(0, 5))
            | _sometimes(rng, 0.4, initial_operation=rng.choice(operations)["id"])
            for name in names
        ]
        rng.shuffle(operations)
        lost = rng.random() < 0.5 if setup_lost is None else setup_lost
        cell = {"kind": "wip_cell", "machines": machines, "items": items, "operations": operations}
        if 2 <= sum(_counts(cell).values()) <= 7:
            return {**cell, "setup_lost_when_idle": lost}


def _counts(cell):
    def runs(operation):
        item = next(item for item in cell["items"] if item["id"] == operation["output"])
        taken = sum(runs(other) for other in cell["operations"] if other["input"] == item["id"])
        return max(0, item.get("demand", 0) - item.get("stock", 0) + taken)

    return {operation["id"]: runs(operation) for operation in cell["operations"]}


def _cell_model(cell):
    item_at, counts = {item["id"]: number for number, item in enumerate(cell["items"])}, _counts(cell)
    operations = [
        (item_at[each["input"]], item_at[each["output"]], each["id"], counts[each["id"]]) for each in cell["operations"]
    ]

    def way(number, machine, family):
        operation = cell["operations"][number]
        if machine["id"] in operation["machines"]:
            return operation.get("setup_time", 0) * (family != operation["id"]), 0, operation["unit_time"], 1
        return None

    return [item.get("stock", 0) for item in cell["items"]], operations, way


def _forge_model(forge):
    stock, operations, given = [], [], []
    for order in forge["orders"]:
        stock.append(order["quantity"])
        for each in order["operations"]:
            operations.append((len(stock) - 1, len(stock), each.get("family", each["id"]), order["quantity"]))
            given.append(each["on"])
            stock.append(0)

    def way(number, machine, family):
        times = given[number].get(machine["id"], given[number].get(machine.get("type")))
        if times is None:
            return None
        tables = [table for table in forge.get("setups", []) if machine["id"] in table.get("machines", [machine["id"]])]
        own, setup = operations[number][2], 0
        if tables and family is not None:
            setup = tables[0].get("values", {}).get(family, {}).get(own, 0 if own == family else tables[0]["default"])
        return setup, times.get("fixed_time", 0), times.get("unit_time", 0), times.get("capacity", 1)

    return stock, operations, way


def true_front(instance):
    """A breadth-first walk through time. A machine is (time left, family, item in the making, quantity)."""
    is_cell = instance["kind"] == "wip_cell"
    stock, operations, way = _cell_model(instance) if is_cell else _forge_model(instance)
    may_wait, loses_setup = is_cell or instance.get("allow_waiting"), instance.get("setup_lost_when_idle")

    def changed(values, place, by):
        return (*values[:place], values[place] + by, *values[place + 1 :])

    def starts(stock, left, machines):
        for place, (busy, family, _, _) in enumerate(machines):
            for number, (taken, made, own, _) in enumerate(operations):
                if (
                    not busy
                    and stock[taken]
                    and left[number]
                    and (times := way(number, instance["machines"][place], family))
                ):
                    most = min(times[3], stock[taken], left[number])
                    for quantity in range(1 if may_wait else most, most + 1):
                        length = times[0] + times[1] + times[2] * quantity
                        rest = changed(stock, taken, -quantity)
                        machine = (length, own, made, quantity) if length else (0, own, 0, 0)
                        yield (
                            rest if length else changed(rest, made, quantity),
                            changed(left, number, -quantity),
                            (*machines[:place], machine, *machines[place + 1 :]),
                        )

    @cache
    def settled(state):
        """What the floor can look like once all that begins at this instant has begun."""
        following = list(starts(*state))
        return frozenset([state] if may_wait or not following else []).union(*map(settled, following))

    def a_tick_later(stock, left, machines):
        later = []
        for busy, family, made, quantity in machines:
            if busy == 1:
                stock, made, quantity = changed(stock, made, quantity), 0, 0
            later.append((max(0, busy - 1), None if loses_setup and not busy else family, made, quantity))
        return stock, left, tuple(later)

    first = tuple(
        (each.get("available_from", 0), each.get("initial_family", each.get("initial_operation")), 0, 0)
        for each in instance["machines"]
    )
    states, seen, best = {(tuple(stock), tuple(each[3] for each in operations), first)}, set(), inf
    for now in count():
        states = {after for state in states for after in settled(state)} - seen
        seen |= states
        for _, left, machines in states:
            if not any(left):
                best = min(best, now + max((busy for busy, _, _, quantity in machines if quantity), default=0))
        if best <= now or not states:
            return [(best, 0)]
        states = {a_tick_later(*state) for state in states}
