import itertools
import random

import numpy as np
import pytest

from solvers.compiled.kernels import ints
from solvers.search.lcg import search
from solvers.search.lcg.formula import ALWAYS, Formula
from solvers.search.lcg.search import SATISFIABLE, SEARCHING, UNKNOWN, UNSATISFIABLE, LcgSolver
from tests.seeds import seeds

MEMORY = 8 << 20


def answer(lcg):
    while lcg.state == SEARCHING:
        lcg.step()
    return lcg.state


def earliest_times(lags, times, latest):
    """The least values that keep the lags, or None."""
    value = dict.fromkeys(times, 0)
    while broken := [
        (later, value[earlier] + lag) for earlier, later, lag in lags if value[later] < value[earlier] + lag
    ]:
        for later, least in broken:
            value[later] = max(value[later], least)
        if max(value.values()) > latest:
            return None
    return value


def random_formula(rng):
    formula = Formula(rng.randint(2, 6))
    choices = [formula.new_choice() for _ in range(rng.randint(3, 9))]

    def literals(count):
        return [each ^ rng.getrandbits(1) for each in rng.sample(choices, min(count, len(choices)))]

    clauses = [literals(rng.randint(2, 4)) for _ in range(rng.randint(0, 12))]
    exclusive = literals(rng.choice([0, 3, 9]))
    lags = [(*rng.sample(formula.times, 2), rng.randint(-3, 9), *literals(1)) for _ in range(rng.randint(4, 24))]
    for clause in clauses:
        formula.add_clause(*clause)
    formula.at_most_one(exclusive)
    for lag in lags:
        formula.lag(*lag)

    def times_for(taken, latest):
        if all(taken & set(clause) for clause in clauses) and len(taken & set(exclusive)) <= 1:
            return earliest_times([lag[:3] for lag in lags if lag[3] in taken], formula.times, latest)
        return None

    return formula, choices, times_for


def test_the_answer_is_that_of_trying_every_choice():
    answers = []
    for seed in seeds(400):
        formula, choices, times_for = random_formula(random.Random(seed))
        every = [set(each) for each in itertools.product(*((choice, choice ^ 1) for choice in choices))]
        needed = [max(times.values()) for taken in every if (times := times_for(taken, 24))]
        lcg, count = LcgSolver(formula, MEMORY), len(formula.times)
        for latest in (24, 15, 10, 7, 3):
            (lcg.start if latest == 24 else lcg.tighten)(ints([0] * count), ints([latest] * count))
            answers.append(answer(lcg))
            assert answers[-1] == (SATISFIABLE if min(needed, default=99) <= latest else UNSATISFIABLE)
            if answers[-1] == UNSATISFIABLE:
                break
            taken = {choice ^ int(not lcg.lower[choice]) for choice in choices}
            assert times_for(taken, latest) == {time: lcg.lower[time] for time in formula.times}
    assert min(answers.count(SATISFIABLE), answers.count(UNSATISFIABLE)) > 200


def one_machine(lengths):
    formula = Formula(len(lengths))
    for (one, length), (other, other_length) in itertools.combinations(zip(formula.times, lengths, strict=True), 2):
        first = formula.new_choice()
        formula.lag(one, other, length, first)
        formula.lag(other, one, other_length, first ^ 1)
    return formula


@pytest.mark.parametrize(("spare", "expected"), [(0, SATISFIABLE), (-1, UNSATISFIABLE)])
def test_forgetting_clauses_changes_no_answer(monkeypatch, spare, expected):
    monkeypatch.setattr(search, "_FIRST_LEARNT", 40)
    lengths = ints([3, 5, 6, 8, 11, 12, 14, 17])
    lcg = LcgSolver(one_machine(lengths.tolist()), MEMORY)
    lcg.start(0 * lengths, lengths.sum() + spare - lengths)
    assert answer(lcg) == expected
    assert expected == SATISFIABLE or lcg.trail.counts[search.CONFLICTS] > 200


def test_a_full_trail_is_no_refutation():
    formula = Formula(2)
    formula.lag(*formula.times, 1, ALWAYS)
    formula.lag(*formula.times[::-1], 1, ALWAYS)
    lcg = LcgSolver(formula, 1 << 16)
    lcg.start(ints([0, 0]), np.full(2, 10**6))
    assert answer(lcg) == UNKNOWN
