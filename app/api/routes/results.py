"""Routes: what a job has found so far."""

from uuid import UUID

from fastapi import APIRouter, Response

from app.api.context import Call, ThisCall
from app.api.problems import documented
from app.errors import Conflict, NotOffered
from app.json_text import with_member, write_json
from app.store import jobs
from app.store.tables import Record
from schemas.job import UNFINISHED, BestSchedule, JobFront, Progress
from solvers.kinds.registry import KINDS

router = APIRouter(prefix="/v1/jobs", tags=["Jobs"], responses=documented(401, 403, 404, 422, 503))


@router.get("/{job_id}/schedule", response_model=BestSchedule, responses=documented(409))
async def get_schedule(call: ThisCall, job_id: UUID) -> Response:
    """The best schedule so far, also while the job runs. It can be posted back as it is."""
    return Response(await best_schedule(call, job_id), media_type="application/json")


@router.get("/{job_id}/front", response_model=JobFront)
async def get_front(call: ThisCall, job_id: UUID) -> Response:
    """For a kind with two criteria: a schedule for each undominated pair of values so far, also while the job runs.

    `items` is empty while there is no schedule. A kind with one criterion gives 404, with the code `no_front`.
    """
    job = await job_with_front(call, job_id)
    body = f'{{"complete":{write_json(job.front_complete)},"items":[{job.document or ""}]}}'
    return Response(body, media_type="application/json")


@router.get("/{job_id}/progress", response_model=Progress)
async def get_progress(call: ThisCall, job_id: UUID) -> Response:
    """How the objective and the bound have moved."""
    job = await call.store(jobs.read_with, job_id, "progress")
    return Response(f'{{"items":{job.document or "[]"}}}', media_type="application/json")


async def best_schedule(call: Call, job_id: UUID) -> str:
    """As JSON text, with its result."""
    job = await call.store(jobs.read_with, job_id, "schedule")
    if job.document is None:
        raise no_schedule(job)
    return with_member(job.document, "result", write_json(job.result))


async def job_with_front(call: Call, job_id: UUID) -> Record:
    job = await call.store(jobs.read_with_front, job_id)
    if KINDS[job.kind].front_model is None:
        raise NotOffered("no_front", f"A {job.kind} job has one criterion, and so one best schedule and no front.")
    return job


def no_schedule(job: Record) -> Conflict:
    if job.status in UNFINISHED:
        why = f"The job is {job.status} and has no schedule yet."
    elif job.result and job.result["quality"] == "infeasible":
        why = "The instance has no schedule. The job's `result.reasons` say why."
    else:
        why = f"The job ended as {job.status} before a schedule was found."
    return Conflict("no_schedule", why)
