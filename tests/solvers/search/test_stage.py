import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers.compiled.kernels import ints, zeros
from solvers.search.incumbent import nondominated
from solvers.search.multistage.stage import PATH_BOUND, least_bounds, new_stage
from solvers.search.multistage.state import HEAD, SECOND


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.lists(st.tuples(st.integers(0, 12), st.integers(0, 12)), max_size=30), st.booleans())
def test_the_least_bounds_of_states_are_their_staircase(points, two_criteria):
    stage, steps = new_stage(len(points), HEAD), zeros(len(points), 2)
    stage.notes[:, PATH_BOUND], stage.states[:, SECOND] = ints(points).reshape(-1, 2).T
    count = least_bounds(stage, np.arange(len(points)), two_criteria, steps)
    expected = nondominated((cost, second * two_criteria) for cost, second in points)
    assert tuple(map(tuple, steps[:count].tolist())) == expected
