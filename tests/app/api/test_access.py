import re

import psycopg
import pytest

from tests.app.harness import SHEARS, faults, problem, stagewise


@pytest.fixture
def url(new_database):
    return new_database()


@pytest.fixture
def serve(start, url):
    return lambda *flags: start("serve", "--port", 0, "--workers", 0, "--database-url", url, *flags)


@pytest.fixture
def keys(url):
    return lambda *arguments: stagewise("keys", *arguments, "--database-url", url)


def bearer(created):
    assert re.fullmatch(r"\w+\n", created.stdout), created.stderr
    return {"Authorization": f"Bearer {created.stdout.strip()}"}


def test_each_tenant_has_its_own_jobs_instances_idempotency_keys_and_queue(serve, keys):
    api = serve("--max-queued-jobs", 1)
    ours, theirs = bearer(keys("create", "ours")), bearer(keys("create", "theirs"))

    def submit(headers, **body):
        return api.post("/v1/jobs", json=body, headers=headers | {"Idempotency-Key": "same"})

    job = submit(ours, instance=SHEARS).json()
    for route, methods in api.get("/openapi.json").json()["paths"].items():
        path = route.format(job_id=job["id"], instance_id=job["instance_id"])
        for method in methods if route not in ("/healthz", "/readyz") else ():
            assert problem(api.request(method, path), 401)["code"] == "missing_key"
            if path != route:
                assert problem(api.request(method, path, headers=theirs), 404)["code"] == "not_found"
    assert [api.get(path, headers=theirs).json()["items"] for path in ("/v1/jobs", "/v1/instances")] == [[], []]
    assert faults(submit(theirs, instance_id=job["instance_id"])) == {("/instance_id", "unknown_id")}
    evaluation = {"instance_id": job["instance_id"], "schedule": {"entries": []}}
    assert faults(api.post("/v1/evaluations", json=evaluation, headers=theirs)) == {("/instance_id", "unknown_id")}
    assert submit(theirs, instance=SHEARS).raise_for_status().json()["id"] != job["id"]
    assert api.get("/v1/jobs", headers=ours).json()["items"] == [job]
    assert [api.get(path).status_code for path in ("/healthz", "/readyz", "/docs")] == [200] * 3


def test_the_first_key_closes_the_service_and_revoking_the_last_does_not_open_it(serve, keys, url):
    api = serve()
    earlier = api.submit()
    plant = keys("create", "plant")
    assert "keys create default" in plant.stderr
    assert api.get(earlier).headers["WWW-Authenticate"] == "Bearer"
    assert api.get(earlier, headers=bearer(plant)).status_code == 404
    default = keys("create", "default")
    assert api.get(earlier, headers=bearer(default) | {"Host": "plant.example"}).status_code == 200

    listed = keys("list").stdout
    with psycopg.connect(url) as connection:
        stored = str(connection.execute("SELECT * FROM api_keys").fetchall())
    assert "plant" in stored
    assert plant.stdout.strip()[-20:] not in stored + listed

    assert keys("revoke", re.search(r"(\w+) +plant", listed)[1]).returncode == 0
    assert problem(api.get("/v1/jobs", headers=bearer(plant)), 401)["code"] == "invalid_key"
    assert "No valid key is left" in keys("revoke", default.stdout.strip()).stderr
    assert [api.get(earlier, headers=headers).status_code for headers in ({}, bearer(default))] == [401, 401]


def test_a_bad_tenant_or_an_unknown_key_exits_with_2(keys):
    assert [keys(*arguments).returncode for arguments in (("create", "two words"), ("revoke", "nothing"))] == [2, 2]


@pytest.mark.parametrize(
    ("headers", "code"),
    [
        ({"Host": "localhost:9000", "Origin": "http://localhost:9000"}, None),
        ({"Host": "[::1]:8000"}, None),
        ({"Host": "other.example", "Origin": "http://other.example"}, "foreign_host"),
        ({"Host": "127.0.0.1.other.example"}, "foreign_host"),
        ({"Host": "other.example", "Authorization": "Bearer made-up"}, "foreign_host"),
        ({"Origin": "https://other.example"}, "foreign_origin"),
        ({"Host": "localhost:8000", "Origin": "http://localhost:3000"}, "foreign_origin"),
        ({"Origin": "null"}, "foreign_origin"),
    ],
)
def test_without_keys_other_sites_pages_are_refused(api, headers, code):
    answer = api.get("/v1/jobs?limit=1", headers=headers)
    assert (answer.status_code, answer.json().get("code")) == (403 if code else 200, code)


def test_a_public_address_needs_a_key(serve, keys, url):
    refused = stagewise("serve", "--host", "0.0.0.0", "--port", 0, "--database-url", url)
    assert (refused.returncode, "--no-auth" in refused.stderr) == (1, True)
    key = bearer(keys("create", "plant"))
    api = serve("--host", "0.0.0.0")
    api.base_url = api.base_url.copy_with(host="127.0.0.1")
    assert api.get("/v1/jobs", headers=key).status_code == 200
    with psycopg.connect(url) as connection:
        connection.execute("DELETE FROM api_keys")
    assert api.get("/v1/jobs").status_code == 401


def test_no_auth_lets_callers_without_a_key_in_as_the_default_tenant(serve, keys):
    api = serve("--host", "0.0.0.0", "--no-auth")
    api.base_url = api.base_url.copy_with(host="127.0.0.1")
    path = api.submit()
    assert api.get(path, headers=bearer(keys("create", "plant"))).status_code == 404
    assert api.get(path, headers={"Host": "plant.example"}).status_code == 200
    assert api.get(path, headers={"Origin": "https://other.example"}).status_code == 403
    assert api.get(path, headers={"Authorization": "Bearer mistyped"}).status_code == 401
