"""One cycle of annealing on sequences: its temperatures, its penalty for missed deadlines, and what it offers."""

import numpy as np

from solvers.compiled.kernels import NEVER, SLICE_WORK, new_rng
from solvers.kinds.plant.arrays import Arrays, Plan
from solvers.kinds.plant.decoder import if_on_time
from solvers.kinds.plant.decoder.serial import price
from solvers.kinds.plant.local_search.sequences import anneal, new_search
from solvers.search.activity import Activity, Pausing
from solvers.search.incumbent import Incumbent

_STEPS = 12


class SequenceAnnealer:
    def __init__(self, arrays: Arrays, incumbent: Incumbent[Plan], seed: int) -> None:
        self._arrays, self._incumbent, self._random = arrays, incumbent, np.random.default_rng(seed)
        self._search = new_search(arrays, new_rng(seed))
        self._state, orders = self._search.state[0], arrays.orders
        rates = orders["tardiness_cost"] + arrays.flow_cost + (arrays.makespan_cost + arrays.setup_cost) / len(orders)
        self._mean_run = max(1.0, float((arrays.ways["run"] + arrays.ways["setup_time"]).mean()))
        once = orders["late_cost"].mean() + arrays.ways["cost"].mean()
        self.delay_cost = float(rates.mean() + once / self._mean_run) or 1.0
        """Roughly what it costs to delay an order by a tick."""
        self._state["tie_rate"], self._state["overrun_rate"] = 0.1 * self.delay_cost, 8 * self.delay_cost
        self._state["margin"] = 2 * self.delay_cost * self._mean_run

    def cycle(self, start: Plan, work: int, *, is_hot: bool) -> Pausing[bool]:
        """`start` may miss deadlines. Gives whether anything better than it was found."""
        self._start_from(start)
        before = self._state["best_cost"] = NEVER if self._state["overrun"] else int(self._state["cost"])
        hottest = self.delay_cost * self._mean_run * 10 ** self._random.uniform(-0.5, 0.8 if is_hot else 0.1)
        for temperature in np.geomspace(hottest, hottest / 8, _STEPS):
            self._state["temperature"] = temperature
            yield from self._hold(work // _STEPS + 1)
            self._adjust_penalty()
        return bool(self._state["best_cost"] < before)

    def _start_from(self, plan: Plan) -> None:
        for mine, theirs in zip(self._search.current, plan, strict=True):
            mine[:] = theirs
        state = self._state
        self._search.completions[:] = np.maximum.reduceat(plan.entries["end"], self._arrays.orders["first_operation"])
        state["cost"], state["overrun"], tie = price(self._arrays, plan.entries)
        state["value"] = state["cost"] + state["overrun_rate"] * state["overrun"] + state["tie_rate"] * tie
        state["sweep"] = len(plan.sequence)

    def _adjust_penalty(self) -> None:
        state = self._state
        rate = min(
            max(state["overrun_rate"] * (1.5 if state["overrun"] else 0.9), 2 * self.delay_cost), 1e6 * self.delay_cost
        )
        state["value"] += (rate - state["overrun_rate"]) * state["overrun"]
        state["overrun_rate"] = rate

    def _hold(self, work: int) -> Activity:
        unoffered, offered = 0, self._state["best_cost"]
        while work > 0:
            done = anneal(self._arrays, self._search, min(work, SLICE_WORK))
            self._incumbent.count(moves_tried=self._state["tried"])
            work, unoffered, self._state["tried"] = work - done, unoffered + done, 0
            # Left shifts cost a few passes of the decoder.
            is_due = work <= 0 or unoffered > 20 * len(self._search.best.sequence)
            if is_due and self._state["best_cost"] < min(offered, self._incumbent.snapshot.least_cost):
                self._incumbent.offer(if_on_time(self._arrays, self._search.best))
                offered, unoffered = int(self._state["best_cost"]), 0
            yield done
