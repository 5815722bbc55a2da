"""Changeover tables as kernels read them: indexed by family, with equal tables shared."""

from collections.abc import Mapping, Sequence
from itertools import chain, compress, repeat
from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NONE, Ints, filled, inlined, ints, zeros
from solvers.model.changeovers import Changeover

MOST_DENSE_CELLS = 5_000_000


class Setups(NamedTuple):
    """Family number `families` stands for "none": nothing is needed after it."""

    families: int
    dense: Ints
    """(tables, families + 1, families); empty when that would be too large, and the listed pairs are searched."""
    default: Ints
    """(tables,)"""
    first_listed: Ints
    """(tables * (families + 1) + 1,): where the listed pairs of each table and earlier family begin."""
    listed_family: Ints
    listed_value: Ints


@inlined
def setup_between(setups: Setups, table: int, before: int, after: int) -> int:
    if len(setups.dense):
        return setups.dense[np.uint64(table), np.uint64(before), np.uint64(after)]
    row = table * (setups.families + 1) + before
    low, high = setups.first_listed[row], setups.first_listed[row + 1]
    while low < high:
        middle = (low + high) >> 1
        if setups.listed_family[middle] == after:
            return setups.listed_value[middle]
        if setups.listed_family[middle] < after:
            low = middle + 1
        else:
            high = middle
    return 0 if before == after or before == setups.families else setups.default[table]


def build_setups(tables: Sequence[Changeover], families: Mapping[str, int], step: int) -> tuple[Setups, Ints]:
    """The distinct tables among `tables`, in units of `step`, and which of them each one is."""
    distinct: list[Changeover] = []
    table_of = zeros(len(tables))
    for machine, table in enumerate(tables):
        if table not in distinct:
            distinct.append(table)
        table_of[machine] = distinct.index(table)
    count = len(families)
    rows, columns, values = _listed_pairs(distinct, families, step)
    default = ints([table.default // step for table in distinct])
    if len(distinct) * (count + 1) * count > MOST_DENSE_CELLS:
        order = np.lexsort((columns, rows))
        first = ints(np.searchsorted(rows[order], np.arange(len(distinct) * (count + 1) + 1)))
        return Setups(count, zeros(0, 0, 0), default, first, columns[order], values[order]), table_of
    dense = default[:, None, None] * (1 - np.eye(count + 1, count, dtype=np.int64))
    dense[:, count] = 0
    dense[rows // (count + 1), rows % (count + 1), columns] = values
    return dense_setups(dense), table_of


def _listed_pairs(tables: Sequence[Changeover], families: Mapping[str, int], step: int) -> tuple[Ints, Ints, Ints]:
    """The row (table and earlier family), the later family and the value of each pair of families that are in use."""
    listed = {
        number * (len(families) + 1) + families[before]: row
        for number, table in enumerate(tables)
        for before, row in table.values.items()
        if before in families
    }
    rows = np.repeat(ints(list(listed)), ints([len(row) for row in listed.values()]))
    columns = np.fromiter(map(families.get, chain.from_iterable(listed.values()), repeat(NONE)), np.int64, len(rows))
    in_use = columns != NONE
    values = compress(chain.from_iterable(row.values() for row in listed.values()), in_use.tolist())
    return rows[in_use], columns[in_use], ints([value // step for value in values])


def dense_setups(dense: Ints) -> Setups:
    return Setups(dense.shape[2], ints(dense), zeros(len(dense)), zeros(0), zeros(0), zeros(0))


def least_setup_into(setups: Setups, table: int, members: Ints) -> Ints:
    """For each family, a time that no set-up into it undercuts.

    `members` counts the things of each family that may come before. A family follows itself only if it has two.
    """
    count = setups.families
    if members[count]:
        return zeros(count)
    if len(setups.dense):
        possible = (members[:count, None] - np.eye(count, dtype=np.int64)) > 0
        most = setups.dense[table].max(initial=0)
        return ints(setups.dense[table, :count].min(axis=0, where=possible, initial=most))
    least = filled(setups.default[table], count)
    least[members[:count] > 1] = 0
    listed = slice(setups.first_listed[table * (count + 1)], setups.first_listed[(table + 1) * (count + 1)])
    np.minimum.at(least, setups.listed_family[listed], setups.listed_value[listed])
    return least
