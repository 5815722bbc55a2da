import os
import subprocess
import sys
from pathlib import Path

import pytest

from solvers.kinds.registry import KINDS

ROOT = Path(__file__).parents[3]

NOTHING_COMPILES_AFTER_WARMING_UP = """
import sys
from numba.core import event
from schemas.options import Options
from solvers import read_instance, solve, warm_up
from tests.solvers.varied import instances_of

with event.install_recorder("numba:compile") as compiled:
    warm_up([sys.argv[1]])
assert not compiled.buffer, "the disk cache was missed"

def loaded():
    modules = [module for name, module in sys.modules.items() if name.startswith("solvers")]
    return {(name, each) for module in modules for name, value in vars(module).items()
            if hasattr(value, "py_func") for each in value.signatures}

before = loaded()
for instance in instances_of(sys.argv[1]):
    for algorithm in ("auto", "multistage"):
        solve(read_instance(instance), Options(algorithm=algorithm, work_limit=400_000))
assert loaded() == before, [name for name, _ in loaded() - before]
"""

EVERY_INDEX_IS_IN_BOUNDS = """
import sys
from schemas.options import Options
from solvers import read_instance, solve
from tests.solvers.varied import instances_of

for seed, instance in enumerate(instances_of(sys.argv[1])):
    print("Seed", seed, file=sys.stderr)
    for algorithm in ("auto", "multistage", "local_search"):
        solve(read_instance(instance), Options(algorithm=algorithm, work_limit=60_000))
"""


def run(program, kind, **environment):
    done = subprocess.run(
        [sys.executable, "-c", program, kind], cwd=ROOT, env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr[-3000:]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_warming_up_loads_every_kernel_from_the_cache(kind):
    run("import sys, solvers; solvers.warm_up(sys.argv[1:])", kind)
    run(NOTHING_COMPILES_AFTER_WARMING_UP, kind)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_kernels_stay_inside_their_arrays(kind):
    run(EVERY_INDEX_IS_IN_BOUNDS, kind, NUMBA_BOUNDSCHECK="1")
