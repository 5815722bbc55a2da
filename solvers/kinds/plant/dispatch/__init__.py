"""Dispatch: one pass of a priority rule."""

from collections.abc import Iterator

import numpy as np

from solvers.compiled.kernels import NONE, SLICE_WORK, Ints, filled, kernel
from solvers.kinds.plant.arrays import FAR, Arrays, Plan, new_plan
from solvers.kinds.plant.decoder import decoded, if_on_time
from solvers.kinds.plant.decoder.placing import new_timetable
from solvers.kinds.plant.decoder.serial import has_longest_waits, price
from solvers.kinds.plant.dispatch.parallel import Rule, begin, go_on, new_queues
from solvers.kinds.plant.dispatch.rules import Rules, Settings
from solvers.search.activity import Activity, Pausing
from solvers.search.incumbent import Incumbent

RULES = ("atcs", "edd", "critical_ratio")


class Dispatcher:
    def __init__(self, arrays: Arrays) -> None:
        self.arrays, self.rules, self.has_longest_waits = arrays, Rules(arrays), has_longest_waits(arrays)
        self.table, self.queues = new_timetable(arrays), new_queues(arrays)

    def run(self, rule: Rule) -> Pausing[Plan | None]:
        """The plan may miss deadlines."""
        arrays, plan = self.arrays, new_plan(self.arrays)
        begin(arrays, self.table, self.queues, rule, plan.entries)
        while self.queues.placed[0] < len(plan.sequence):
            if (work := go_on(arrays, self.table, self.queues, rule, plan, SLICE_WORK)) < 0:
                return None
            yield work
        if not self.has_longest_waits:
            return plan
        found: list[tuple[int, int, int, Plan]] = []
        for sequence, ways in self._for_longest_waits(plan):
            if mended := decoded(arrays, sequence, ways):
                cost, overrun, _ = price(arrays, mended.entries)
                found.append((overrun, cost, len(found), mended))
            yield 20 + len(sequence)
        return min(found)[-1] if found else None

    def _for_longest_waits(self, plan: Plan) -> Iterator[tuple[Ints, Ints]]:
        """Ever safer sequences: as dispatched; with no other operation between two that have a longest wait; and order
        after order."""
        arrays, free = self.arrays, filled(NONE, len(plan.sequence))
        yield plan.sequence, plan.entries["way"].copy()
        place = np.argsort(plan.sequence)
        tight = arrays.links[arrays.links["max_wait"] < FAR]
        first_of_order = np.minimum.reduceat(place, arrays.orders["first_operation"])[arrays.operations["order"]]
        for keys in (place, first_of_order):
            keys = keys.copy()
            _join(arrays, tight, keys)
            yield arrays.sequence[np.argsort(keys[arrays.sequence], kind="stable")], free


@kernel
def _join(arrays: Arrays, tight: np.ndarray, keys: Ints) -> None:
    """Lowers keys until the two ends of each tight link have the same, and no operation's is above a successor's."""
    has_changed = True
    while has_changed:
        has_changed = False
        for link in tight:
            has_changed |= keys[link.after] > keys[link.before]
            keys[link.after] = min(keys[link.after], keys[link.before])
        for operation in arrays.sequence[::-1]:
            for row in range(arrays.operations[operation].first_exit, arrays.operations[operation].stop_exit):
                has_changed |= keys[operation] > keys[arrays.exits[row].after]
                keys[operation] = min(keys[operation], keys[arrays.exits[row].after])


def dispatch(arrays: Arrays, incumbent: Incumbent[Plan], name: str | None) -> Activity:
    """If the rule misses a deadline, the earliest deadline is tried too."""
    dispatcher = Dispatcher(arrays)
    rules = dispatcher.rules
    named = {"edd": rules.earliest_due_date, "critical_ratio": rules.critical_ratio}.get(name or "")
    work = 0
    for rule in (named() if named else rules.apparent_tardiness_cost(Settings()), rules.earliest_deadline()):
        # A job gets a schedule whatever its limits, so nothing is yielded before there is one.
        steps = dispatcher.run(rule)
        try:
            while True:
                work += next(steps)
        except StopIteration as end:
            if end.value is not None and (solution := if_on_time(arrays, end.value)):
                incumbent.offer(solution)
                break
    yield work + 100 + len(arrays.operations)
