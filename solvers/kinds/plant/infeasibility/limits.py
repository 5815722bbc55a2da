"""Deadlines and longest waits that cannot be kept, even if no operation has to wait for a machine."""

import numpy as np

from schemas.base import Notice
from solvers.compiled.kernels import NONE, Ints, filled, ints, kernel, zeros
from solvers.kinds.plant.arrays import FAR, Arrays
from solvers.kinds.plant.presolve import presolve
from solvers.kinds.plant.shop import PlantShop
from solvers.model.violations import listing

_MOST_SWEEPS = 40


def missed_deadlines(shop: PlantShop, arrays: Arrays) -> list[Notice]:
    deadlines = arrays.orders["deadline"]
    if (deadlines == FAR).all():
        return []
    completions = presolve(arrays).earliest_completion
    missed = np.flatnonzero(completions > deadlines).tolist()
    if not missed:
        return []
    ids, earliest = [shop.orders[order].id for order in missed], int(completions[missed[0]]) * shop.tick
    message = (
        f"These orders miss their deadlines even if they never wait for a machine: {listing(ids)}. "
        f"{ids[0]} cannot be complete before {shop.axis.number(earliest)}."
    )
    return [Notice(code="deadline_too_early", message=message, ids=ids)]


def waits_that_clash(shop: PlantShop, arrays: Arrays) -> list[Notice]:
    """Looks for a cycle of positive length among the time lags (Bartusch, Möhring and Radermacher, 1988)."""
    parents = filled(NONE, 2 * len(arrays.operations))
    node = _longest_paths(*_time_lags(arrays), zeros(len(parents)), parents)
    path: dict[int, int] = {}
    while node != NONE and node not in path:
        path[node], node = len(path), int(parents[node])
    if node == NONE:
        return []
    ids = [shop.operations[each].name for each in sorted({each // 2 for each in list(path)[path[node] :]})]
    message = f"The runs and shortest waits of these take longer than their longest waits allow: {listing(ids)}."
    return [Notice(code="waits_clash", message=message, ids=ids)]


def _time_lags(arrays: Arrays) -> tuple[Ints, Ints, Ints]:
    """From, to and the least time between them. Node 2i is the start of operation i, and 2i + 1 its end."""
    links, ways, first_ways = arrays.links, arrays.ways, arrays.operations["first_way"]
    limited = links[links["max_wait"] < FAR]
    if not len(limited):
        return zeros(0), zeros(0), zeros(0)
    may_pause = (ways["run_calendar"] != 0) | (ways["stop_need"] > ways["first_need"]) & arrays.resources[
        "calendar"
    ].any()
    rigid = np.flatnonzero((arrays.operations["unbroken"] != 0) | ~np.logical_or.reduceat(may_pause, first_ways))
    starts = 2 * np.arange(len(first_ways))
    kinds = (
        (starts, starts + 1, np.minimum.reduceat(ways["run"], first_ways)),
        (2 * links["before"] + 1, 2 * links["after"], links["min_wait"]),
        (2 * rigid + 1, 2 * rigid, -np.maximum.reduceat(ways["run"], first_ways)[rigid]),
        (2 * limited["after"], 2 * limited["before"] + 1, -limited["max_wait"]),
    )
    tails, heads, lags = (np.concatenate(column) for column in zip(*kinds, strict=True))
    # A sweep follows the routings forwards and then backwards (Yen, 1970).
    place = 2 * np.argsort(arrays.sequence)[tails // 2] + tails % 2
    is_forward = np.arange(len(tails)) < len(starts) + len(links)
    order = np.argsort(np.where(is_forward, place, 4 * len(starts) - place), kind="stable")
    return ints(tails[order]), ints(heads[order]), ints(lags[order])


@kernel
def _longest_paths(tails: Ints, heads: Ints, lags: Ints, times: Ints, parents: Ints) -> int:
    """Bellman and Ford's. Gives a node that still moved in the last sweep, or NONE."""
    moved = NONE
    for _ in range(_MOST_SWEEPS):
        moved = NONE
        for arc in range(len(lags)):
            time = min(times[tails[arc]] + lags[arc], FAR)
            if time > times[heads[arc]]:
                moved = heads[arc]
                times[moved], parents[moved] = time, tails[arc]
        if moved == NONE:
            break
    return moved
