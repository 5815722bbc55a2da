"""Drops links until each operation leads to at most one other, which dynamic programming needs."""

import numpy as np

from solvers.compiled.kernels import NONE, Ints, filled, ints, zeros
from solvers.kinds.plant.arrays import FAR, PERIOD, Arrays, Records, record
from solvers.kinds.plant.bound.capacity import Capacity, connected
from solvers.kinds.plant.bound.modes import MODE, Modes
from solvers.kinds.plant.bound.paths import NODE, Forest
from solvers.kinds.plant.bound.supply import Supply
from solvers.kinds.plant.presolve import Presolved, latest_ends

FAMILY_SETUP = record("operation time earliest_start")


def build_forest(capacity: Capacity, modes: Modes, setups: Records) -> Forest:
    """Each of `setups` becomes one more leaf, which takes only a machine and leads to its `operation`."""
    arrays, count = capacity.arrays, len(capacity.arrays.operations)
    nodes = np.concatenate([_operation_nodes(arrays, capacity.found), np.zeros(len(setups), NODE)], dtype=NODE)
    leaves = nodes[count:]
    leaves["operation"], leaves["parent"] = NONE, setups["operation"]
    leaves["earliest_start"], leaves["latest_end"] = setups["earliest_start"], FAR
    rows = np.concatenate([modes.rows, _setup_modes(modes, setups, count)], dtype=MODE)
    firsts = np.searchsorted(rows["operation"], np.arange(len(nodes) + 1))
    nodes["first_mode"], nodes["stop_mode"] = firsts[:-1], firsts[1:]
    periods = list(map(_periods, modes.calendars))
    return Forest(
        _tree_by_tree(nodes, np.append(np.arange(count, len(nodes)), arrays.sequence)),
        rows,
        arrays.orders,
        arrays.flow_cost,
        ints(np.cumsum([0, *map(len, periods)])),
        np.concatenate(periods, dtype=PERIOD),
    )


def first_of_families(capacity: Capacity, modes: Modes, forest: Forest) -> Records:
    """A set-up for each family on each group of machines that shares no work with others.

    It comes before all the family's runs there, so any of them may wait for it. The one that started first in the
    forest's last timings is likely to pay the most. Families whose modes pay for set-ups already are left out.
    """
    arrays, found, rows = capacity.arrays, capacity.found, modes.rows
    times = capacity.least(found.setups["of_family"])
    if not times.any():
        return np.zeros(0, FAMILY_SETUP)
    group_of, starts = zeros(len(arrays.machines) + 1), zeros(len(times) + 1)
    for number, group in enumerate(connected(capacity.machine_choices), 1):
        group_of[list(group)] = number
    groups = group_of[arrays.ways["machine"][arrays.operations["first_way"]]]
    keys = np.unique(groups * arrays.setups.families + arrays.operations["family"], return_inverse=True)[1]
    starts[forest.nodes["operation"]] = forest.nodes["start"]
    order = np.lexsort((starts[:-1], keys))
    firsts = np.flatnonzero(np.diff(keys[order], prepend=NONE))
    setups = np.zeros(len(firsts), FAMILY_SETUP)
    setups["operation"], setups["time"] = order[firsts], np.minimum.reduceat(times[order], firsts)
    heads = np.minimum.reduceat(found.earliest_start[order], firsts)

    calendars, of_mode = zeros(len(firsts)), keys[rows["operation"]]
    calendars[of_mode] = rows["calendar"]
    is_unfit = (rows["calendar"] != calendars[of_mode]) | (rows["setup"] > 0) | (rows["covers_setup"] == 0)
    setups["time"][of_mode[is_unfit]] = 0
    for number in np.unique(calendars).tolist():
        own, calendar = calendars == number, modes.calendars[number]
        positions = np.maximum(calendar.before(heads[own]) - setups["time"][own], 0)
        setups["earliest_start"][own] = calendar.reaches(positions)
    return setups[setups["time"] > 0]


def _setup_modes(modes: Modes, setups: Records, first_number: int) -> Records:
    """The modes of each set-up's operation. That need not be the first of its family, but one on its machine is."""
    first, stop = (np.searchsorted(modes.rows["operation"], setups["operation"] + each) for each in (0, 1))
    source = np.repeat(np.arange(len(setups)), stop - first)
    rows = modes.rows[first[source] + np.arange(len(source)) - np.searchsorted(source, source)]
    rows["operation"], rows["run"], rows["cost"] = first_number + source, setups["time"][source], 0
    rows["run_usage"] = rows["setup_usage"]
    return rows


def _operation_nodes(arrays: Arrays, found: Presolved) -> Records:
    orders = arrays.operations["order"]
    nodes = np.zeros(len(orders), NODE)
    nodes["operation"], nodes["order"] = np.arange(len(orders)), orders
    nodes["parent"], nodes["wait"] = _kept_links(arrays, found)
    nodes["earliest_start"], nodes["earliest_end"] = found.earliest_start, found.earliest_end
    nodes["earliest_completion"] = found.earliest_completion[orders]
    nodes["latest_end"] = latest_ends(arrays, arrays.orders["deadline"])
    # An order costs what the latest of its last operations would make it cost, and so at least their mean.
    is_last = (nodes["parent"] == NONE) | (orders[nodes["parent"]] != orders)
    nodes["share"] = is_last * np.bincount(orders[is_last])[orders]
    return nodes


def _tree_by_tree(nodes: Records, sequence: Ints) -> Records:
    """`sequence` has each node before its parent."""
    places = np.arange(len(nodes))
    roots = np.where(nodes["parent"] == NONE, places, nodes["parent"])
    for _ in range(len(nodes).bit_length()):
        roots = roots[roots]
    order = sequence[np.argsort(roots[sequence], kind="stable")]
    nodes, roots = nodes.take(order), roots[order]
    nodes["parent"] = np.append(np.argsort(order), NONE)[nodes["parent"]]
    nodes["row"] = places - np.searchsorted(roots, roots)
    firsts, is_operation = np.flatnonzero(nodes["row"] == 0), nodes["operation"] != NONE
    starts = np.minimum.reduceat(np.where(is_operation, nodes["earliest_start"], FAR), firsts)
    nodes["tree_start"] = np.minimum(np.repeat(starts, np.diff(firsts, append=len(nodes))), nodes["earliest_start"])
    nodes["is_leaf"] = ~np.isin(places, nodes["parent"])
    nodes["is_first_child"][np.unique(nodes["parent"], return_index=True)[1][1:]] = True
    return nodes


def _kept_links(arrays: Arrays, found: Presolved) -> tuple[Ints, Ints]:
    """Each operation keeps the link with the longest tail, within its order if it has one."""
    links, orders = arrays.links, arrays.operations["order"]
    before, after = links["before"], links["after"]
    tails = links["min_wait"] + (found.earliest_end - found.earliest_start + found.tail)[after]
    ranked = np.lexsort((-tails, orders[before] != orders[after]))
    kept = links[ranked[np.unique(before[ranked], return_index=True)[1]]]
    parents, waits = filled(NONE, len(orders)), zeros(len(orders))
    parents[kept["before"]], waits[kept["before"]] = kept["after"], kept["min_wait"]
    return parents, waits


def _periods(calendar: Supply) -> Records:
    steps = np.flatnonzero(calendar.rates)
    periods = np.zeros(len(steps), PERIOD)
    periods["start"], periods["earlier"] = calendar.times[steps], calendar.earlier[steps]
    periods["end"] = np.append(calendar.times, 4 * FAR)[steps + 1]
    return periods
