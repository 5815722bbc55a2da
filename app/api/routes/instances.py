"""Routes: stored instances."""

from uuid import UUID

from fastapi import APIRouter, Response

from app.api.bodies import read_new_instance
from app.api.context import ThisCall
from app.api.openapi import LOCATION, takes
from app.api.parameters import Cursor, KindFilter, Limit
from app.api.problems import documented
from app.json_text import with_member
from app.store import instances
from schemas.service import InstancePage, InstanceSummary, StoredInstance

router = APIRouter(prefix="/v1/instances", tags=["Instances"], responses=documented(401, 403, 422, 503))


@router.post(
    "", status_code=201, responses={201: {"headers": LOCATION}, **documented(413)}, openapi_extra=takes("Instance")
)
async def create_instance(call: ThisCall, response: Response) -> InstanceSummary:
    """Validate and store an instance, for jobs and evaluations to name as `instance_id`."""
    summary = await call.store(instances.add, await call.read_body(read_new_instance))
    response.headers["Location"] = call.path("get_instance", instance_id=summary.id)
    return summary


@router.get("")
async def list_instances(
    call: ThisCall, kind: KindFilter = None, limit: Limit = 50, cursor: Cursor = None
) -> InstancePage:
    """Instances, newest first, with those that came inside jobs."""
    return await call.store(instances.page, kind, limit, cursor)


@router.get("/{instance_id}", response_model=StoredInstance, responses=documented(404))
async def get_instance(call: ThisCall, instance_id: UUID) -> Response:
    """An instance as it was posted."""
    summary, body = await call.store(instances.read, instance_id)
    return Response(with_member(summary.model_dump_json(), "instance", body), media_type="application/json")


@router.delete("/{instance_id}", status_code=204, responses=documented(404, 409))
async def delete_instance(call: ThisCall, instance_id: UUID) -> None:
    """Delete an instance that no job uses."""
    await call.store(instances.delete, instance_id)
