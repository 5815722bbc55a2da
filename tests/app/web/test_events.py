import json

import pytest

from tests.app.harness import problem


def events(answer):
    fields = {}
    for line in answer.iter_lines():
        name, _, value = line.partition(": ")
        fields[name] = value
        if not line and "data" in fields:
            yield fields["id"], json.loads(fields["data"])
            fields = {}


@pytest.fixture
def idle(start, new_database):
    return start("serve", "--port", 0, "--workers", 0, "--database-url", new_database())


def test_a_running_job_is_sent_at_each_change_until_it_ends(api):
    path, _ = api.start_long_job()
    with api.stream("GET", f"{path}/events") as answer:
        assert answer.headers["Content-Type"].startswith("text/event-stream")
        stream = events(answer)
        seen = [next(stream), next(stream)]
        ended = api.post(f"{path}/cancel").json()
        seen += stream
    ids = [int(event_id) for event_id, _ in seen]
    assert ids == sorted(set(ids))
    assert [job["status"] for _, job in seen[:2]] == ["running", "running"]
    assert seen[-1][1] == ended


def test_a_caller_that_reconnects_is_not_told_the_same_again(idle):
    path = idle.submit()
    [(queued, _)] = events(idle.get(f"{path}/events?wait=0"))
    unchanged = idle.get(f"{path}/events?wait=0", headers={"Last-Event-ID": queued})
    assert unchanged.text == ": unchanged\n\n"
    idle.post(f"{path}/cancel")
    [(last, job)] = events(idle.get(f"{path}/events", headers={"Last-Event-ID": queued}))
    assert job["status"] == "cancelled"
    assert idle.get(f"{path}/events", headers={"Last-Event-ID": last}).status_code == 204
    idle.delete(path)
    assert problem(idle.get(f"{path}/events"), 404)["code"] == "not_found"


def test_a_stopping_service_closes_its_streams_cleanly(idle):
    with idle.stream("GET", f"{idle.submit()}/events") as answer:
        stream = events(answer)
        assert next(stream)[1]["status"] == "queued"
        idle.program.process.terminate()
        assert list(stream) == []
    assert idle.program.process.wait(60) == 0
