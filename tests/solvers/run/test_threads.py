import threading

import pytest

from solvers.run.threads import run_threads
from solvers.search.activity import KEEPS_TURN, in_turns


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


def test_activities_are_closed_when_the_run_stops():
    stopped = activity("a", 5, [])
    assert run_threads([stopped], lambda _: "cancelled", lambda: None) == "cancelled"
    assert next(stopped, None) is None


def test_an_activity_that_keeps_its_turn_is_not_set_aside():
    waiting, other = (work for work in (KEEPS_TURN, KEEPS_TURN, 7)), (work for work in (1, 2))
    assert list(in_turns([waiting, other], [1, 1])) == [0, 0, 7, 1, 2]
