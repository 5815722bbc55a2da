"""The checker's first half: reading a caller's entries, and giving each its times."""

from collections import deque
from typing import NamedTuple

from schemas.forge_cell import FlowDraftEntry, ForgeDraft, WipCellDraft
from solvers.kinds.forge_cell.shop import ForgeCellShop, Timed, Times, longest_unit
from solvers.model.reader import Reader, positions
from solvers.model.violations import Violations

_MOST_SURPLUS_UNITS = 100_000


class Step(NamedTuple):
    """A load or a run. A time that is not given is filled in."""

    operation: int
    machine: int
    quantity: int
    setup_start: int | None = None
    start: int | None = None
    end: int | None = None


def read_steps(shop: ForgeCellShop, draft: ForgeDraft | WipCellDraft, reader: Reader) -> list[Step]:
    operation_at = positions(shop.operations)
    machine_at = positions(shop.machines)
    left, steps = [operation.units for operation in shop.operations], []
    for position, entry in enumerate(draft.entries):
        path = ("entries", position)
        times = [reader.optional_instant(getattr(entry, name), *path, name) for name in ("setup_start", "start", "end")]
        if not reader.known(entry.operation, operation_at, "operation", *path, "operation"):
            continue
        operation = operation_at[entry.operation]
        able = shop.operations[operation].on
        if (machine := reader.machine_of(entry.machine, machine_at, able, entry.operation, *path)) is not None:
            steps.append(Step(operation, machine, _quantity(shop, entry, operation, machine, left[operation]), *times))
            left[operation] -= steps[-1].quantity
    surplus = [(-units, operation) for units, operation in zip(left, shop.operations, strict=True) if units < 0]
    # The checker follows every unit, so it needs a limit on how many there can be, and on how long they can take.
    setup = max((table.largest for table in shop.setups), default=0)
    longest = sum(units * longest_unit(operation, setup) for units, operation in surplus)
    if longest > 2**60 * shop.axis.unit_seconds or (
        shop.in_runs and sum(units for units, _ in surplus) > _MOST_SURPLUS_UNITS
    ):
        reader.fault(("entries",), "limit_exceeded", "the quantities are far beyond those of the instance")
    return steps


def _quantity(shop: ForgeCellShop, entry: FlowDraftEntry, operation: int, machine: int, left: int) -> int:
    return entry.quantity or max(1, left if shop.in_runs else min(left, times_of(shop, operation, machine).capacity))


def times_of(shop: ForgeCellShop, operation: int, machine: int) -> Times:
    """A machine that cannot do the operation is told apart elsewhere; here it borrows the times of one that can."""
    on = shop.operations[operation].on
    return on.get(machine) or next(iter(on.values()))


class _Supply:
    """When each unit of an item is there. Entries claim units in the order in which they are timed."""

    def __init__(self, stock: int) -> None:
        self.unclaimed = stock
        self._arrivals = deque([(0, stock)] if stock else [])

    def add(self, arrivals: list[tuple[int, int]]) -> None:
        self.unclaimed += sum(quantity for _, quantity in arrivals)
        in_order = not self._arrivals or self._arrivals[-1][0] <= arrivals[0][0]
        self._arrivals.extend(arrivals)
        if not in_order:
            self._arrivals = deque(sorted(self._arrivals))

    def claim(self, quantity: int) -> list[tuple[int, int]]:
        """Each arrival that the claim draws on: its time, and how many units were claimed before it."""
        drawn, claimed = [], 0
        while claimed < quantity and self._arrivals:
            time, units = self._arrivals.popleft()
            drawn.append((time, claimed))
            claimed += units
            if claimed > quantity:
                self._arrivals.appendleft((time, claimed - quantity))
        self.unclaimed = max(0, self.unclaimed - quantity)
        return drawn


class WorkingMachine:
    def __init__(self, shop: ForgeCellShop, position: int) -> None:
        self.shop, self.position = shop, position
        _, self.free, self.family, self.calendar = shop.machines[position]

    def setup(self, step: Step, *, after_gap: bool) -> int:
        operation = self.shop.operations[step.operation]
        if not self.shop.in_runs:
            return self.shop.setups[self.position].between(self.family, operation.family)
        is_lost = after_gap and self.shop.setup_lost_when_idle
        return operation.setup_time if is_lost or self.family != operation.family else 0

    def earliest(self, step: Step, drawn: list[tuple[int, int]]) -> int:
        """The earliest set-up, in working time, from which the load has all its material or the run never starves."""
        free, drawn = (
            self.calendar.worked(self.free),
            [(self.calendar.worked(time), earlier) for time, earlier in drawn],
        )
        if not self.shop.in_runs:
            return max([free, *(time for time, _ in drawn)])
        unit = times_of(self.shop, step.operation, self.position).unit

        def fed_from(setup: int) -> int:
            return max((time - (setup + earlier * unit if earlier else 0) for time, earlier in drawn), default=0)

        if fed_from(self.setup(step, after_gap=False)) <= free:
            return free
        return max(free + self.shop.tick, fed_from(self.setup(step, after_gap=True)))

    def work(
        self, step: Step, drawn: list[tuple[int, int]], violations: Violations, times: Times | None = None
    ) -> Timed:
        """`times` replace the operation's own, for work that began under an earlier instance."""
        operation, machine = self.shop.operations[step.operation], self.shop.machines[self.position].id
        times, calendar, name = times or times_of(self.shop, step.operation, self.position), self.calendar, operation.id
        duration, free = times.fixed + times.unit * step.quantity, calendar.worked(self.free)
        start, setup_start, number = step.start, step.setup_start, self.shop.axis.number
        if start is None and step.end is not None:
            start = calendar.start_at(calendar.worked(step.end) - duration)
        if setup_start is None and start is not None:
            setup_start = calendar.start_at(
                calendar.worked(start) - self.setup(step, after_gap=calendar.worked(start) > free)
            )
        elif setup_start is None:
            setup_start = calendar.start_at(self.earliest(step, drawn))
        setup = self.setup(step, after_gap=calendar.worked(setup_start) > free)
        set_up = calendar.worked(setup_start) + setup
        true_start = calendar.start_at(set_up if operation.interruptible else calendar.unbroken_from(set_up, duration))
        if start == calendar.start_at(set_up) != true_start:
            violations.add("interrupted", f"{name} must not pause, but {machine} closes before it ends.", name, machine)
        elif start not in (None, true_start):
            violations.add(
                "wrong_setup",
                f"The set-up for {name} on {machine} takes {number(setup)}.",
                name,
                machine,
            )
        start = true_start if start is None else start
        end = calendar.end_after(start, duration)
        calendar.check(self.shop.axis, name, [setup_start], end, violations)
        if step.end not in (None, end):
            violations.add(
                "wrong_duration",
                f"{step.quantity} of {name} take {number(duration)} on {machine}.",
                name,
                machine,
            )
        if setup_start < self.free:
            message = f"{name} begins at {number(setup_start)}, but {machine} is not free until {number(self.free)}."
            violations.add("machine_busy", message, name, machine)
        self.free, self.family = max(self.free, end), operation.family
        return Timed(*step[:3], setup_start, start, end, setup)


def time_steps(shop: ForgeCellShop, steps: list[Step], violations: Violations) -> list[Timed]:
    """The steps with all their times. Those that begin at one instant stay in the order in which they were timed."""
    machines = [WorkingMachine(shop, position) for position in range(len(shop.machines))]
    if all(step.start is not None for step in steps):
        return [machines[step.machine].work(step, [], violations) for step in _in_order_worked(shop, steps)]
    queues: dict[int, deque[tuple[int, Step]]] = {}
    for place, step in enumerate(steps):
        queues.setdefault(step.machine, deque()).append((place, step))
    supplies, timed = [_Supply(stock) for stock in shop.on_hand()], []
    for arrival in shop.arrivals:
        supplies[arrival.item].add([(arrival.time, arrival.quantity)])

    def lacks_material(step: Step) -> bool:
        return supplies[shop.operations[step.operation].input].unclaimed < step.quantity

    while queues:
        # A run that starts from stock may be listed before the one that goes on to feed it.
        *_, step = min((lacks_material(queue[0][1]), *queue[0]) for queue in queues.values())
        queues[step.machine].popleft()
        if not queues[step.machine]:
            del queues[step.machine]
        operation = shop.operations[step.operation]
        timed.append(
            done := machines[step.machine].work(step, supplies[operation.input].claim(step.quantity), violations)
        )
        unit = times_of(shop, step.operation, step.machine).unit
        end_after = shop.machines[step.machine].calendar.end_after
        one_by_one = ((end_after(done.start, unit * (count + 1)), 1) for count in range(step.quantity))
        supplies[operation.output].add(list(one_by_one) if shop.in_runs else [(done.end, done.quantity)])
    return timed


def _in_order_worked(shop: ForgeCellShop, steps: list[Step]) -> list[Step]:
    """The order given, unless it goes back in time on some machine."""
    latest: dict[int, tuple[int, bool]] = {}

    def place(step: Step) -> tuple[int, bool]:
        return step.start or 0, any(times_of(shop, step.operation, step.machine)[:2])

    for step in steps:
        if latest.get(step.machine, place(step)) > place(step):
            return sorted(steps, key=place)
        latest[step.machine] = place(step)
    return steps
