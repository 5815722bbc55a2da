"""What every route works with."""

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
from app.errors import NotFound, bad_input
from app.logs import name_job
from app.settings import Settings
from app.store import instances, jobs, keys
from app.store.database import Database

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True)
class Service:
    settings: Settings
    database: Database
    changes: Changes
    offload: Offload
    on_loopback: bool


@dataclass(frozen=True)
class Caller:
    """One request that has not been let in yet."""

    request: Request
    service: Service
    key: str

    def admit(self, found: keys.Lookup) -> str:
        """The tenant. `found` is never cached, so that making or revoking a key holds from the next request on."""
        no_auth = self.service.settings.no_auth
        return admit(self.request, self.key, found, no_auth=no_auth, on_loopback=self.service.on_loopback)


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
            raise bad_input(code, detail, "/replan/job_id")
        return schedule


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


ThisService = Annotated[Service, Depends(_service)]


_BEARER = HTTPBearer(scheme_name="ApiKey", description="From `stagewise keys create`.", auto_error=False)


async def _caller(request: Request, bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]) -> Caller:
    with suppress(KeyError, ValueError):
        name_job(UUID(request.path_params["job_id"]))
    return Caller(request, request.app.state.service, bearer.credentials if bearer else "")


ThisCaller = Annotated[Caller, Depends(_caller)]


def _call(caller: ThisCaller) -> Call:
    found = caller.service.database.read(keys.look_up, caller.key)
    return Call(caller.request, caller.service, caller.admit(found))


ThisCall = Annotated[Call, Depends(_call)]
