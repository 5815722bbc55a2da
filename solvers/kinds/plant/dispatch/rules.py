"""Priority rules, as scores for the dispatcher."""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NONE, Floats, Ints, kernel, zeros
from solvers.kinds.plant.arrays import FAR, Arrays
from solvers.kinds.plant.dispatch.parallel import Rule


class Settings(NamedTuple):
    """Of the rule of apparent tardiness cost with set-ups (Vepsalainen and Morton, 1987; Lee, Bhaskaran and Pinedo,
    1997), whose logarithm is the score. Times are in mean run times. All are above 0."""

    own_time: float = 0.35
    """The power to which an operation's own time divides its order's weight."""
    time_left: float = 0.25
    """The same for all the work that the order has left."""
    bottleneck: float = 2.0
    """How much more the work on a fully loaded machine or resource counts in that."""
    lead: float = 1.5
    """The time that the rest of an order will take, as a multiple of its work."""
    slack: float = 0.08
    setup: float = 2.5
    idle: float = 4.0
    tail: float = 1.0
    """The weight of the work that must follow, where the makespan costs."""


@kernel
def _tails(arrays: Arrays, times: Floats, wait_share: float, tails: Floats) -> None:
    """The longest path from each operation's start."""
    for operation in arrays.sequence[::-1]:
        longest = 0.0
        for row in range(arrays.operations[operation].first_exit, arrays.operations[operation].stop_exit):
            longest = max(longest, wait_share * arrays.exits[row].min_wait + tails[arrays.exits[row].after])
        tails[operation] = times[operation] + longest


@kernel
def _pass_back(arrays: Arrays, weights: Floats, dates: Floats) -> None:
    """An operation that another order waits for is at least as weighty and as urgent as that."""
    for operation in arrays.sequence[::-1]:
        for row in range(arrays.operations[operation].first_exit, arrays.operations[operation].stop_exit):
            weights[operation] = max(weights[operation], weights[arrays.exits[row].after])
            dates[operation] = min(dates[operation], dates[arrays.exits[row].after])


class Rules:
    def __init__(self, arrays: Arrays) -> None:
        self.arrays = arrays
        ways, operations, orders = arrays.ways, arrays.operations, arrays.orders
        self._owner, self._order = ways["operation"].copy(), operations["order"].copy()
        share = 1 / (operations["stop_way"] - operations["first_way"])[self._owner]
        work = (ways["run"] + ways["setup_time"] / 2) * share
        self._times = np.bincount(self._owner, work, len(operations)).astype(np.float64)
        self._mean = max(1.0, float(self._times.mean())) if len(operations) else 1.0
        self._loaded = np.bincount(self._owner, work * self._load(work) ** 2, len(operations))
        self._log_own = np.log(ways["run"] / self._mean + 0.1)
        self._tails = self._tails_of(self._times, 1.0)
        has_deadline = orders["deadline"] < FAR
        rates = orders["tardiness_cost"] + orders["late_cost"] / (4 * self._mean) + arrays.flow_cost
        self._makespan_share = arrays.makespan_cost / (arrays.makespan_cost + rates.sum()) if rates.any() else 1.0
        top = rates.max(initial=0) or 1.0
        self._weights = np.where(has_deadline, 4.0, np.maximum(rates / top, 1e-3))[self._order]
        dues = np.where(arrays.flow_cost > orders["tardiness_cost"], 0, orders["due"])
        self._dates = np.minimum(dues, orders["deadline"])[self._order].astype(np.float64)
        self._deadlines = orders["deadline"][self._order].astype(np.float64)
        _pass_back(arrays, self._weights, self._dates)
        _pass_back(arrays, self._weights, self._deadlines)
        # What has no date is less urgent than all that has one, but is still ranked.
        latest = self._dates[self._dates < FAR].max(initial=0) + 4 * self._tails.max(initial=0)
        self._dates = np.minimum(self._dates, latest)
        self._deadlines = np.where(self._deadlines < FAR, self._deadlines, self._dates + latest)

    def apparent_tardiness_cost(self, settings: Settings, bias: Floats | None = None) -> Rule:
        """`bias` is added to the score of each operation."""
        left = self._tails_of(self._times + settings.bottleneck * self._loaded, 0.0) / self._mean
        for_dates = np.log(self._weights) - settings.time_left * np.log(left + 0.1)
        share = self._makespan_share
        own = (1 - share) * for_dates + share * settings.tail * self._tails / self._mean + (0 if bias is None else bias)
        scores = own[self._owner] - settings.own_time * self._log_own
        slack_rates = np.full(len(own), (1 - share) * settings.slack / self._mean)
        urgent_from = self._dates - settings.lead * self._tails
        return Rule(scores, urgent_from, slack_rates, settings.setup / self._mean, settings.idle / self._mean, 0.0)

    def earliest_due_date(self) -> Rule:
        return self._without_waiting(self._dates, np.ones(len(self._dates)), -self._tails)

    def earliest_deadline(self) -> Rule:
        return self._without_waiting(self._deadlines - self._tails, np.ones(len(self._dates)), -self._tails)

    def critical_ratio(self) -> Rule:
        return self._without_waiting(self._dates, 1 / np.maximum(self._tails, 1), -self._tails)

    def _without_waiting(self, dates: Floats, rates: Floats, ties: Floats) -> Rule:
        scores = -1e-9 * ties[self._owner] / self._mean
        return Rule(scores, dates, rates, 0.0, 1e30, -np.inf)

    def _tails_of(self, times: Floats, wait_share: float) -> Floats:
        _tails(self.arrays, times, wait_share, tails := np.zeros(len(times)))
        return tails

    def _load(self, work: Floats) -> Floats:
        """For each way, the time that its busiest machine or resource needs for all its work; the most is 1."""
        arrays, ways = self.arrays, self.arrays.ways
        on_machine = np.bincount(ways["machine"] + 1, work, len(arrays.machines) + 1)
        on_machine[NONE + 1] = 0
        open_share = np.array([self._open_share(calendar) for calendar in range(len(arrays.calendars))])
        load = on_machine[ways["machine"] + 1] / open_share[ways["run_calendar"]]
        most: Ints = (
            np.maximum.reduceat(arrays.steps["capacity"], arrays.resources["first_step"])
            if len(arrays.steps)
            else zeros(0)
        )
        uses = []
        for place in range(arrays.most_needs):
            (users,) = np.nonzero(ways["stop_need"] - ways["first_need"] > place)
            needs = arrays.needs[ways["first_need"][users] + place]
            candidates = np.maximum(1, needs["stop_candidate"] - needs["first_candidate"])
            uses.append(
                (users, arrays.candidates[needs["first_candidate"]], work[users] * needs["amount"] / candidates)
            )
        on_resource = sum(np.bincount(resources, used, len(most)) for _, resources, used in uses) / np.maximum(1, most)
        for users, resources, _ in uses:
            needed = on_resource[resources] / open_share[arrays.resources["calendar"][resources]]
            load[users] = np.maximum(load[users], needed)
        return load / (load.max(initial=0) or 1)

    def _open_share(self, calendar: int) -> float:
        last = self.arrays.periods[self.arrays.calendars["stop_period"][calendar] - 1]
        return max(0.01, last["earlier"] / last["start"]) if last["start"] >= self.arrays.horizon else 1.0
