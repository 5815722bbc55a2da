import psycopg
import pytest

from tests.app.harness import SHEARS, eventually


@pytest.mark.parametrize("command", [("serve", "--port", 0, "--workers", 0), ("worker",)])
def test_only_jobs_that_ended_before_the_retention_period_are_deleted(command, start, new_database):
    url = new_database()
    api = start("serve", "--port", 0, "--workers", 0, "--database-url", url)
    uploaded = api.post("/v1/instances", json=SHEARS).json()["id"]
    old = [api.submit(reference="old"), api.submit(None, instance_id=uploaded, reference="old")]
    recent, unfinished = api.submit(), api.submit()
    for path in (*old, recent):
        api.post(f"{path}/cancel")
    with psycopg.connect(url) as connection:
        connection.execute("UPDATE jobs SET created_at = now() - interval '1 year'")
        connection.execute("UPDATE jobs SET finished_at = finished_at - interval '29 days'")
        connection.execute("UPDATE jobs SET finished_at = finished_at - interval '2 days' WHERE reference = 'old'")

    start(*command, "--database-url", url, "--retention-days", 30)
    eventually(lambda: all(api.get(path).status_code == 404 for path in old))
    kept = {api.job(path)["instance_id"] for path in (recent, unfinished)}
    assert {instance["id"] for instance in api.job("/v1/instances")["items"]} == {uploaded, *kept}
