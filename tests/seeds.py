"""Seeds for a loop over random cases. If the test fails inside the loop, `conftest.py` adds the seed to the error."""

in_use = []


def seeds(*bounds):
    """Like `range`."""
    for seed in range(*bounds):
        in_use[:] = [seed]
        yield seed
    in_use.clear()
