import socket
import time
import uuid
from email.utils import formatdate
from typing import get_type_hints

import pytest

from schemas import base, job, result
from stagewise_client import Client, ServiceError, Unreachable, WaitTimeout, answers
from tests.app.harness import IMPOSSIBLE, LINE, LINE_FRONT, SHEARS, hard_instance, points_of
from tests.client.gateway import LOSE_ANSWER


@pytest.fixture
def client(gateway):
    with Client(gateway.url) as opened:
        yield opened


def jobs_of(api, reference):
    return [item["id"] for item in api.get("/v1/jobs", params={"reference": reference}).json()["items"]]


def refused(call, *arguments, **keywords):
    with pytest.raises(ServiceError) as caught:
        call(*arguments, **keywords)
    return caught.value


def test_a_job_is_solved_and_its_schedule_starts_another(client):
    first = client.wait(client.submit(SHEARS, priority=3)["id"])
    schedule = client.schedule(first["id"])
    assert (first["result"]["quality"], first["priority"], len(schedule["entries"])) == ("optimal", 3, 7)
    again = client.submit(
        instance_id=first["instance_id"], initial_schedule=schedule, options={"algorithm": "dispatch"}
    )
    assert client.wait(again["id"])["result"]["objective"] == first["result"]["objective"]


def test_a_line_has_a_front(client):
    assert points_of(client.front(client.wait(client.submit(LINE)["id"])["id"])) == LINE_FRONT


def test_an_impossible_instance_ends_with_reasons_and_no_schedule(client):
    ended = client.wait(client.submit(IMPOSSIBLE)["id"])
    assert "beam" in ended["result"]["reasons"][0]["ids"]
    assert refused(client.schedule, ended["id"]).code == "no_schedule"


def test_waiting_can_time_out_and_cancelling_keeps_the_best(client, api):
    _, running = api.start_long_job()
    seen = []
    with pytest.raises(WaitTimeout) as caught:
        client.wait(running["id"], timeout=1.2, on_progress=seen.append)
    assert seen[-1] == caught.value.job
    assert caught.value.job["status"] == "running"
    assert client.cancel(running["id"])["status"] == "cancelled"
    assert len(client.schedule(running["id"])["entries"]) == len(hard_instance()["tasks"])


def test_lost_answers_make_one_job(client, gateway, api):
    gateway.mishaps = [LOSE_ANSWER, (502, {}), LOSE_ANSWER]
    submitted = client.submit(SHEARS, reference="lost answers")
    assert (len(gateway.arrivals), jobs_of(api, "lost answers")) == (4, [submitted["id"]])
    assert client.submit(SHEARS, reference="lost answers")["id"] != submitted["id"]


def test_a_submission_that_was_given_up_can_be_repeated_with_its_key(client, gateway, api):
    gateway.mishaps = [LOSE_ANSWER]
    with Client(gateway.url, retry_for=0) as impatient, pytest.raises(Unreachable) as caught:
        impatient.submit(SHEARS, reference="given up")
    submitted = client.submit(SHEARS, reference="given up", idempotency_key=caught.value.idempotency_key)
    assert jobs_of(api, "given up") == [submitted["id"]]


def test_the_callers_own_key_may_be_any_text(client):
    assert len({client.submit(SHEARS, idempotency_key="Zlecenie Łódź 7")["id"] for _ in range(2)}) == 1
    error = refused(client.submit, LINE, idempotency_key="Zlecenie Łódź 7")
    assert error.errors[0]["code"] == "idempotency_key_reused"


@pytest.mark.parametrize("when", [lambda: "1", lambda: formatdate(time.time() + 3, usegmt=True)], ids=["delay", "date"])
def test_retry_after_is_honoured(client, gateway, when):
    gateway.mishaps = [(503, {"Retry-After": when()})]
    client.check_ready()
    assert gateway.arrivals[1] - gateway.arrivals[0] >= 1


def test_bad_input_is_not_retried_and_lists_its_faults(client, gateway):
    error = refused(client.submit, SHEARS, options={"sed": 1})
    assert (error.status, error.errors[0]["pointer"], len(gateway.arrivals)) == (422, "/options/sed", 1)
    assert "'seed'" in str(error)


@pytest.mark.parametrize("mishap", [(200, {}), (500, {}), (301, {"Location": "/elsewhere"})])
def test_an_answer_from_something_else_is_an_error(client, gateway, mishap):
    gateway.mishaps = [mishap]
    error = refused(client.job, uuid.uuid4())
    assert (error.status, error.code, len(gateway.arrivals)) == (mishap[0], "unexpected_answer", 1)


def test_the_timeout_of_a_wait_holds_when_the_service_is_silent():
    with (
        socket.create_server(("127.0.0.1", 0)) as silent,
        Client(f"http://127.0.0.1:{silent.getsockname()[1]}") as client,
    ):
        began = time.monotonic()
        with pytest.raises(Unreachable):
            client.wait(uuid.uuid4(), timeout=0.1)
        assert time.monotonic() - began < 30


def test_a_key_is_sent_and_a_full_queue_tells_when_to_come_back(locked):
    url, key = locked
    with Client(url) as stranger, Client(url, key, retry_for=5) as client:
        assert refused(stranger.submit, SHEARS).code == "missing_key"
        assert client.submit(SHEARS)["status"] == "queued"
        error = refused(client.submit, SHEARS)
    assert (error.code, error.retry_after) == ("queue_full", 10)


def test_slips_are_named_before_anything_is_sent(client, gateway):
    with pytest.raises(ValueError, match="http://host"):
        Client("localhost:8000")
    with pytest.raises(ValueError, match="API key"):
        Client(gateway.url, "sw_…")
    with pytest.raises(ValueError, match="UUID"):
        client.cancel("../instances")
    assert gateway.arrivals == []


@pytest.mark.parametrize("model", [job.Job, result.Result, result.Secondary, base.Notice, base.Fault])
def test_the_types_have_the_services_fields(model):
    assert set(get_type_hints(getattr(answers, model.__name__))) == set(model.model_fields)
