"""A forge or a cell, checked and in millionths."""

from dataclasses import dataclass
from typing import NamedTuple

from solvers.changeover import Changeover
from solvers.reader import Reader
from solvers.shop import Shop


class Machine(NamedTuple):
    id: str
    available_from: int
    initial_family: str | None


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


@dataclass(frozen=True)
class FlowShop(Shop):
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


def longest_unit(operation: Operation, longest_setup: int) -> int:
    """The most that one unit can take, alone in a load and after a set-up."""
    longest = max((times.fixed + times.unit for times in operation.on.values()), default=0)
    return longest + longest_setup + operation.setup_time


def refuse_overflow(reader: Reader, machines: list[Machine], operations: list[Operation], longest_setup: int) -> None:
    horizon = max((machine.available_from for machine in machines), default=0)
    horizon += sum(operation.units * longest_unit(operation, longest_setup) for operation in operations)
    # Bounds add up the time of all machines, and the checker keeps its ledger in millionths.
    reader.refuse_overflow(max(horizon // reader.times.step * (len(machines) + 1), horizon // 8))
