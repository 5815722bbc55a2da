import subprocess
import sys
from pathlib import Path

FAILING = """
from tests.seeds import seeds

def test_inside():
    for seed in seeds(5, 9):
        assert seed != 7

def test_without():
    assert False

def test_after():
    for seed in seeds(3):
        pass
    assert False
"""


def test_only_a_failure_inside_a_loop_names_its_seed(tmp_path):
    (tmp_path / "test_failing.py").write_text(FAILING)
    command = [sys.executable, "-m", "pytest", "-p", "tests.conftest", "-r", "N", tmp_path]
    told = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True).stdout
    assert "3 failed" in told
    assert told.count("The last seed was") == told.count("The last seed was 7.") == 1
