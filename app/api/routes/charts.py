"""Routes: charts."""

import json
from functools import partial
from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query, Response

from app.api.bodies import Body, Stored
from app.api.context import ThisCall
from app.api.problems import documented
from app.api.routes.results import job_with_front, no_schedule
from app.errors import NotFound
from app.store import instances, jobs
from app.web.gantt import render

router = APIRouter(prefix="/v1/jobs", tags=["Jobs"], responses=documented(401, 403, 422, 503))

_SVG = "image/svg+xml"
_HEADERS = {
    # A browser opens an SVG as a document of this site. This one needs to load and run nothing.
    "Content-Security-Policy": "default-src 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}

Item = Annotated[int | None, Query(ge=0, description="Draw this item of the job's front instead, counted from 0.")]


@router.get(
    "/{job_id}/gantt.svg",
    response_class=Response,
    responses={
        200: {"description": "The chart.", "content": {_SVG: {"schema": {"type": "string", "format": "binary"}}}},
        **documented(404, 409, 413),
    },
)
async def get_gantt(call: ThisCall, job_id: UUID, item: Item = None) -> Response:
    """The best schedule so far as a Gantt chart, also while the job runs."""
    if item is None:
        job = await call.store(jobs.read_with, job_id, "schedule")
    else:
        job = await job_with_front(call, job_id)
    if job.document is None:
        raise no_schedule(job)
    _, instance = await call.store(instances.read, job.instance_id)
    stored: dict[Stored, str] = {"instance": instance, "schedule": job.document}
    # Weekly hours are written out for as long as the work may take, however short the instance is.
    may_be_slow = '"weekly"' in instance or '"repeat_every"' in instance
    chart = await call.work_on(partial(_draw, item), stored, may_be_slow=may_be_slow)
    if chart is None:
        raise NotFound("item", f"{item} in this job's front")
    return Response(chart, headers=_HEADERS, media_type=_SVG)


def _draw(item: int | None, body: Body) -> bytes | None:
    """With `item`, what is stored as the schedule is the front's items. None if there are too few."""
    if item is None:
        schedule = json.loads(body.stored["schedule"])
    elif item < len(items := json.loads(f"[{body.stored['schedule']}]")):
        schedule = items[item]["schedule"]
    else:
        return None
    return render(schedule, json.loads(body.stored["instance"])).encode()
