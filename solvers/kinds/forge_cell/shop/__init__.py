"""A forge or a cell, checked, with times in microseconds."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from schemas.forge_cell import ForgeInstance, WipCellInstance
from solvers.model.calendars import ALWAYS, Calendar
from solvers.model.changeovers import Changeover
from solvers.model.reader import Reader
from solvers.model.shop import Shop
from solvers.model.weekly_hours import Calendars, Unbroken


class Machine(NamedTuple):
    id: str
    available_from: int
    initial_family: str | None
    calendar: Calendar = ALWAYS


class Item(NamedTuple):
    """In a forge, each order has one for its raw material and one for the output of each operation."""

    id: str
    stock: int
    demand: int


class Times(NamedTuple):
    fixed: int
    unit: int
    capacity: int


class Operation(NamedTuple):
    id: str
    family: str
    input: int
    output: int
    units: int
    """How many it must make."""
    on: dict[int, Times]
    """By the machine's position."""
    setup_time: int = 0
    interruptible: bool = True


class Timed(NamedTuple):
    """A load or a run, with all its times."""

    operation: int
    machine: int
    quantity: int
    setup_start: int
    start: int
    end: int
    setup: int
    """In working time."""


class Arrival(NamedTuple):
    time: int
    item: int
    quantity: int


class Past(NamedTuple):
    whole: "ForgeCellShop"
    """The shop before anything was frozen."""
    steps: list[Timed]
    entries: list[dict[str, Any]]
    """These include the entries whose operation or machine is gone."""
    end: int


@dataclass(frozen=True)
class ForgeCellShop(Shop):
    machines: list[Machine]
    items: list[Item]
    operations: list[Operation]
    order: list[int]
    """The operations' positions, each after the one that makes its input."""
    setups: list[Changeover]
    """A forge's table for each machine."""
    in_runs: bool = False
    """A cell: an entry is a run of single units, and a set-up belongs to its operation."""
    may_wait: bool = True
    setup_lost_when_idle: bool = False
    past: Past | None = None
    arrivals: tuple[Arrival, ...] = ()
    """The part of the stock that frozen work has yet to deliver, in order of time."""

    def on_hand(self) -> list[int]:
        stock = [item.stock for item in self.items]
        for arrival in self.arrivals:
            stock[arrival.item] -= arrival.quantity
        return stock


def netted(items: list[Item], operations: list[Operation], order: list[int]) -> list[Operation]:
    """Each operation makes what its output's demand and takers need beyond the stock."""
    needed, operations = [item.demand - item.stock for item in items], list(operations)
    for position in reversed(order):
        operation = operations[position] = operations[position]._replace(
            units=max(0, needed[operations[position].output])
        )
        needed[operation.input] += operation.units
    return operations


def longest_unit(operation: Operation, longest_setup: int) -> int:
    """The most that one unit can take, alone in a load and after a set-up."""
    longest = max((times.fixed + times.unit for times in operation.on.values()), default=0)
    return longest + longest_setup + operation.setup_time


def read_calendars(
    instance: ForgeInstance | WipCellInstance,
    reader: Reader,
    machines: list[Machine],
    operations: list[Operation],
    longest_setup: int,
) -> list[Machine]:
    """Gives the machines their calendars, and refuses an instance whose times would overflow."""
    begin = max([reader.now, *(machine.available_from for machine in machines)])
    work = sum(operation.units * longest_unit(operation, longest_setup) for operation in operations)
    unbroken = [
        Unbroken.of(each.units, ((instance.machines[at].calendar, way.fixed + way.unit) for at, way in each.on.items()))
        for each in operations
        if not each.interruptible
    ]
    # A unit may wait for the next week's hours at each operation.
    calendars = Calendars(instance, reader, begin, work, len(operations) * (len(instance.calendars) > 1), unbroken)
    horizon = begin + work + (reader.times.largest if instance.calendars else 0)
    # Bounds add up the time of all machines.
    reader.refuse_overflow(horizon // reader.times.step * (len(machines) + 1))
    machines = [
        machine._replace(calendar=calendars.named(instance.machines[position].calendar, "machines", position))
        for position, machine in enumerate(machines)
    ]
    calendars.warn_of_unused()
    return machines
