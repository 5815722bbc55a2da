import psycopg

from tests.app.harness import LINE


def test_a_poll_gives_the_same_job_as_the_list(api):
    job = api.ended(api.submit(LINE, reference='Säge "7"'))
    assert api.job("/v1/jobs?limit=1")["items"] == [job]


def test_only_the_present_tag_holds_the_result_back(api):
    path = api.submit()
    job, tag = api.ended(path), api.get(path).headers["ETag"]
    for known in ('"1"', '"1", "999"', '"0"', f'"{"9" * 30}"', "nonsense"):
        assert api.get(path, headers={"If-None-Match": known}).json() == job
    for known in (f'"1", W/{tag}', f'{tag}, "999"', "*"):
        assert api.get(path, headers={"If-None-Match": known}).status_code == 304


def test_a_poll_does_not_notice_that_its_connection_was_cut(start, new_database):
    url = new_database()
    api = start("serve", "--port", 0, "--workers", 0, "--database-url", url)
    job = api.job(path := api.submit())
    with psycopg.connect(url, autocommit=True) as admin:
        others = "datname = current_database() AND pid <> pg_backend_pid()"
        assert admin.execute(f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE {others}").rowcount
    assert api.job(path) == job
