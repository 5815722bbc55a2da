"""The disjunctive model of a shop in which every operation makes one unit, for lazy clause generation."""

from collections import defaultdict
from itertools import combinations

import numpy as np

from solvers.compiled.kernels import NONE, Ints, ints, kernel, zeros
from solvers.kinds.forge_cell.arrays import MODE, SETUP_START, Arrays, setup_for
from solvers.search.activity import Pausing
from solvers.search.lcg.formula import ALWAYS, Formula

_MOST_PAIRS = 60_000
_BYTES_FOR_A_PAIR = 1500
_SETUP_FACTOR = 5


@kernel
def _fill_setups(arrays: Arrays, machine: int, operations: Ints, setups: Ints) -> None:
    for row in range(len(setups)):
        family = arrays.family[operations[row]] if row < len(operations) else arrays.initial_family[machine]
        for column in range(len(operations)):
            setups[row, column] = setup_for(arrays, machine, family, operations[column], False)


def _has_setups(arrays: Arrays) -> bool:
    return arrays.by_table or bool(arrays.own_setup.any())


def is_small_enough(arrays: Arrays, memory: int) -> bool:
    pairs = (np.diff(arrays.modes.of_machine.first) ** 2).sum() * (_SETUP_FACTOR if _has_setups(arrays) else 1)
    return bool(pairs <= min(_MOST_PAIRS, memory // _BYTES_FOR_A_PAIR))


class DisjunctiveModel:
    """An operation has a time for its begin, set-up included, and unless its length is fixed another for its end."""

    def __init__(self, arrays: Arrays, maker: Ints) -> None:
        self.arrays, modes, count = arrays, arrays.modes, len(maker)
        self.maker: list[int] = maker.tolist()
        self.operation: list[int] = modes.operation.tolist()
        self.length = modes.fixed + modes.unit
        self.shortest = np.minimum.reduceat(self.length, modes.first[:-1])
        self.varies = (np.maximum.reduceat(self.length, modes.first[:-1]) > self.shortest) | _has_setups(arrays)
        self.formula = Formula(1 + count + int(self.varies.sum()))
        self.zero, self.begin = self.formula.times[0], self.formula.times[1 : count + 1]
        ends = iter(self.formula.times[count + 1 :])
        self.end = [
            (next(ends), 0) if varies else (begin, length)
            for begin, length, varies in zip(self.begin, self.shortest.tolist(), self.varies, strict=True)
        ]
        """For each operation, a time and what to add to it."""
        is_sole = (np.diff(modes.first) == 1)[modes.operation]
        self.on = [ALWAYS if sole else self.formula.new_choice() for sole in is_sole]
        """By mode."""
        self.before: dict[tuple[int, int], int] = {}
        self._chain = list(range(count))
        for operation, earlier in enumerate(self.maker):
            if earlier != NONE:
                self._chain[operation] = self._chain[earlier]
                self._follow(earlier, operation, ALWAYS)

    def write(self) -> Pausing[None]:
        modes, lengths = self.arrays.modes, [defaultdict[int, list[int]](list) for _ in self.maker]
        for machine, own in enumerate(np.split(modes.of_machine.to, modes.of_machine.first[1:-1])):
            for one, other in combinations(own.tolist(), 2):
                self._keep_apart(one, other)
            for mode, setup, choice in self._setups_on(machine, own):
                lengths[self.operation[mode]][int(self.length[mode]) + setup].append(choice)
            for mode in own.tolist() if self.arrays.opens[machine] else []:
                self.formula.lag(
                    self.zero, self.begin[self.operation[mode]], int(self.arrays.opens[machine]), self.on[mode]
                )
            yield 50 + len(own) ** 2 * (2 * _SETUP_FACTOR if _has_setups(self.arrays) else 2)
        for operation, by_length in enumerate(lengths):
            options = self.on[modes.first[operation] : modes.first[operation + 1]]
            self.formula.add_clause(*options)
            self.formula.at_most_one(options)
            if self.varies[operation]:
                self._lengthen(operation, by_length)
            yield 5 + 3 * sum(map(len, by_length.values()))

    def windows(self, heads_and_tails: Ints, makespan: int) -> tuple[Ints, Ints]:
        """The earliest and the latest value of each time."""
        heads, latest_ends = heads_and_tails[0], makespan - heads_and_tails[1]
        earliest = np.concatenate([[0], heads, (heads + self.shortest)[self.varies]])
        return earliest, np.concatenate([[0], latest_ends - self.shortest, latest_ends[self.varies]])

    def taken_by(self, plan: Ints) -> Ints:
        """The choices of machines and orders that a schedule makes."""
        modes, count = self.arrays.modes, len(self.maker)
        begin, machine, is_used = zeros(count), zeros(count), zeros(len(self.on))
        operations = modes.operation[plan[:, MODE]]
        begin[operations], machine[operations] = plan[:, SETUP_START], modes.machine[plan[:, MODE]]
        is_used[plan[:, MODE]] = 1
        one, other = ints(list(self.before)).reshape(-1, 2).T
        is_before = (machine[one] == machine[other]) & (begin[one] < begin[other])
        return np.concatenate([ints(self.on) ^ (1 - is_used), ints(list(self.before.values())) ^ ~is_before])

    def ends(self, values: Ints) -> Ints:
        end, added = ints(self.end).T
        return values[end] + added

    def arrangement(self, values: Ints) -> tuple[Ints, Ints]:
        """Each operation's mode, and the operations in the order in which they begin."""
        return np.flatnonzero(values[self.on]), np.lexsort((self.ends(values), values[self.begin]))

    def _follow(self, earlier: int, later: int, choice: int) -> None:
        self.formula.lag(self.end[earlier][0], self.begin[later], self.end[earlier][1], choice)

    def _keep_apart(self, mode: int, other_mode: int) -> None:
        one, other, formula = self.operation[mode], self.operation[other_mode], self.formula
        if self._chain[one] == self._chain[other]:
            return
        is_sure = self.on[mode] == self.on[other_mode] == ALWAYS
        if (one, other) not in self.before:
            first = formula.new_choice()
            second = first ^ 1 if is_sure else formula.new_choice()
            self.before[one, other], self.before[other, one] = first, second
            self._follow(one, other, first)
            self._follow(other, one, second)
            if not is_sure:
                formula.implies(first, second ^ 1)
        if not is_sure:
            formula.add_clause(
                self.on[mode] ^ 1, self.on[other_mode] ^ 1, self.before[one, other], self.before[other, one]
            )

    def _setups_on(self, machine: int, own: Ints) -> list[tuple[int, int, int]]:
        """Modes, each with a set-up that it may need and the choice that leads to it: which mode comes just before."""
        setups, listed, formula = zeros(len(own) + 1, len(own)), own.tolist(), self.formula
        _fill_setups(self.arrays, machine, self.arrays.modes.operation[own], setups)
        if not setups.any():
            return [(mode, 0, self.on[mode]) for mode in listed]
        options, into = [], defaultdict(list)
        for earlier, row in zip([*listed, NONE], setups.tolist(), strict=True):
            onward = []
            for mode, setup in zip(listed, row, strict=True):
                pair = (self.operation[earlier], self.operation[mode])
                if earlier == NONE or pair in self.before or pair[0] < pair[1]:
                    onward.append(choice := formula.new_choice())
                    formula.implies(choice, self.on[mode])
                    if earlier != NONE:
                        formula.implies(choice, self.on[earlier])
                        formula.implies(choice, self.before.get(pair, ALWAYS))
                    into[mode].append(choice)
                    options.append((mode, setup, choice))
            formula.at_most_one(onward)
        for mode in listed:
            formula.implies(self.on[mode], *into[mode])
        return options

    def _lengthen(self, operation: int, by_length: dict[int, list[int]]) -> None:
        """A choice for each "at least this long", so that ruling out the short options is enough to delay the end."""
        formula, at_least, lengths = self.formula, ALWAYS, sorted(by_length)
        for length in lengths:
            formula.lag(self.begin[operation], self.end[operation][0], length, at_least)
            for option in by_length[length]:
                formula.implies(option, at_least)
            if length < lengths[-1]:
                longer = formula.new_choice()
                formula.implies(at_least, longer, *by_length[length])
                formula.implies(longer, at_least)
                at_least = longer
