"""What every route works with."""

import asyncio
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from io import BytesIO
from typing import Annotated, Concatenate, ParamSpec, TypeVar
from uuid import UUID

import sqlalchemy as sa
from fastapi import Depends, Request, UploadFile
from fastapi.concurrency import run_in_threadpool
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from app.api.access import admit
from app.api.bodies import Body, Needed, Stored
from app.api.changes import Changes
from app.api.offload import Offload
from app.api.upload import Upload, receive
from app.errors import NotFound
from app.settings import Settings
from app.store import instances, jobs, keys
from app.store.database import Database
from app.store.tables import Record
from schemas.base import Fault, InvalidInput
from schemas.job import UNFINISHED

P = ParamSpec("P")
T = TypeVar("T")

# Notifications do not pass every connection pooler, so a waiting request also looks for itself now and then.
_LOOK_SECONDS = 2.0


@dataclass(frozen=True)
class Service:
    settings: Settings
    database: Database
    changes: Changes
    offload: Offload
    on_loopback: bool


@dataclass(frozen=True)
class Call:
    """One request, on behalf of one tenant."""

    request: Request
    service: Service
    tenant: str

    async def store(
        self, work: Callable[Concatenate[sa.Connection, str, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Run one of the store's functions for this tenant, in one transaction."""
        database = self.service.database
        return await run_in_threadpool(lambda: database.run(work, self.tenant, *args, **kwargs))

    async def read_body(self, read: Callable[[Body], T], *, may_be_slow: bool = False) -> T:
        offload = self.service.offload
        async with receive(self.request, self.service.settings.max_body_mb) as upload:
            stored: dict[Stored, str] = {}
            while True:
                try:
                    return await offload.run(read, upload, stored, may_be_slow=may_be_slow)
                except Needed as needed:
                    fetch = self._stored_instance if needed.what == "instance" else self._stored_schedule
                    stored[needed.what] = await fetch(needed.key)

    async def work_on(self, work: Callable[[Body], T], stored: Mapping[Stored, str], *, may_be_slow: bool = False) -> T:
        """Work through stored documents where a body would be read, and under the same limits."""
        return await self.service.offload.run(work, Upload(UploadFile(BytesIO()), 0), stored, may_be_slow=may_be_slow)

    async def wait_for_end(self, job_id: UUID, seconds: float) -> Record:
        """The job once it has ended, or as it is after `seconds`. No connection is held meanwhile."""
        clock, changes = asyncio.get_running_loop().time, self.service.changes
        deadline = clock() + seconds
        with changes.watch(job_id) as changed:
            while True:
                changed.clear()
                job = await self.store(jobs.read, job_id)
                if job.status not in UNFINISHED or clock() >= deadline or changes.closed:
                    return job
                with suppress(TimeoutError):
                    await asyncio.wait_for(changed.wait(), min(deadline - clock(), _LOOK_SECONDS))

    def path(self, route: str, **parameters: object) -> str:
        return self.request.url_for(route, **parameters).path

    async def _stored_instance(self, instance_id: UUID) -> str:
        try:
            return (await self.store(instances.read, instance_id))[1]
        except NotFound:
            raise jobs.unknown_instance(instance_id) from None

    async def _stored_schedule(self, job_id: UUID) -> str:
        try:
            schedule: str | None = (await self.store(jobs.read_with, job_id, "schedule")).document
            code, detail = "no_schedule", f"Job {job_id} has no schedule to re-plan"
        except NotFound:
            schedule, code, detail = None, "unknown_id", f"There is no job {job_id}"
        if schedule is None:
            raise InvalidInput([Fault(pointer="/replan/job_id", code=code, detail=detail)])
        return schedule


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


ThisService = Annotated[Service, Depends(_service)]


_BEARER = HTTPBearer(scheme_name="ApiKey", description="From `stagewise keys create`.", auto_error=False)


def _call(
    request: Request, service: ThisService, bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]
) -> Call:
    key = bearer.credentials if bearer else None
    # Not cached, so that making or revoking a key holds for every API from the next request on.
    found = service.database.run(keys.look_up, key or "")
    tenant = admit(request, key, found, no_auth=service.settings.no_auth, on_loopback=service.on_loopback)
    return Call(request, service, tenant)


ThisCall = Annotated[Call, Depends(_call)]
