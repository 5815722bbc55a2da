"""Routes: a job's changes as server-sent events."""

import math
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Header, Query, Response
from fastapi.responses import StreamingResponse
from fastapi.sse import format_sse_event

from app.api.context import Call, ThisCall
from app.api.problems import documented
from app.errors import NotFound
from app.store import jobs
from app.store.database import OUTAGE
from schemas.job import UNFINISHED

router = APIRouter(prefix="/v1/jobs", tags=["Jobs"], responses=documented(401, 403, 404, 422, 503))

_MEDIA_TYPE = "text/event-stream"
# The second header keeps nginx from holding events back.
_HEADERS = {"Cache-Control": "no-cache", "X-Accel-Buffering": "no"}

LastSeen = Annotated[
    str | None, Header(alias="Last-Event-ID", description="The `id` of the last event received, which is not repeated.")
]
Longest = Annotated[
    float | None, Query(ge=0, le=86400, description="Close the stream after this many seconds at the latest.")
]


@router.get(
    "/{job_id}/events",
    response_class=Response,
    responses={
        200: {
            "description": "Events whose `data` is the job, as JSON on one line.",
            "content": {_MEDIA_TYPE: {}},
        },
        204: {"description": "The job has ended, and `Last-Event-ID` names its last event."},
    },
)
async def get_events(call: ThisCall, job_id: UUID, wait: Longest = None, seen: LastSeen = None) -> Response:
    """The job as it is now, and again at each change, until it ends."""
    job = await call.store(jobs.read, job_id)
    if job.status not in UNFINISHED and seen == str(job.revision):
        return Response(status_code=204)  # Without this, a browser's EventSource would reconnect for ever.
    events = _events(call, job_id, seen, math.inf if wait is None else wait)
    return StreamingResponse(events, media_type=_MEDIA_TYPE, headers=_HEADERS)


async def _events(call: Call, job_id: UUID, seen: str | None, seconds: float) -> AsyncIterator[bytes]:
    # The status has been sent, so an error can only close the stream. The caller learns the cause on reconnecting.
    with call.service.changes.watch(job_id, seconds) as watch, suppress(NotFound, *OUTAGE):
        while True:
            job = await call.store(jobs.read, job_id)
            if seen == str(job.revision):
                # Proxies close a silent connection.
                yield format_sse_event(comment="unchanged")
            else:
                seen = str(job.revision)
                yield format_sse_event(data_str=jobs.as_job(job).model_dump_json(), id=seen)
            if job.status not in UNFINISHED or not await watch.wait():
                return
