import uuid
from concurrent.futures import ThreadPoolExecutor

from schemas.options import Options
from solvers import read_instance, solve
from tests.app.harness import IMPOSSIBLE, SHEARS, faults, hard_instance, problem


def test_a_job_goes_from_submission_to_a_proved_schedule(api):
    answer = api.post("/v1/jobs", json={"instance": SHEARS, "reference": 4711})
    assert (answer.status_code, answer.headers["Retry-After"]) == (202, "1")
    assert (answer.json()["status"], answer.json()["result"], answer.json()["reference"]) == ("queued", None, "4711")

    path = answer.headers["Location"]
    job = api.ended(path)
    result = job["result"]
    assert (job["status"], job["attempts"], job["error"]) == ("completed", 1, None)
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    assert (result["quality"], result["stop_reason"], result["error_bound"]) == ("optimal", "proved", 0)
    assert result["objective"] == solve(read_instance(SHEARS), Options()).result.objective

    schedule = api.get(f"{path}/schedule").json()
    assert schedule["result"] == result
    assert {entry["task"] for entry in schedule["entries"]} == {task["id"] for task in SHEARS["tasks"]}
    last = api.get(f"{path}/progress").json()["items"][-1]
    assert last["objective"] == last["lower_bound"] == result["objective"]


def test_a_schedule_can_be_posted_back(api):
    path = api.submit()
    job = api.ended(path)
    schedule = api.get(f"{path}/schedule").json()

    evaluation = api.post("/v1/evaluations", json={"instance_id": job["instance_id"], "schedule": schedule}).json()
    assert (evaluation["feasible"], evaluation["objective"]) == (True, job["result"]["objective"])
    assert evaluation["schedule"]["entries"] == schedule["entries"]

    rule = {"algorithm": "dispatch", "dispatch": {"rule": "wspt"}}
    cold = api.ended(api.submit(options=rule))["result"]["objective"]
    warm = api.ended(api.submit(options=rule, initial_schedule=schedule))["result"]["objective"]
    assert warm == job["result"]["objective"] != cold


def test_an_infeasible_instance_completes_with_reasons(api):
    path = api.submit(IMPOSSIBLE)
    job = api.ended(path)
    assert (job["status"], job["result"]["quality"]) == ("completed", "infeasible")
    assert "beam" in job["result"]["reasons"][0]["ids"]
    assert problem(api.get(f"{path}/schedule"), 409)["code"] == "no_schedule"


def test_decimals_and_timestamps_come_back_exactly(api):
    instance = {
        "kind": "parallel_machines",
        "origin": "2027-01-04T06:00:00+01:00",
        "machines": [{"id": "Säge"}],
        "tasks": [{"id": "a", "durations": {"Säge": 0.1}, "release": "2027-01-04T06:00:12+01:00"}],
    }
    path = api.submit(instance)
    api.ended(path)
    (entry,) = api.get(f"{path}/schedule").json()["entries"]
    assert (entry["machine"], entry["start"], entry["end"]) == ("Säge", 0.2, 0.3)
    assert entry["end_at"] == "2027-01-04T06:00:18+01:00"


def test_the_time_limit_ends_a_job(api):
    result = api.ended(api.submit(hard_instance(), options={"time_limit": 0.5}))["result"]
    assert (result["quality"], result["stop_reason"]) == ("feasible", "time_limit")
    assert result["lower_bound"] < result["objective"]


def test_a_running_job_shows_its_best_and_keeps_it_when_cancelled(api):
    path, running = api.start_long_job()
    assert running["result"]["stop_reason"] is None
    assert len(api.get(f"{path}/schedule").json()["entries"]) == 120
    assert api.get(path, params={"wait": 0.1}).headers["Retry-After"] == "1"
    assert problem(api.delete(path), 409)["code"] == "job_unfinished"

    with ThreadPoolExecutor() as pool:
        waiter = pool.submit(api.ended, path)
        cancelled = api.post(f"{path}/cancel").json()
    assert (cancelled["status"], cancelled["result"]["stop_reason"]) == ("cancelled", "cancelled")
    assert api.get(f"{path}/schedule").json()["result"]["objective"] <= running["result"]["objective"]
    assert api.post(f"{path}/cancel").json() == waiter.result() == cancelled


def test_queued_jobs_go_by_priority_and_can_be_cancelled(api):
    blocker, _ = api.start_long_job()
    low, dropped, usual, high = (api.submit(priority=priority) for priority in (-5, 100, 0, 5))
    assert api.post(f"{dropped}/cancel").json()["status"] == "cancelled"
    api.post(f"{blocker}/cancel")
    starts = [api.ended(path)["started_at"] for path in (high, usual, low)]
    assert starts == sorted(starts)
    assert api.job(dropped)["attempts"] == 0


def test_the_etag_changes_only_with_the_job(api):
    queued = api.post("/v1/jobs", json={"instance": SHEARS})
    path = queued.headers["Location"]
    api.ended(path)
    ended = api.get(path, headers={"If-None-Match": queued.headers["ETag"]})
    assert ended.status_code == 200
    assert "Retry-After" not in ended.headers
    unchanged = api.get(path, headers={"If-None-Match": f'"other", W/{ended.headers["ETag"]}'})
    assert (unchanged.status_code, unchanged.content) == (304, b"")


def test_one_idempotency_key_makes_one_job(api):
    key = {"Idempotency-Key": str(uuid.uuid4())}
    body = {"instance": SHEARS, "reference": key["Idempotency-Key"]}
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda _: api.post("/v1/jobs", json=body, headers=key), range(8)))
    answers.append(api.post("/v1/jobs", json=dict(reversed(body.items())), headers=key))
    (job,) = api.get("/v1/jobs", params={"reference": body["reference"]}).json()["items"]
    assert {(answer.status_code, answer.json()["id"]) for answer in answers} == {(202, job["id"])}
    assert faults(api.post("/v1/jobs", json={**body, "priority": 1}, headers=key)) == {("", "idempotency_key_reused")}


def test_lists_are_filtered_and_paged_newest_first(api):
    made = [api.ended(api.submit(reference="paged"))["id"] for _ in range(3)]
    query = {"reference": "paged", "status": "completed", "kind": "parallel_machines", "limit": 2}
    first = api.get("/v1/jobs", params=query).json()
    second = api.get("/v1/jobs", params={**query, "cursor": first["next_cursor"]}).json()
    assert [job["id"] for job in first["items"] + second["items"]] == made[::-1]
    assert second["next_cursor"] is None
    assert api.get("/v1/jobs", params={**query, "status": "failed"}).json()["items"] == []


def test_deleting_a_job_takes_the_instance_that_came_with_it(api):
    path = api.submit()
    instance_id = api.ended(path)["instance_id"]
    assert api.delete(path).status_code == 204
    for gone in (path, f"{path}/schedule", f"{path}/progress", f"/v1/instances/{instance_id}"):
        assert problem(api.get(gone), 404)["code"] == "not_found"


def test_a_stored_instance_serves_jobs_and_outlives_them(api):
    instance = {**SHEARS, "name": "week 12"}
    created = api.post("/v1/instances", json=instance)
    assert (created.status_code, created.json()["name"]) == (201, "week 12")
    place = created.headers["Location"]
    assert api.get(place).json() == {**created.json(), "instance": instance}
    assert api.get("/v1/instances", params={"limit": 1}).json()["items"] == [created.json()]

    path = api.submit(None, instance_id=created.json()["id"])
    assert api.ended(path)["result"]["quality"] == "optimal"
    assert problem(api.delete(place), 409)["code"] == "instance_in_use"
    api.delete(path)
    assert [api.delete(place).status_code for _ in range(2)] == [204, 404]


def test_a_large_instance_is_read_in_another_process_with_the_same_answers(api):
    instance = hard_instance(tasks=4000)
    stored = api.post("/v1/instances", json=instance).json()
    path = api.submit(None, instance_id=stored["id"], options={"algorithm": "dispatch"})
    objective = api.ended(path)["result"]["objective"]
    body = {"instance_id": stored["id"], "schedule": api.get(f"{path}/schedule").json()}
    assert api.post("/v1/evaluations", json=body).json()["objective"] == objective

    instance["tasks"][7]["colour"] = "red"
    assert faults(api.post("/v1/instances", json=instance)) == {("/tasks/7/colour", "unknown_field")}
