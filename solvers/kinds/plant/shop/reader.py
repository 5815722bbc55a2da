"""Reads a plant."""

from math import gcd

from schemas.plant import PlantCosts, PlantInstance
from solvers.kinds.plant.shop import Costs, Machine, Operation, Order, PlantShop
from solvers.kinds.plant.shop.resources import Needs, read_resource
from solvers.kinds.plant.shop.routings import Routings
from solvers.model.calendars import ALWAYS
from solvers.model.changeovers import Changeover, read_setups, warn_of_similar
from solvers.model.reader import Reader
from solvers.model.shop import Limits
from solvers.model.weekly_hours import Calendars

_SPARE_WEEKS = 56
"""A year and a little, so that work which fits nowhere in it fits nowhere at all."""
_MOST_WEEKS = 520
"""After the last date that the instance names. The work of a large plant, done one after another, would need more."""


def read(instance: PlantInstance, reader: Reader, limits: Limits) -> PlantShop:
    reader.limit(instance.machines, limits.machines, "machines", "machines")
    reader.limit(instance.resources, limits.machines, "resources", "resources")
    reader.limit(sum(len(order.operations) for order in instance.orders), limits.tasks, "operations", "orders")
    reader.date_only = instance.date_only or "end_of_day"
    needs = Needs(instance, reader)
    machines, machine_at, centres = _machines(instance, reader, needs)
    called = centres | {name: list({*centres.get(name, []), place}) for name, place in machine_at.items()}
    routings = Routings(instance, reader, needs, called)
    orders, operations, sequence = routings.orders, routings.operations, routings.sequence()
    tables = _changeovers(instance, reader, routings, machine_at, centres)
    needs.warn_of_unused()

    longest_setup = max((table.largest for table in tables), default=0)
    work = sum(max((way.run + way.setup_time for way in set(each.ways.values())), default=0) for each in operations)
    work += len(operations) * longest_setup
    waits = sum(max((link.min_wait for link in each.links), default=0) for each in operations)
    begin = max([0, *(order.release for order in orders), *(machine.available_from for machine in machines)])
    spare_weeks = _SPARE_WEEKS + len(operations) + waits // (7 * 86400 * 10**6)
    calendars = Calendars(instance, reader, begin, work, spare_weeks, most_weeks=_MOST_WEEKS)
    for place, (given, table) in enumerate(zip(instance.machines, tables, strict=True)):
        calendar = calendars.named(given.calendar, "machines", place)
        machines[place] = machines[place]._replace(calendar=calendar, changeovers=table)
    for place, own in enumerate(each for order in instance.orders for each in order.operations):
        if own.calendar is not None:
            operations[place] = operations[place]._replace(
                calendar=calendars.named(own.calendar, *routings.paths[place])
            )
    resources = [
        read_resource(each, reader, calendars, ("resources", place)) for place, each in enumerate(instance.resources)
    ]
    calendars.warn_of_unused()
    if instance.calendars and any(link.max_wait is not None for each in operations for link in each.links):
        # It may pay to end a run as soon after a break as can be, so a coarser tick would miss better schedules.
        reader.times.note(reader.axis.unit, ())

    costs = _costs(instance, reader, orders)
    latest_end = max(begin, calendars.last_change) + work + waits
    return PlantShop(
        cost_unit=_cost_unit(reader, orders, operations, costs, latest_end),
        **reader.shop_fields(instance),
        machines=machines,
        resources=resources,
        orders=orders,
        operations=operations,
        sequence=sequence,
        costs=costs,
        setups_need_parts=instance.setups_need_parts,
        horizon=calendars.horizon,
        latest_end=latest_end,
    )


def _machines(
    instance: PlantInstance, reader: Reader, needs: Needs
) -> tuple[list[Machine], dict[str, int], dict[str, list[int]]]:
    machine_at, machines, centres = reader.index(instance.machines, "machines"), [], dict[str, list[int]]()
    for place, given in enumerate(instance.machines):
        opens = max(0, reader.instant(given.available_from, "machines", place, "available_from"))
        own = needs.read(given.needs, ("machines", place))
        machines.append(Machine(given.id, given.work_center, opens, given.initial_family, ALWAYS, own, Changeover()))
        if given.work_center is not None:
            centres.setdefault(given.work_center, []).append(place)
    return machines, machine_at, centres


def _changeovers(
    instance: PlantInstance,
    reader: Reader,
    routings: Routings,
    machine_at: dict[str, int],
    centres: dict[str, list[int]],
) -> list[Changeover]:
    given = [operation.family for order in instance.orders for operation in order.operations]
    families = [{machine.initial_family} if machine.initial_family else set() for machine in instance.machines]
    for family, operation in zip(given, routings.operations, strict=True) if instance.setups else ():
        for machine in operation.ways if family else ():
            if machine is not None and family is not None:
                families[machine].add(family)
    tables = read_setups(reader, instance.setups, machine_at, families, centres)
    warn_of_similar(reader, ((family, (*path, "family")) for family, path in zip(given, routings.paths, strict=True)))
    return tables


def _costs(instance: PlantInstance, reader: Reader, orders: list[Order]) -> Costs:
    given = instance.costs or PlantCosts(makespan=int(all(order.due is None for order in orders)))
    return Costs(*(reader.cost(getattr(given, name), "costs", name) for name in Costs._fields))


def _cost_unit(reader: Reader, orders: list[Order], operations: list[Operation], costs: Costs, latest_end: int) -> int:
    """It also refuses a plant whose totals would overflow."""
    tick, unit = reader.times.step, reader.axis.unit
    rates = [*costs, *(order.tardiness_cost for order in orders if order.due is not None)]
    once = [order.late_cost for order in orders if order.due is not None]
    prices = [{way.cost for way in operation.ways.values()} for operation in operations]
    step = gcd(gcd(*rates) * tick, gcd(*once, *set().union(*prices)) * unit) or unit * 10**6
    longest = latest_end + reader.times.largest
    worst = (sum(rates) + len(orders) * costs.flow_time) * longest + (sum(once) + sum(map(sum, prices))) * unit
    # Searches add up the time by which all orders miss their deadlines.
    reader.refuse_overflow(longest // tick * (len(operations) + 1), worst // step)
    return step
