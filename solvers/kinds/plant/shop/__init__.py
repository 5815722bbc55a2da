"""A plant, checked. Times are microseconds; costs and amounts of resources are millionths."""

from dataclasses import dataclass
from typing import NamedTuple

from solvers.model.calendars import Calendar
from solvers.model.changeovers import Changeover
from solvers.model.shop import Shop


class Need(NamedTuple):
    candidates: tuple[int, ...]
    """The resources that could serve it. One of them gives the whole amount, in both phases."""
    amount: int
    in_setup: bool
    in_run: bool


class Machine(NamedTuple):
    id: str
    work_center: str | None
    available_from: int
    initial_family: str | None
    calendar: Calendar
    needs: tuple[Need, ...]
    changeovers: Changeover


class Resource(NamedTuple):
    id: str
    held: bool
    capacity: list[tuple[int, int]]
    """From each instant on, the first of which is 0, until the next."""
    calendar: Calendar
    """When its capacity is above 0. A held resource's is always open."""


class Way(NamedTuple):
    """What an operation takes on one machine."""

    run: int
    setup_time: int
    cost: int


class Link(NamedTuple):
    predecessor: int
    min_wait: int
    max_wait: int | None


class Operation(NamedTuple):
    order: int
    id: str
    name: str
    """Unique in the plant, and the id of its entry: the order's id, a slash and its own."""
    family: str
    """Where the instance names none, one that no id can equal."""
    ways: dict[int | None, Way]
    """By the machine's position. Work without a machine has the one key None."""
    calendar: Calendar
    """Of work without a machine."""
    needs: tuple[Need, ...]
    links: tuple[Link, ...]
    interruptible: bool


class Order(NamedTuple):
    id: str
    release: int
    """It may be below 0, and flow time counts from it."""
    due: int | None
    tardiness_cost: int
    late_cost: int
    deadline: int | None
    after: tuple[int, ...]
    operations: range


class Costs(NamedTuple):
    makespan: int
    setup_time: int
    flow_time: int


@dataclass(frozen=True)
class PlantShop(Shop):
    machines: list[Machine]
    resources: list[Resource]
    orders: list[Order]
    operations: list[Operation]
    """Order by order."""
    sequence: list[int]
    """The operations' positions, each after all that it waits for."""
    costs: Costs
    setups_need_parts: bool
    horizon: int
    """No schedule may end later. Weekly hours are written out this far, and after it every calendar is open, so
    work there takes no longer than it really would. It is ENDLESS without weekly hours."""
    latest_end: int
    """No schedule without needless waiting ends later, in the shop that is open after the horizon."""
    cost_unit: int
    """The largest number that divides the cost of any schedule on whole ticks, in millionths times microseconds."""

    def setup_time(self, operation: int, machine: int | None, last_family: str | None) -> int:
        if machine is None:
            return 0
        family, way = self.operations[operation].family, self.operations[operation].ways[machine]
        return way.setup_time * (last_family != family) + self.machines[machine].changeovers.between(
            last_family, family
        )

    def needs_of(self, operation: int, machine: int | None) -> tuple[Need, ...]:
        return (() if machine is None else self.machines[machine].needs) + self.operations[operation].needs


class Step(NamedTuple):
    """One entry of a schedule. The checker fills in what is None, apart from the machine of work that needs none."""

    operation: int
    machine: int | None
    resources: tuple[int, ...] | None = None
    """One for each of `needs_of`."""
    setup_start: int | None = None
    setup_end: int | None = None
    start: int | None = None
    end: int | None = None
