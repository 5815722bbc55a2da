import copy
import json
import uuid

import pytest

from tests.app.harness import IMPOSSIBLE, LINE, ROOT, assert_no_worse, hard_instance

pytestmark = pytest.mark.slow

WEEK = json.loads((ROOT / "examples" / "week.json").read_text())


def planned(api, instance, **fields):
    path = api.submit(instance, **fields)
    job = api.ended(path)
    assert (job["status"], job["result"]["quality"]) == ("completed", "optimal")
    return job, {entry["id"]: entry for entry in api.job(f"{path}/schedule")["entries"]}


def assert_the_past_stands(before, after, now):
    for name, entry in after.items():
        old = before.get(name)
        assert entry["frozen"] == (old is not None and old["setup_start"] < now)
        if not entry["frozen"]:
            assert entry["setup_start"] >= now
        elif old["end"] <= now:
            assert entry == {**old, "frozen": True}
        else:
            assert (entry["machine"], entry["start"]) == (old["machine"], old["start"])


def test_a_day_in_the_life(api):
    first, plan = planned(api, WEEK)
    unchanged, same = planned(api, WEEK, replan={"job_id": first["id"], "now": "2027-01-04T08:00"})
    assert (unchanged["result"]["objective"], unchanged["result"]["kpis"]["moved"]) == (first["result"]["objective"], 0)
    assert_the_past_stands(plan, same, 8)

    broken = copy.deepcopy(WEEK)
    broken["calendars"][0]["closed"] = [{"start": "2027-01-04T08:00", "end": "2027-01-04T12:00"}]
    second, repaired = planned(api, broken, replan={"job_id": first["id"], "now": "2027-01-04T08:00"})
    assert_the_past_stands(plan, repaired, 8)
    assert sum(entry["frozen"] for entry in repaired.values()) == 2
    assert [(pause["start"], pause["end"]) for pause in repaired["lids-1"]["pauses"]] == [(8, 12), (14, 30)]
    assert repaired["lids-1"]["end_at"] == "2027-01-05T07:00:00+01:00"

    rush = {"id": "rush", "durations": {"press-1": 2, "press-2": 2}, "due": "2027-01-05T09:00", "tardiness_cost": 500}
    api.delete(f"/v1/jobs/{first['id']}").raise_for_status()
    later = {"job_id": second["id"], "now": "2027-01-04T10:00"}
    third, rushed = planned(api, {**broken, "tasks": [*broken["tasks"], rush]}, replan=later)
    assert_the_past_stands(repaired, rushed, 10)
    assert (rushed["rush"]["tardiness"], rushed.keys() - repaired.keys()) == (0, {"rush"})
    assert third["result"]["kpis"]["moved"] > 0


def test_what_cannot_be_replanned_is_refused_by_name(api):
    def faults(instance, job_id, **more):
        answer = api.post("/v1/jobs", json={"instance": instance, "replan": {"job_id": job_id, "now": 8, **more}})
        assert answer.status_code == 422
        return [(fault["pointer"], fault["code"]) for fault in answer.json()["errors"]]

    job_id, without = api.ended(api.submit(WEEK))["id"], {**WEEK, "tasks": WEEK["tasks"][1:]}
    assert faults(without, job_id) == [("/replan/freeze_until", "frozen_entry")]
    assert faults(WEEK, job_id, unfreeze=["nothing"]) == [("/replan/unfreeze/0", "unknown_id")]
    assert faults({**WEEK, "origin": "2027-01-05T00:00"}, job_id) == [("/replan", "other_time_axis")]
    assert faults(LINE, job_id) == [("/replan", "other_kind")]
    assert faults(WEEK, str(uuid.uuid4())) == [("/replan/job_id", "unknown_id")]
    assert faults(IMPOSSIBLE, api.ended(api.submit(IMPOSSIBLE))["id"]) == [("/replan/job_id", "no_schedule")]
    assert "lids-1" not in planned(api, without, replan={"job_id": job_id, "now": 8, "unfreeze": ["lids-1"]})[1]


def test_a_replanning_job_resumes_after_its_solver_dies(api):
    old = api.ended(api.submit(hard_instance(), options={"algorithm": "dispatch"}))
    path = api.submit(
        hard_instance(), replan={"job_id": old["id"], "now": 300}, options={"time_limit": 600, "threads": 1}
    )
    before = api.advanced(path, 1)
    api.program.solver().kill()
    api.advanced(path, 2)
    assert_no_worse(after := api.post(f"{path}/cancel").json(), before)
    assert after["result"]["warnings"] == []
    assert any(entry["frozen"] for entry in api.job(f"{path}/schedule")["entries"])
