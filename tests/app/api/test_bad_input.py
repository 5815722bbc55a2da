import json
import uuid

import pytest

from tests.app.harness import IMPOSSIBLE, SHEARS, faults, problem


def test_all_faults_of_a_body_come_at_once(api):
    instance = {**IMPOSSIBLE, "tasks": [{"id": "beam", "durations": {"sav": 1}}]}
    answer = api.post("/v1/jobs", json={"instance": instance, "priorty": 1, "options": {"time_limit": 1e6}})
    assert faults(answer) >= {
        ("/priorty", "unknown_field"),
        ("/instance/tasks/0/durations/sav", "unknown_id"),
        ("/options/time_limit", "limit_exceeded"),
    }
    assert "'priority'" in answer.text


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        ([], ""),
        ({}, "/instance"),
        (SHEARS, "/instance"),
        ({"instance": 3}, "/instance"),
        ({"instance": SHEARS, "instance_id": str(uuid.UUID(int=1))}, "/instance_id"),
        ({"instance_id": str(uuid.UUID(int=1))}, "/instance_id"),
        ({"instance_id": "7"}, "/instance_id"),
        ({"instance": SHEARS, "priority": 101}, "/priority"),
        ({"instance": SHEARS, "options": None}, "/options"),
        ({"instance": SHEARS, "options": {"seed": -1}}, "/options/seed"),
        ({"instance": SHEARS, "options": {"algorithm": "mhp"}}, "/options/algorithm"),
        ({"instance": SHEARS, "initial_schedule": {}}, "/initial_schedule/entries"),
    ],
)
def test_one_fault_is_told_once_at_its_place(api, body, pointer):
    assert [fault["pointer"] for fault in problem(api.post("/v1/jobs", json=body), 422)["errors"]] == [pointer]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (b"", ("", "invalid_json")),
        (b'{"instance": ', ("", "invalid_json")),
        (b'{"priority": ' + b"9" * 5000 + b"}", ("", "invalid_json")),
        (b'{"reference": "S\xe4ge"}', ("", "invalid_encoding")),
        (b'{"priority": NaN}', ("/priority", "not_a_number")),
        (b'{"priority": 1e999}', ("/priority", "not_a_number")),
        (b'{"reference": "a\\u0000"}', ("/reference", "invalid_text")),
        (b'{"options": {"\\ud800": 1}}', ("/options", "invalid_text")),
        (b'{"a/b": 1, "a/b": 2}', ("/a~1b", "duplicate_key")),
        (b"[" * 33 + b"]" * 33, ("/0" * 32, "too_deep")),
        (b"[" * 100_000, ("", "too_deep")),
    ],
    ids=lambda value: value[1] if isinstance(value, tuple) else "",
)
def test_broken_json_is_refused_by_name(api, text, fault):
    assert faults(api.post("/v1/jobs", content=text)) == {fault}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_json_from_windows_is_read(api, encoding):
    text = json.dumps({**SHEARS, "name": "Säge"}, ensure_ascii=False).encode(encoding)
    assert api.post("/v1/instances", content=text).json()["name"] == "Säge"


def test_an_evaluation_tells_violations_from_bad_input(api):
    late = api.post("/v1/evaluations", json={"instance": IMPOSSIBLE, "schedule": {"entries": [{"task": "beam"}]}})
    assert (late.status_code, late.json()["feasible"]) == (200, False)
    assert "beam" in late.json()["violations"][0]["ids"]
    assert faults(api.post("/v1/evaluations", json={"instance": SHEARS})) == {("/schedule", "missing_field")}


@pytest.mark.parametrize("query", ["limit=0", "cursor=x", "status=done", "reference=%00"])
def test_a_bad_parameter_is_named(api, query):
    assert query.partition("=")[0] in problem(api.get(f"/v1/jobs?{query}"), 422)["detail"]


def test_errors_of_routing_are_problems_too(api):
    assert problem(api.get("/v1/job"), 404)["code"] == "not_found"
    assert problem(api.get("/v1/jobs/4711"), 404)["code"] == "not_found"
    assert problem(api.put("/v1/jobs"), 405)["code"] == "method_not_allowed"


def test_limits_are_settings(start, new_database):
    limits = ("--max-body-mb", 1, "--max-queued-jobs", 1, "--workers", 0, "--port", 0)
    api = start("serve", *limits, "--database-url", new_database(), STAGEWISE_MAX_TASKS="3")
    padding = b" " * (2**20 + 1)
    assert problem(api.post("/v1/jobs", content=padding), 413)["code"] == "body_too_large"
    assert problem(api.post("/v1/jobs", content=iter([padding])), 413)["code"] == "body_too_large"
    assert faults(api.post("/v1/instances", json=SHEARS)) == {("/tasks", "limit_exceeded")}

    first, repeat, other = (
        api.post("/v1/jobs", json={"instance": IMPOSSIBLE}, headers={"Idempotency-Key": key}) for key in "aab"
    )
    assert first.json() == repeat.json()
    assert (problem(other, 429)["code"], other.headers["Retry-After"]) == ("queue_full", "10")
