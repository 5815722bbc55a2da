"""The cache and its key, on small made-up kernels. Each run is a process of its own."""

import importlib
import os
import pkgutil
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from numba.core.dispatcher import Dispatcher

import solvers
from solvers.compiled.cache_key import code_key
from solvers.compiled.kernels import inlined, kernel

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[3]
NOBODY = 65534
HEAD = "from typing import NamedTuple\nfrom solvers.compiled.kernels import inlined, kernel\n"
SOURCES = {
    "made_up_constants": "FACTOR = 2\nOFFSET = 10\n",
    "made_up_steps": f"""{HEAD}
from made_up_constants import FACTOR

class Pair(NamedTuple):
    first: int
    second: int

@inlined
def scaled(value, extra=0):
    "Scales."
    return FACTOR * value + extra

def plain():
    return "unused"
""",
    "made_up": f"""{HEAD}
import made_up_constants
from made_up_steps import Pair, scaled

@kernel
def outer(pair):
    return scaled(pair.first) + made_up_constants.OFFSET

@kernel
def other(value):
    return value + 1
""",
}
CALL = """
from made_up import Pair, other, outer
def call(function, argument):
    print(function(argument), "compiled" if function.stats.cache_misses else "loaded")
call(outer, Pair(1, 5))
"""
# Root can write anywhere. Compiling once beforehand imports what the other account may be unable to read.
AS_A_USER = f"""
import os, numba, made_up
numba.njit(lambda value: value + 1)(1)
if os.geteuid() == 0:
    os.setuid({NOBODY})
"""


class Install:
    def __init__(self, folder, cache):
        self.folder, self.cache = folder, cache
        folder.mkdir()
        for name, source in SOURCES.items():
            (folder / f"{name}.py").write_text(source)

    def edit(self, name, old, new):
        file = self.folder / f"{name}.py"
        assert old in file.read_text()
        file.write_text(file.read_text().replace(old, new))

    def run(self, program=CALL, **variables):
        variables = os.environ | {"STAGEWISE_CACHE_DIR": str(self.cache), "PYTHONPATH": str(ROOT)} | variables
        command = [sys.executable, "-B", "-c", program]
        done = subprocess.run(command, cwd=self.folder, env=variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        self.warnings = done.stderr
        return done.stdout.strip()

    def key(self, monkeypatch):
        monkeypatch.setattr(sys, "dont_write_bytecode", True)
        monkeypatch.syspath_prepend(self.folder)
        try:
            return code_key(importlib.import_module("made_up").outer)
        finally:
            for name in SOURCES:
                del sys.modules[name]


@pytest.fixture
def install():
    """Not in pytest's own folder, which another account cannot enter."""
    with tempfile.TemporaryDirectory(dir="/tmp") as made:
        Path(made).chmod(0o755)
        yield Install(Path(made, "install"), Path(made, "cache"))


def test_every_global_of_every_kernel_is_in_its_key():
    """The key refuses a value that it cannot describe."""
    modules = [importlib.import_module(each.name) for each in pkgutil.walk_packages(solvers.__path__, "solvers.")]
    kernels = {value for module in modules for value in vars(module).values() if isinstance(value, Dispatcher)}
    assert len({code_key(each) for each in kernels}) == len(kernels) > 100


def test_a_global_that_the_key_cannot_follow_is_refused():
    @kernel
    def careless():
        return len(SOURCES)

    with pytest.raises(TypeError, match=r"careless uses .* cannot follow"):
        careless()


@pytest.mark.parametrize(
    ("name", "old", "new", "matters"),
    [
        ("made_up_constants", "FACTOR = 2", "FACTOR = 2.0", True),
        ("made_up_constants", "OFFSET = 10", "OFFSET = 11", True),
        ("made_up_steps", "value + extra", "value - extra", True),
        ("made_up_steps", "extra=0", "extra=1", True),
        ("made_up_steps", "@inlined", "@kernel", True),
        ("made_up_steps", "@inlined", "# A comment.\n\n@inlined", False),
        ("made_up_steps", "Scales.", "Multiplies.", False),
        ("made_up_steps", "unused", "still unused", False),
        ("made_up", "value + 1", "value + 2", False),
    ],
)
def test_the_key_changes_only_with_what_the_kernel_uses(install, monkeypatch, name, old, new, matters):
    before = install.key(monkeypatch)
    install.edit(name, old, new)
    assert (install.key(monkeypatch) != before) == matters


def test_an_install_elsewhere_shares_the_cache_until_its_code_differs(install, tmp_path):
    assert install.run() == "12 compiled"
    second = Install(tmp_path / "elsewhere", install.cache)
    shutil.rmtree(install.folder)
    assert second.run() == "12 loaded"
    second.edit("made_up_constants", "FACTOR = 2", "FACTOR = 3")
    assert second.run() == "13 compiled"
    second.edit("made_up_steps", "first: int\n    second: int", "second: int\n    first: int")
    assert second.run() == "25 compiled"


def test_a_damaged_file_is_compiled_again(install):
    install.run()
    [file] = install.cache.glob("kernels/outer-*")
    file.write_bytes(file.read_bytes()[:-100])
    assert install.run() == "12 compiled"


def test_a_read_only_cache_is_read_and_the_rest_is_kept_elsewhere(install):
    install.run()
    (install.cache / "kernels").chmod(0o555)
    (temporary := install.cache.with_name("temporary")).mkdir()
    temporary.chmod(0o1777)
    both = f"{AS_A_USER}{CALL}call(other, 1)"
    assert install.run(both, TMPDIR=str(temporary)) == "12 loaded\n2 compiled"
    assert install.warnings.count("cannot be written") == 1
    assert install.run(both, TMPDIR=str(temporary)) == "12 loaded\n2 loaded"
    assert install.warnings == ""

    # Others could have put code into it.
    [spare] = temporary.iterdir()
    spare.chmod(0o777)
    assert install.run(both, TMPDIR=str(temporary)) == "12 loaded\n2 compiled"
    assert "compiled again by every process" in install.warnings


def test_a_home_that_cannot_hold_a_cache_earns_a_warning(install, tmp_path):
    (home := tmp_path / "a file").touch()
    assert install.run(STAGEWISE_CACHE_DIR="", XDG_CACHE_HOME="", HOME=str(home), TMPDIR=str(tmp_path)) == "12 compiled"
    assert "STAGEWISE_CACHE_DIR" in install.warnings
    assert not (install.folder / "__pycache__").exists()


def test_python_can_call_an_inlined_step():
    @inlined
    def doubled(value):
        return 2 * value

    assert doubled(4) == doubled(value=4) == 8
