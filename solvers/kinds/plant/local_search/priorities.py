"""Local search on what the dispatcher goes by. Whatever that is, its schedule leaves no machine or resource idle for
long, which a small change to the sequence of a large and busy plant would."""

import numpy as np

from solvers.compiled.kernels import NEVER
from solvers.kinds.plant.arrays import Arrays, Plan
from solvers.kinds.plant.decoder import if_on_time
from solvers.kinds.plant.decoder.serial import price
from solvers.kinds.plant.dispatch import Dispatcher
from solvers.kinds.plant.dispatch.rules import Settings
from solvers.search.activity import Activity
from solvers.search.incumbent import Incumbent


class PrioritySearch:
    def __init__(self, arrays: Arrays, incumbent: Incumbent[Plan], seed: int) -> None:
        self._arrays, self._incumbent, self._random = arrays, incumbent, np.random.default_rng(seed)
        self._dispatcher = Dispatcher(arrays)
        self.best: Plan | None = None
        """It may miss deadlines."""

    def run(self) -> Activity:
        arrays, random, order_of = self._arrays, self._random, self._arrays.operations["order"]
        logs, bias, least, tries = np.log(Settings()), np.zeros(len(arrays.orders)), (NEVER, NEVER, NEVER), 0
        while True:
            new_logs, new_bias = logs, bias
            if tries and random.random() < 100 / tries + 0.05:
                new_logs = np.clip(logs + random.normal(0, 0.4, len(logs)) * (random.random(len(logs)) < 0.4), -8, 5)
            elif tries:
                new_bias = bias + random.normal(0, 0.7, len(bias)) * (random.random(len(bias)) < 3 / len(bias))
            rule = self._dispatcher.rules.apparent_tardiness_cost(Settings(*np.exp(new_logs)), new_bias[order_of])
            plan, tries = (yield from self._dispatcher.run(rule)), tries + 1
            self._incumbent.count(moves_tried=1)
            yield 100 + len(order_of) // 10
            if plan is None:
                continue
            cost, overrun, tie = price(arrays, plan.entries)
            if (overrun, cost, tie) <= least:
                logs, bias, least, self.best = new_logs, new_bias, (overrun, cost, tie), plan
                if not overrun and cost < self._incumbent.snapshot.least_cost:
                    self._incumbent.offer(if_on_time(arrays, plan))
