import threading

import pytest

from solvers.run.threads import run_threads


def activity(name, steps, log):
    for _ in range(steps):
        log.append((name, threading.current_thread() is threading.main_thread()))
        yield 1


@pytest.mark.parametrize(("head_start", "is_on_caller"), [(0, False), (60, True)])
def test_every_lane_runs_to_its_end(head_start, is_on_caller):
    log = []
    assert run_threads([activity("a", 2, log), activity("b", 3, log)], lambda _: None, lambda: None, head_start) is None
    assert sorted(log) == [("a", is_on_caller)] * 2 + [("b", is_on_caller)] * 3


def test_a_stop_within_the_head_start_leaves_the_other_lanes_unstarted():
    log = []
    assert run_threads([activity("a", 2, log), activity("b", 3, log)], lambda _: "proved", lambda: None, 60) == "proved"
    assert log == [("b", True)]
