"""Solves an instance with nothing but a generated client. Run with the service's URL and the instance's file."""

import json
import sys
from pathlib import Path

from stagewise_api import Client
from stagewise_api.api.jobs import get_gantt, get_job, get_schedule, submit_job
from stagewise_api.models import JobRequest

client = Client(sys.argv[1])
request = JobRequest.from_dict({"instance": json.loads(Path(sys.argv[2]).read_text()), "options": {"time_limit": 1}})
job = submit_job.sync(client=client, body=request)
while not job.finished_at:
    job = get_job.sync(job.id, client=client, wait=30)
schedule = get_schedule.sync(job.id, client=client)
chart = get_gantt.sync(job.id, client=client).payload.read().decode()
# The generated code passes on as a plain dict whatever fits none of its models.
models = [type(part).__name__ for part in (request.instance, schedule, job.result.kpis)]
print(json.dumps({"id": str(job.id), "models": models, "chart": chart, "schedule": schedule.to_dict()}))
