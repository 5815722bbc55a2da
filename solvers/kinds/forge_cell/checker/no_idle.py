"""The checker's replay of a forge in which no machine may wait and every load takes all that it can."""

from collections import defaultdict
from itertools import takewhile

from solvers.kinds.forge_cell.checker.timing import times_of
from solvers.kinds.forge_cell.shop import ForgeCellShop, Timed
from solvers.model.violations import Violations


class _Replay:
    def __init__(self, shop: ForgeCellShop, violations: Violations) -> None:
        self.shop, self.violations = shop, violations
        self.stock = shop.on_hand()
        self.free = [machine.available_from for machine in shop.machines]
        self.taker = {operation.input: operation for operation in shop.operations}
        self.left = {operation.input: operation.units for operation in shop.operations}
        self.waiting: list[set[int]] = [set() for _ in shop.machines]
        """The items that each machine could take."""
        self.arrived: set[int] = set()
        self._blamed: set[int] = set()
        for item in self.taker:
            self.move(item, 0)

    def move(self, item: int, change: int) -> None:
        self.stock[item] += change
        mark = set.add if self.stock[item] > 0 and self.left.get(item, 0) > 0 else set.discard
        mark(self.arrived, item)
        for machine in self.taker[item].on if item in self.taker else ():
            mark(self.waiting[machine], item)

    def most(self, load: Timed) -> int:
        capacity = times_of(self.shop, load.operation, load.machine).capacity
        item = self.shop.operations[load.operation].input
        return min(capacity, self.stock[item], self.left[item])

    def begin(self, now: int, loads: list[Timed]) -> None:
        """Loads of one instant may take their material in any order, so this looks for one that suits them."""
        loads = loads[::-1]
        while loads:
            load = loads.pop(self._next_that_fits(loads))
            operation = self.shop.operations[load.operation]
            if load.quantity < self.most(load):
                time = self.shop.axis.number(now)
                message = f"At {time}, {operation.id} takes {load.quantity} but could take {self.most(load)}."
                self.violations.add("load_not_full", message, operation.id, self.shop.machines[load.machine].id)
            self.left[operation.input] -= load.quantity
            self.move(operation.input, -load.quantity)
            self.free[load.machine] = load.end
            if load.end == now:
                self.move(operation.output, load.quantity)

    def _next_that_fits(self, last_first: list[Timed]) -> int:
        passed_over = set()
        for place in range(len(last_first) - 1, -1, -1):
            load = last_first[place]
            if load.machine not in passed_over and load.quantity == self.most(load):
                return place
            passed_over.add(load.machine)
        return -1

    def look_for_idlers(self, now: int, just_freed: list[int]) -> None:
        """A machine can only have begun to idle if it has just come free, or if material has just arrived."""
        candidates = [*just_freed, *(machine for item in self.arrived for machine in self.taker[item].on)]
        self.arrived.clear()
        for machine in candidates:
            if self.free[machine] > now or not self.waiting[machine] or machine in self._blamed:
                continue
            calendar = self.shop.machines[machine].calendar
            if now == calendar.start_at(calendar.worked(now)):
                self._blamed.add(machine)
                idler, operation = self.shop.machines[machine].id, self.taker[min(self.waiting[machine])].id
                message = f"{idler} is free at {self.shop.axis.number(now)} while material waits for {operation}."
                self.violations.add("machine_waits", message, idler, operation)


def check_no_idling(shop: ForgeCellShop, loads: list[Timed], violations: Violations) -> None:
    beginning, ending, freed = defaultdict(list), defaultdict(list), defaultdict(list)
    last_begin = max((load.setup_start for load in loads), default=0)
    for position, machine in enumerate(shop.machines):
        for time in (machine.available_from, *takewhile(last_begin.__ge__, machine.calendar.opens)):
            freed[time].append(position)
    for arrival in shop.arrivals:
        ending[arrival.time].append((arrival.item, arrival.quantity))
    for load in loads:
        beginning[load.setup_start].append(load)
        freed[load.end].append(load.machine)
        if load.end != load.setup_start:
            ending[load.end].append((shop.operations[load.operation].output, load.quantity))
    replay = _Replay(shop, violations)
    for now in sorted({*beginning, *freed, *ending}):
        for item, quantity in ending.get(now, ()):
            replay.move(item, quantity)
        replay.begin(now, beginning.get(now, []))
        replay.look_for_idlers(now, freed.get(now, []))
