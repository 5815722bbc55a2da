"""The worker's guards on a real solver process, with their margins taken away."""

import json
import threading
from uuid import uuid4

import psutil
import pytest

from app.settings import Settings
from app.worker import run as guards
from app.worker.messages import SolveRequest
from app.worker.run import Run
from app.worker.solver_process import SolverProcess
from schemas.options import Options
from tests.app.harness import eventually, hard_instance

pytestmark = pytest.mark.slow

LONG_REQUEST = SolveRequest(uuid4(), 1, json.dumps(hard_instance()), Options(time_limit=600, threads=1), None)


@pytest.fixture
def solver():
    process = SolverProcess(Settings(log_level="warning"))
    process.wait_until_warm(threading.Event())
    yield process
    process.close()


def crash_of(run):
    eventually(lambda: run.kill_if_overdue() or run.ended.is_set())
    return run.crash


def test_a_solver_over_its_memory_limit_is_killed(solver, monkeypatch):
    monkeypatch.setattr(guards, "_LEAST_ROOM_MB", -50)
    assert crash_of(Run(solver, LONG_REQUEST, memory_limit_mb=10)).code == "out_of_memory"
    assert not solver.is_fit()


def test_a_frozen_solver_is_killed_and_its_best_is_kept(solver, monkeypatch):
    monkeypatch.setattr(guards, "_STOPPING_SECONDS", 0.1)
    run = Run(solver, LONG_REQUEST, memory_limit_mb=2048)
    eventually(lambda: run.report and run.report.schedule)
    psutil.Process(solver.pid).suspend()
    run.stop()
    assert crash_of(run).code == "solver_hung"
    assert len(json.loads(run.report.schedule)["entries"]) == 120


def test_a_stuck_solver_is_killed_long_before_its_time_limit_and_a_busy_one_is_not(solver, monkeypatch):
    monkeypatch.setattr(guards, "_STEP_SECONDS", 2)
    run = Run(solver, LONG_REQUEST, memory_limit_mb=2048)
    eventually(lambda: run.kill_if_overdue() or run.crash or run.seconds() > 3)
    assert run.crash is None
    psutil.Process(solver.pid).suspend()
    assert "stuck" in crash_of(run).message


def test_an_exception_in_the_solver_is_told(solver):
    crash = crash_of(Run(solver, SolveRequest(uuid4(), 1, "{}", Options(), None), memory_limit_mb=2048))
    assert crash.code == "solver_error"
    assert "InvalidInput" in crash.message
