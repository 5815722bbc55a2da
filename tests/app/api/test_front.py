"""The front of a kind with two criteria, over HTTP."""

from benchmarks.generated import assembly_line
from tests.app.harness import LINE, LINE_FRONT, eventually, points_of, problem

LONG_LINE = assembly_line(150)


def front_of(api, path):
    return api.get(f"{path}/front").raise_for_status().json()


def front_of_several(api, path):
    return eventually(lambda: len((front := front_of(api, path))["items"]) >= 4 and front)


def assert_no_worse(later, earlier):
    points = points_of(later)
    costs, makespans = zip(*points, strict=True)
    assert (list(costs), list(makespans)) == (sorted(set(costs)), sorted(set(makespans), reverse=True))
    for cost, makespan in points_of(earlier):
        assert any(first <= cost and second <= makespan for first, second in points)


def test_the_example_gives_its_front(api):
    path = api.submit(LINE)
    result = api.ended(path)["result"]
    assert (result["quality"], result["objective"], result["secondary"]["objective"]) == ("optimal", 31, 224)
    front = front_of(api, path)
    assert (front["complete"], points_of(front)) == (True, LINE_FRONT)
    for item, point in zip(front["items"], LINE_FRONT, strict=True):
        checked = api.post("/v1/evaluations", json={"instance": LINE, "schedule": item["schedule"]}).json()
        assert (checked["feasible"], checked["objective"], checked["secondary"]["objective"]) == (True, *point)
    assert api.delete(path).status_code == 204
    assert problem(api.get(f"{path}/front"), 404)["code"] == "not_found"


def test_a_kind_with_one_criterion_has_no_front(api):
    path = api.submit()
    api.ended(path)
    assert problem(api.get(f"{path}/front"), 404)["code"] == "no_front"


def test_an_infeasible_line_has_a_complete_and_empty_front(api):
    path = api.submit({**LINE, "batches": [{**LINE["batches"][0], "deadline": 1}]})
    assert api.ended(path)["result"]["quality"] == "infeasible"
    assert front_of(api, path) == {"complete": True, "items": []}


def test_the_front_is_served_while_the_job_runs_and_kept_by_a_cancel(api):
    path = api.submit(LONG_LINE, options={"time_limit": 600, "threads": 1})
    running = front_of_several(api, path)
    assert (api.job(path)["status"], running["complete"]) == ("running", False)
    result = api.post(f"{path}/cancel").json()["result"]
    kept = front_of(api, path)
    assert_no_worse(kept, running)
    assert (result["objective"], result["secondary"]["objective"]) in points_of(kept)


def test_the_front_survives_a_stop_and_a_crash(start, new_database):
    url = new_database()
    api = start("serve", "--port", 0, "--workers", 0, "--database-url", url)
    path = api.submit(LONG_LINE, options={"time_limit": 600, "threads": 1})
    assert front_of(api, path) == {"complete": False, "items": []}
    first = start("worker", "--database-url", url)
    front_of_several(api, path)
    assert first.stop() == 0
    seen = [(api.job(path)["result"], front_of(api, path))]

    def has_reported(attempt):
        """Also checks everything that a caller can see on the way."""
        job, front = api.job(path), front_of(api, path)
        result, (before, earlier_front) = job["result"], seen[-1]
        assert_no_worse(front, earlier_front)
        assert result["lower_bound"] >= before["lower_bound"]
        assert result["objective"] <= points_of(earlier_front)[0][0] + LONG_LINE["cost_tolerance"]
        seen.append((result, front))
        return job["attempts"] == attempt and result["solve_seconds"] > began + 1

    began = seen[-1][0]["solve_seconds"]
    second = start("worker", "--database-url", url)
    eventually(lambda: has_reported(2))
    second.solver().kill()
    began = api.solving(path, attempt=3)["result"]["solve_seconds"]
    eventually(lambda: has_reported(3))
    assert api.post(f"{path}/cancel").json()["result"]["warnings"] == []
