"""Local search on what the dispatcher goes by: the settings of its rule, and a bias for each order.

Whatever those are, its schedule leaves no machine or resource idle for long. In a large and busy plant, a small change
to a sequence does.
"""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NEVER, SLICE_WORK, Floats, Rng, below, chance, inlined, kernel, new_rng
from solvers.kinds.plant.arrays import Arrays, Plan, Records, new_plan, record
from solvers.kinds.plant.decoder import if_on_time
from solvers.kinds.plant.decoder.placing import Timetable
from solvers.kinds.plant.decoder.serial import price
from solvers.kinds.plant.dispatch import Dispatcher
from solvers.kinds.plant.dispatch.parallel import Queues, Rule, begin, go_on
from solvers.kinds.plant.dispatch.rules import Settings
from solvers.search.activity import Activity
from solvers.search.incumbent import Incumbent

_STATE = np.dtype(
    [
        *record("first stop is_running tried").descr,
        *((name, np.float64) for name in ("change", "value", "best_value", "temperature", "overrun_rate")),
    ],
    align=True,
)
_STEPS = 10


class _Biases(NamedTuple):
    state: Records
    """(1,). The move on trial adds `change` to the operations `first` to `stop`."""
    current: Floats
    """Of each operation. The rule's scores include it."""
    best: Floats
    rng: Rng


@inlined
def _add(arrays: Arrays, rule: Rule, biases: _Biases, change: float) -> None:
    for operation in range(biases.state[0].first, biases.state[0].stop):
        biases.current[operation] += change
        for way in range(arrays.operations[operation].first_way, arrays.operations[operation].stop_way):
            rule.scores[way] += change


@kernel
def _anneal(
    arrays: Arrays, table: Timetable, queues: Queues, rule: Rule, plan: Plan, biases: _Biases
) -> tuple[int, bool]:
    """Gives the work done, and whether it has stopped because `plan` is the best so far."""
    state, rng, work = biases.state[0], biases.rng, 0
    while work < SLICE_WORK:
        if not state.is_running:
            order = arrays.orders[below(rng, len(arrays.orders))]
            state.first, state.stop, state.is_running = order.first_operation, order.stop_operation, True
            if below(rng, 8) == 0 or len(arrays.orders) == 1:
                state.first += below(rng, state.stop - state.first)
            state.change = np.log(chance(rng) / chance(rng)) * 0.8
            _add(arrays, rule, biases, state.change)
            begin(arrays, table, queues, rule, plan.entries)
        done = go_on(arrays, table, queues, rule, plan, SLICE_WORK - work)
        work += max(1, done)
        if done >= 0 and queues.placed[0] < len(plan.sequence):
            continue
        cost, overrun, _ = price(arrays, plan.entries)
        value, state.is_running, state.tried = cost + state.overrun_rate * overrun, False, state.tried + 1
        if done < 0 or value > state.value - state.temperature * np.log(chance(rng)):
            _add(arrays, rule, biases, -state.change)
            continue
        state.value = value
        if value < state.best_value:
            state.best_value = value
            for operation in range(len(biases.best)):
                biases.best[operation] = biases.current[operation]
            return work, True
    return work, False


class PrioritySearch:
    def __init__(self, arrays: Arrays, incumbent: Incumbent[Plan], seed: int, overrun_rate: float) -> None:
        self._arrays, self._incumbent, self._random = arrays, incumbent, np.random.default_rng(seed)
        self._dispatcher, count = Dispatcher(arrays), len(arrays.operations)
        self._biases = _Biases(np.zeros(1, _STATE), np.zeros(count), np.zeros(count), new_rng(seed))
        self._state, self._logs = self._biases.state[0], np.log(Settings())
        self._state["best_value"], self._state["overrun_rate"] = NEVER, overrun_rate
        self.best: Plan | None = None
        """It may miss deadlines."""

    def tune(self, tries: int) -> Activity:
        """A (1+1) evolution strategy on the settings (Rechenberg, 1973)."""
        random, size = self._random, len(self._logs)
        for _ in range(tries):
            steps = random.normal(0, 0.4, size) * (random.random(size) < 0.4) * (self.best is not None)
            logs, bias = np.clip(self._logs + steps, -8, 5), self._biases.best
            if self._dispatcher.has_longest_waits and random.random() < 0.7:
                # The annealing knows no longest waits, so the biases are searched here.
                changes = random.laplace(0, 1, len(self._arrays.orders))
                changes *= random.random(len(changes)) < 2 / len(changes)
                logs, bias = self._logs, bias + changes[self._arrays.operations["order"]]
            plan = yield from self._dispatcher.run(self._rule(logs, bias))
            self._incumbent.count(moves_tried=1)
            if plan is not None:
                cost, overrun, _ = price(self._arrays, plan.entries)
                if (value := cost + self._state["overrun_rate"] * overrun) < self._state["best_value"]:
                    self._logs, self._biases.best[:], self._state["best_value"] = logs, bias, value
                    self._keep(plan)
            yield 100 + len(bias) // 10

    def anneal(self, work: int) -> Activity:
        """One cycle, from the best biases."""
        if self.best is None or self._dispatcher.has_longest_waits:
            return
        arrays, biases, state, plan = self._arrays, self._biases, self._state, new_plan(self._arrays)
        biases.current[:], state["value"], state["is_running"] = biases.best, state["best_value"], False
        rule, dispatcher = self._rule(self._logs, biases.best), self._dispatcher
        # With few moves for each order, there would be no time to come down from a high temperature.
        moves_each = work / len(plan.sequence) / len(arrays.orders)
        hottest = 0.2 * state["best_value"] / len(arrays.orders) * min(1, moves_each / 10)
        for step in range(_STEPS):
            state["temperature"], left = hottest * (1 - (step + 0.7) / _STEPS), work // _STEPS + 1
            while left > 0:
                done, is_best = _anneal(arrays, dispatcher.table, dispatcher.queues, rule, plan, biases)
                if is_best:
                    self._keep(plan.copy())
                self._incumbent.count(moves_tried=state["tried"])
                left, state["tried"] = left - done, 0
                yield done

    def _rule(self, logs: Floats, bias: Floats) -> Rule:
        return self._dispatcher.rules.apparent_tardiness_cost(Settings(*np.exp(logs)), bias)

    def _keep(self, plan: Plan) -> None:
        self.best = plan
        if self._state["best_value"] < self._incumbent.snapshot.least_cost:
            self._incumbent.offer(if_on_time(self._arrays, plan))
