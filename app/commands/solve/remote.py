"""Solving on a running service, with the same answer as in this process."""

import logging
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from app.commands.solve.interrupt import stop_on_interrupt
from app.commands.solve.progress import showing_progress, tell
from app.errors import CannotStart, bad_input
from schemas.base import Fault, InvalidInput
from schemas.result import Result
from stagewise_client import Client, Job, ServiceError, StagewiseError


def solve_on_service(instance: Any, options: dict[str, Any], url: str, api_key: str | None) -> dict[str, Any]:
    logging.getLogger("httpx").setLevel(logging.WARNING)
    # With no handler, retries are told as plain lines on whatever is standard error then: above the bar.
    logging.getLogger("stagewise_client").propagate = False
    try:
        client = Client(url, api_key)
    except ValueError as error:
        raise bad_input("invalid_parameter", str(error)) from None
    try:
        with client:
            _knock(url)
            return _answer(client, _run(client, instance, options))
    except ServiceError as error:
        raise _explained(error) from None
    except StagewiseError as error:
        raise CannotStart(str(error)) from None


def _knock(url: str) -> None:
    """A mistyped address is told at once. Only a service that has answered is worth waiting for."""
    with Client(url, timeout=10, retry_for=0) as impatient, suppress(ServiceError):
        impatient.check_ready()


def _run(client: Client, instance: Any, options: dict[str, Any]) -> Job:
    # From before the submission, or Ctrl-C could leave a job running that nobody knows of.
    with stop_on_interrupt() as stop:
        job = client.submit(instance, options=options)
        tell(f"Job {job['id']}")
        with showing_progress(job["options"]["time_limit"]) as show:

            def follow(job: Job) -> None:
                show(_standing(job))
                if stop.is_set():
                    client.cancel(job["id"])

            return client.wait(job["id"], on_progress=follow)


def _standing(job: Job) -> Result | str:
    # A service of an earlier release lacks the field.
    if job.get("compiling"):
        return "compiling the kernels, which is not part of the time limit"
    if job["result"] and job["status"] != "queued":
        return Result.model_validate(job["result"])
    return "waiting for a worker" if job["status"] == "queued" else "starting"


def _answer(client: Client, job: Job) -> dict[str, Any]:
    if job["error"]:
        tell(f"The job failed. {job['error']['code']}: {job['error']['message']}")
    schedule = _unless("no_schedule", client.schedule, job)
    if schedule:
        del schedule["result"]
    front = _unless("no_front", client.front, job)
    return {"result": job["result"], "schedule": schedule} | ({"front": front} if front else {})


def _unless(code: str, read: Callable[[str], Mapping[str, Any]], job: Job) -> dict[str, Any] | None:
    try:
        return dict(read(job["id"]))
    except ServiceError as error:
        if error.code != code:
            raise
        return None


def _explained(error: ServiceError) -> Exception:
    if error.errors:
        # The caller knows the file, not the request that carried it.
        return InvalidInput(
            [
                Fault(pointer=fault["pointer"].removeprefix("/instance"), code=fault["code"], detail=fault["detail"])
                for fault in error.errors
            ]
        )
    if error.status == 413:
        return bad_input(error.code, error.detail)
    return CannotStart(f"{error} Give a key as STAGEWISE_API_KEY or --api-key." if error.status == 401 else str(error))
