import json

import psycopg

from tests.app.harness import problem


def test_the_apis_lines_about_a_job_name_it_and_no_others_do(start, new_database):
    url = new_database()
    api = start("serve", "--port=0", "--workers=0", "--log-level=debug", "--log-format=json", "--database-url", url)
    path = api.submit()
    job_id = api.job(path)["id"]
    api.job("/v1/jobs")
    with psycopg.connect(url) as connection:
        connection.execute("DROP TABLE documents")
    problem(api.get(f"{path}/progress"), 500)
    api.program.wait_for_output("UndefinedTable")

    lines = [json.loads(line) for line in api.program.output().splitlines() if line.startswith("{")]
    requests = [line.get("job_id") for line in lines if line["logger"] == "uvicorn.access"]
    assert requests == [job_id, job_id, None, job_id]
    assert [line["job_id"] for line in lines if "exception" in line] == [job_id]
