"""Routes: jobs."""

import re
from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Header, Query, Response
from fastapi.concurrency import run_in_threadpool

from app.api.bodies import read_new_job
from app.api.context import Call, Caller, ThisCall, ThisCaller
from app.api.openapi import JOB_HEADERS, LOCATION, takes
from app.api.parameters import Cursor, KindFilter, Limit, ReferenceFilter
from app.api.problems import documented
from app.errors import NotFound
from app.logs import name_job
from app.store import jobs, polls
from app.store.tables import Record
from schemas.job import UNFINISHED, Job, JobPage, Status

router = APIRouter(prefix="/v1/jobs", tags=["Jobs"], responses=documented(401, 403, 422, 503))

# How long a cancel waits for the solver's last word, before it ends the job with what is stored.
_CANCEL_SECONDS = 0.7
_TAG = re.compile(r'"([0-9]{1,18})"')

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="The same key and body give the same job. The same key with another body is refused.",
    ),
]
Wait = Annotated[
    float, Query(ge=0, le=60, description="Hold the answer until the job ends, at most this many seconds.")
]
KnownTags = Annotated[str | None, Header(alias="If-None-Match", description="The `ETag` of an earlier answer.")]


@router.post(
    "",
    status_code=202,
    response_model=Job,
    responses={202: {"headers": JOB_HEADERS | LOCATION}, **documented(413, 429)},
    openapi_extra=takes("JobRequest"),
)
async def submit_job(call: ThisCall, key: IdempotencyKey = None) -> Response:
    """Validate, store and queue a job. Once this has answered, the job survives any restart."""
    new = await call.read_body(read_new_job)
    job = await call.store(jobs.submit, new, key, call.service.settings.max_queued_jobs)
    name_job(job.id)
    answer = _answer(job, 202)
    answer.headers["Location"] = call.path("get_job", job_id=job.id)
    return answer


@router.get("")
async def list_jobs(
    call: ThisCall,
    status: Status | None = None,
    kind: KindFilter = None,
    reference: ReferenceFilter = None,
    limit: Limit = 50,
    cursor: Cursor = None,
) -> JobPage:
    """Jobs, newest first."""
    return await call.store(jobs.page, limit, cursor, status=status, kind=kind, reference=reference)


@router.get(
    "/{job_id}",
    response_model=Job,
    responses={
        200: {"headers": JOB_HEADERS},
        304: {"description": "Unchanged.", "headers": JOB_HEADERS},
        **documented(404),
    },
)
async def get_job(caller: ThisCaller, job_id: UUID, wait: Wait = 0, known: KnownTags = None) -> Response:
    """A job without its schedule."""
    revisions = [int(revision) for revision in _TAG.findall(known or "")]
    with caller.service.changes.watch(job_id, wait) as watch:
        while (job := await _poll(caller, job_id, max(revisions, default=0))).status in UNFINISHED:
            if not await watch.wait():
                break
    if known == "*" or job.revision in revisions:
        return Response(status_code=304, headers=_headers(job))
    return Response(polls.as_json(job), 200, _headers(job), "application/json")


@router.post("/{job_id}/cancel", response_model=Job, responses={200: {"headers": JOB_HEADERS}, **documented(404)})
async def cancel_job(call: ThisCall, job_id: UUID) -> Response:
    """Stop a job and keep its best schedule. The answer is the ended job. Harmless on one that has already ended."""
    job = await call.store(jobs.cancel, job_id)
    if job.status in UNFINISHED:
        await _wait_for_end(call, job_id, _CANCEL_SECONDS)
        job = await call.store(jobs.cancel, job_id, force=True)
    return _answer(job)


@router.delete("/{job_id}", status_code=204, responses=documented(404, 409))
async def delete_job(call: ThisCall, job_id: UUID) -> None:
    """Delete an ended job. An instance that came inside a job goes with the last job that uses it."""
    await call.store(jobs.delete, job_id)


async def _poll(caller: Caller, job_id: UUID, known_revision: int) -> Record:
    found, job = await run_in_threadpool(caller.service.database.read, polls.read, caller.key, job_id, known_revision)
    caller.admit(found)
    if job is None:
        raise NotFound("job", job_id)
    return job


async def _wait_for_end(call: Call, job_id: UUID, seconds: float) -> None:
    with call.service.changes.watch(job_id, seconds) as watch:
        while (await call.store(jobs.read, job_id)).status in UNFINISHED and await watch.wait():
            continue


def _answer(job: Record, status: int = 200) -> Response:
    return Response(jobs.as_job(job).model_dump_json(), status, _headers(job), "application/json")


def _headers(job: Record) -> dict[str, str]:
    headers = {"ETag": f'"{job.revision}"', "Cache-Control": "no-cache"}
    return {**headers, "Retry-After": "1"} if job.status in UNFINISHED else headers
