"""Operations that cannot be done in any of their ways, whatever the others do."""

from collections import defaultdict

import numpy as np

from schemas.base import Notice
from solvers.compiled.kernels import NONE, Flags, Ints
from solvers.kinds.plant.arrays import FAR, Arrays
from solvers.kinds.plant.exact.parts import last_fresh_start
from solvers.kinds.plant.presolve import presolve
from solvers.kinds.plant.shop import PlantShop
from solvers.model.violations import listing

_MOST_NAMED = 200
_MESSAGES = {
    "need_exceeds_capacity": "These need more of {resources} than there ever is: {entries}.",
    "never_open_together": "The machines and the resources ({resources}) of these are never there at once: {entries}.",
    "run_fits_no_period": "These may not pause, and are longer than any period in which they could work: {entries}.",
    "operation_fits_nowhere": "On each of their machines, these lack a resource or an open period: {entries}.",
}


def operations_without_a_way(shop: PlantShop, arrays: Arrays) -> list[Notice]:
    ways, longest = arrays.ways, _longest_periods(shop, arrays)
    short_in_run, short_in_setup = _shortages(arrays, "in_run"), _shortages(arrays, "in_setup")
    lacks = np.where(ways["run"] > 0, short_in_run, NONE)
    closed = longest[ways["run_calendar"]] == 0
    setup_closed = longest[ways["setup_calendar"]] == 0
    if (setup_closed & ~closed).any() or (short_in_setup != NONE).any():
        has_setup = presolve(arrays).setups["own"] > 0
        lacks = np.where(has_setup & (lacks == NONE), short_in_setup, lacks)
        closed |= has_setup & setup_closed
    too_long = (arrays.operations["unbroken"][ways["operation"]] != 0) & (ways["run"] > longest[ways["run_calendar"]])
    causes: dict[str, Flags] = dict(zip(_MESSAGES, (lacks != NONE, closed, too_long), strict=False))
    stuck = np.logical_and.reduceat((lacks != NONE) | closed | too_long, arrays.operations["first_way"])
    entries, resources = defaultdict[str, list[str]](list), defaultdict[str, set[int]](set)
    for operation in np.flatnonzero(stuck)[:_MOST_NAMED].tolist():
        own = slice(*arrays.operations[["first_way", "stop_way"]][operation].tolist())
        code = next((code for code, holds in causes.items() if holds[own].all()), "operation_fits_nowhere")
        entries[code].append(shop.operations[operation].name)
        for need in lacks[own][lacks[own] != NONE].tolist():
            first, stop = arrays.needs[["first_candidate", "stop_candidate"]][need].tolist()
            resources[code].update(arrays.candidates[first:stop].tolist())
        for machine in shop.operations[operation].ways if code == "never_open_together" else ():
            fixed = [need.candidates[0] for need in shop.needs_of(operation, machine) if len(need.candidates) == 1]
            resources[code].update(each for each in fixed if arrays.resources["calendar"][each])
    notices = []
    for code, ids in entries.items():
        names = [shop.resources[resource].id for resource in sorted(resources[code])]
        message = _MESSAGES[code].format(resources=listing(names), entries=listing(ids))
        notices.append(Notice(code=code, message=message, ids=ids + names))
    return notices


def _longest_periods(shop: PlantShop, arrays: Arrays) -> Ints:
    """Of each calendar. Weekly hours repeat, so a period that begins in their last weeks has been seen before."""
    periods = arrays.periods
    is_known = (periods["end"] < FAR) | (periods["start"] < last_fresh_start(shop, arrays))
    lengths = np.where(is_known, periods["end"] - periods["start"], 0)
    return np.maximum.reduceat(lengths, arrays.calendars["first_period"])


def _shortages(arrays: Arrays, phase: str) -> Ints:
    """For each way, a need of this phase that no candidate can ever serve, or NONE."""
    needs, ways = arrays.needs, arrays.ways
    if not len(needs):
        return np.full(len(ways), NONE)
    most = np.maximum.reduceat(arrays.steps["capacity"], arrays.resources["first_step"])
    amounts = needs["amount"] * needs[phase]
    # Ways share their ranges of needs, and no two ranges overlap. The needs of an unused machine lie between them.
    begins_range = np.zeros(len(needs) + 1, np.bool_)
    begins_range[ways["first_need"]] = begins_range[ways["stop_need"]] = True
    range_of = np.cumsum(begins_range[:-1])
    fixed = np.flatnonzero((needs["stop_candidate"] - needs["first_candidate"] == 1) & (amounts > 0))
    keys = range_of[fixed] * len(most) + arrays.candidates[needs["first_candidate"][fixed]]
    together, totals = np.unique(keys, return_inverse=True)[1], np.zeros(len(fixed), np.int64)
    np.add.at(totals, together, amounts[fixed])
    amounts[fixed] = totals[together]
    is_short = amounts > np.maximum.reduceat(most[arrays.candidates], needs["first_candidate"])
    short = np.append(np.flatnonzero(is_short), len(needs))
    first_short = short[np.searchsorted(short, ways["first_need"])]
    return np.where(first_short < ways["stop_need"], first_short, NONE)
