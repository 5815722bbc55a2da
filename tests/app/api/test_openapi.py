import json
import re

import jsonschema_rs
import pytest

from solvers.kinds.registry import KINDS
from tests.app.harness import IMPOSSIBLE

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def document(api):
    return api.get("/openapi.json").json()


def check(document, schema, value):
    jsonschema_rs.validate({**schema, "components": document["components"]}, value)


def check_answer(document, route, answer):
    documented = document["paths"][route][answer.request.method.lower()]["responses"][str(answer.status_code)]
    check(document, documented["content"][answer.headers["Content-Type"]]["schema"], answer.json())


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("route", ["/v1/jobs", "/v1/instances", "/v1/evaluations"])
def test_every_example_runs_and_is_answered_as_documented(api, document, route, kind):
    body = document["paths"][route]["post"]["requestBody"]["content"]["application/json"]
    check(document, body["schema"], body["examples"][kind]["value"])
    answer = api.post(route, json=body["examples"][kind]["value"])
    assert answer.is_success, answer.text
    check_answer(document, route, answer)


@pytest.mark.parametrize("instance", [*(kind.example for kind in KINDS.values()), IMPOSSIBLE])
def test_what_is_read_back_is_as_documented(api, document, instance):
    path = api.submit(instance, options={"time_limit": 1})
    job = api.ended(path)
    for tail in ("", "/schedule", "/front", "/progress", "?wait=61"):
        check_answer(document, "/v1/jobs/{job_id}" + tail.partition("?")[0], api.get(path + tail))
    check_answer(document, "/v1/instances/{instance_id}", api.get(f"/v1/instances/{job['instance_id']}"))
    for route in ("/v1/jobs", "/v1/instances", "/healthz", "/readyz"):
        check_answer(document, route, api.get(route))


def test_the_types_are_those_of_the_kinds(document):
    with pytest.raises(jsonschema_rs.ValidationError):
        check(document, {"$ref": "#/components/schemas/JobRequest"}, {"instance": {**IMPOSSIBLE, "tasks": [{}]}})
    with pytest.raises(jsonschema_rs.ValidationError):
        check(document, document["components"]["schemas"]["Result"]["properties"]["kpis"], {"makespan": "long"})
    with pytest.raises(jsonschema_rs.ValidationError):
        check(document, {"$ref": "#/components/schemas/JobFront"}, {"complete": True, "items": [{}]})


def test_every_component_is_defined_and_used(document):
    used = set(re.findall(r'"#/components/schemas/([^"]+)"', json.dumps(document)))
    assert used == set(document["components"]["schemas"])
    assert "HTTPValidationError" not in used


def test_the_page_needs_no_other_host(api):
    page = api.get("/docs").text
    assets = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert "://" not in page
    assert len(assets) >= 2
    assert all(api.get(asset).status_code == 200 for asset in assets)


def test_the_names_by_which_generated_clients_call_the_routes_stay(document):
    names = {operation["operationId"] for path in document["paths"].values() for operation in path.values()}
    released = """
        submit_job list_jobs get_job cancel_job delete_job get_schedule get_front get_progress get_events get_gantt
        get_schedule_csv get_schedule_xlsx create_instance import_instance list_instances get_instance get_instance_xlsx
        delete_instance evaluate_schedule check_alive check_ready get_metrics
    """
    assert names >= set(released.split())


def test_a_job_with_options_of_a_later_release_still_fits_its_type(api, document):
    job = api.job(api.submit())
    job["options"] |= {"algorithm": "newer", "newer_option": 1}
    check(document, {"$ref": "#/components/schemas/Job"}, job)
