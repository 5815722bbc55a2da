"""The stretch of time that a model must cover, and each operation's part of it."""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NONE, Ints
from solvers.kinds.plant.arrays import FAR, Arrays


class Windows(NamedTuple):
    earliest: list[int]
    """Of each operation's start."""
    latest: list[int]
    """Of its end."""
    cut: int
    """The model knows calendars and shifts only before this instant."""
    most_cost: int
    """Dearer schedules are left out."""

    @property
    def is_exact(self) -> bool:
        return max(self.latest) < self.cut

    def before_cut(self) -> "Windows":
        """Every schedule within these is a real one, but the best may not be among them."""
        return self._replace(latest=[min(latest, self.cut - 1) for latest in self.latest])


def least_of_ways(arrays: Arrays, field: str) -> Ints:
    return np.minimum.reduceat(arrays.ways[field], arrays.operations["first_way"])


def last_change(arrays: Arrays) -> int:
    """From this instant on, every calendar is open and every capacity stays as it is."""
    return int(max(arrays.periods["start"].max(), arrays.steps["time"].max(initial=0)))


def last_release(arrays: Arrays) -> int:
    return int(max(arrays.operations["release"].max(), arrays.machines["opens"].max(initial=0)))


def serial_time(arrays: Arrays) -> int:
    """All work, set-ups and shortest waits, one after another."""
    setups, ways = arrays.setups, arrays.ways
    changeover = max(int(each.max(initial=0)) for each in (setups.dense, setups.default, setups.listed_value))
    longest = ways["run"] + ways["setup_time"] + changeover * (ways["machine"] != NONE)
    waits = np.zeros(len(arrays.operations), np.int64)
    np.maximum.at(waits, arrays.links["after"], arrays.links["min_wait"])
    return int(np.maximum.reduceat(longest, arrays.operations["first_way"]).sum() + waits.sum())


def windows(arrays: Arrays, cut: int, most_cost: int) -> Windows:
    """If the plant has a schedule for at most `most_cost`, a model with these windows has one that costs no more.

    After the cut and the last release, a tick in which nothing works and no shortest wait runs can be taken out of a
    schedule of the model. That breaks no rule and adds no cost, so no more than the serial time is needed there.
    """
    steady = last_change(arrays)
    end = max(min(cut, steady), last_release(arrays)) + serial_time(arrays)
    if cut >= steady and arrays.horizon >= FAR // 2:
        cut = end + 1
    runs, links = least_of_ways(arrays, "run").tolist(), arrays.links[["before", "after", "min_wait"]].tolist()
    place = np.argsort(arrays.sequence).tolist()
    links.sort(key=lambda link: place[link[1]])
    earliest = arrays.operations["release"].tolist()
    for before, after, min_wait in links:
        earliest[after] = max(earliest[after], earliest[before] + runs[before] + min_wait)
    completions = np.maximum.reduceat(np.add(earliest, runs), arrays.orders["first_operation"]).tolist()
    of_order = _latest_completions(arrays, completions, end, most_cost)
    latest = [of_order[order] for order in arrays.operations["order"].tolist()]
    for before, after, min_wait in reversed(links):
        latest[before] = min(latest[before], latest[after] - runs[after] - min_wait)
    return Windows(earliest, latest, cut, most_cost)


def _latest_completions(arrays: Arrays, earliest: list[int], end: int, most_cost: int) -> list[int]:
    """Each order may use up what is left of `most_cost` when all others are as early as they can be."""
    orders = arrays.orders[["release", "due", "deadline", "tardiness_cost", "late_cost"]].tolist()
    makespan = max(earliest)

    def cost(order: int, completion: int) -> int:
        release, due, _, rate, once = orders[order]
        lateness = rate * (completion - due) + once if completion > due else 0
        return lateness + arrays.flow_cost * (completion - release)

    least = [cost(order, completion) for order, completion in enumerate(earliest)]
    spare = most_cost - sum(least) - int(least_of_ways(arrays, "cost").sum())

    def latest(order: int) -> int:
        allowed = range(min(end, orders[order][2]) + 1)
        most = spare + least[order]
        return (
            bisect_right(allowed, most, key=lambda at: cost(order, at) + arrays.makespan_cost * max(at, makespan)) - 1
        )

    return [latest(order) for order in range(len(orders))]
