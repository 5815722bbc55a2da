from app.report import Report
from app.worker.resume import join
from schemas.result import ProgressPoint, Result, Statistics


def report(objective, bound, schedule=None, **fields):
    result = Result(
        quality="unknown" if objective is None else "feasible",
        criterion="cost",
        objective=objective,
        lower_bound=bound,
        solve_seconds=1,
        statistics=Statistics(moves_tried=10),
        **fields,
    )
    return Report(result, [ProgressPoint(seconds=1, objective=objective, lower_bound=bound)], schedule)


def test_a_better_schedule_keeps_the_earlier_bound():
    joined = join(report(120, 90), report(100, 40, "new"), spent_seconds=5)
    result = joined.result
    assert (result.objective, result.lower_bound, result.error_bound, joined.schedule) == (100, 90, 0.111112, "new")
    assert (result.solve_seconds, result.statistics.moves_tried) == (6, 20)
    assert joined.progress[-1] == ProgressPoint(seconds=6, objective=100, lower_bound=90)


def test_a_worse_schedule_gives_only_its_bound_and_its_stop_reason():
    for objective in (130, None):
        joined = join(report(120, 90), report(objective, 100, "new", stop_reason="time_limit"), spent_seconds=5)
        result = joined.result
        assert (result.objective, result.error_bound, result.stop_reason) == (120, 0.2, "time_limit")
        assert joined.schedule is None


def test_a_schedule_that_meets_the_earlier_bound_is_optimal():
    result = join(report(120, 90.5), report(90.5, 0, "new"), spent_seconds=5).result
    assert (result.quality, result.error_bound) == ("optimal", 0)
