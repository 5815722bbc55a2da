"""The calls."""

import json
import math
import time
import uuid
from collections.abc import Callable, Mapping
from typing import Any, Literal, Self, cast
from urllib.parse import quote

import httpx

from stagewise_client.answers import Front, Job, Schedule
from stagewise_client.errors import StagewiseError, WaitTimeout
from stagewise_client.retrying import retry_after, send, unexpected

Json = Mapping[str, Any]

# Well under the minute after which proxies commonly drop a silent connection.
_LONG_POLL = 20.0
_PROGRESS_POLL = 1.0


class Client:
    """One service. Threads may share it.

    `timeout` is the seconds of silence after which one attempt fails. A call that fails for a passing cause is tried
    again for `retry_for` seconds. `transport` takes httpx's settings for certificates, proxies and the like.
    """

    def __init__(
        self,
        url: str = "http://127.0.0.1:8000",
        api_key: str | None = None,
        *,
        timeout: float = 150.0,
        retry_for: float = 120.0,
        transport: httpx.BaseTransport | None = None,
    ) -> None:
        self._timeout = timeout
        self._retry_for = retry_for
        self._http = httpx.Client(base_url=_address(url), headers=_authorization(api_key), transport=transport)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def check_ready(self) -> None:
        """Raise unless the service can take jobs."""
        _json(self._send("GET", "/readyz"))

    def submit(
        self,
        instance: Json | None = None,
        *,
        instance_id: str | None = None,
        options: Json | None = None,
        reference: str | None = None,
        priority: int | None = None,
        initial_schedule: Json | None = None,
        replan: Json | None = None,
        idempotency_key: str | None = None,
    ) -> Job:
        """Queue one job, however often the request has to be sent.

        Give an `idempotency_key` of your own for that to hold across a restart of your program too.
        """
        fields = {
            "instance": instance,
            "instance_id": instance_id,
            "options": options,
            "reference": reference,
            "priority": priority,
            "initial_schedule": initial_schedule,
            "replan": replan,
        }
        body = json.dumps({name: value for name, value in fields.items() if value is not None}, separators=(",", ":"))
        key = idempotency_key or str(uuid.uuid4())
        # A header is ASCII, but a key may be made of an order's name in any script.
        headers = {"Content-Type": "application/json", "Idempotency-Key": quote(key, safe="/:@+=,")}
        try:
            return cast(Job, _json(self._send("POST", "/v1/jobs", content=body.encode(), headers=headers)))
        except StagewiseError as error:
            error.idempotency_key = key
            raise

    def job(self, job_id: str) -> Job:
        """The job as it is now."""
        return cast(Job, _json(self._send("GET", _path(job_id))))

    def wait(
        self, job_id: str, *, timeout: float | None = None, on_progress: Callable[[Job], object] | None = None
    ) -> Job:
        """The job, once it has ended in any way. Until then `on_progress` gets it about once a second."""
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        while True:
            asked_at = time.monotonic()
            hold = max(0.0, min(_PROGRESS_POLL if on_progress else _LONG_POLL, deadline - asked_at))
            answer = self._send("GET", _path(job_id), hold=hold, deadline=deadline, params={"wait": f"{hold:.3f}"})
            job = cast(Job, _json(answer))
            if job["finished_at"]:
                return job
            if on_progress:
                on_progress(job)
            if time.monotonic() >= deadline:
                late = WaitTimeout(f"Job {job_id} is still {job['status']} after {timeout:g} s.")
                late.job = job
                raise late
            # A service that is shutting down answers at once, and is not to be asked in a tight loop.
            time.sleep(max(0.0, min(asked_at + (retry_after(answer) or 1.0), deadline) - time.monotonic()))

    def schedule(self, job_id: str) -> Schedule:
        """The best schedule so far. While there is none, a `ServiceError` with the code `no_schedule`."""
        return cast(Schedule, _json(self._send("GET", f"{_path(job_id)}/schedule")))

    def front(self, job_id: str) -> Front:
        """The undominated schedules so far. For a kind with one criterion, a `ServiceError` with `no_front`."""
        return cast(Front, _json(self._send("GET", f"{_path(job_id)}/front")))

    def download(self, job_id: str, name: Literal["schedule.csv", "schedule.xlsx", "gantt.svg"]) -> bytes:
        """The best schedule so far, as a file."""
        return self._send("GET", f"{_path(job_id)}/{name}").content

    def cancel(self, job_id: str) -> Job:
        """End the job and keep its best schedule. Harmless if it has ended."""
        return cast(Job, _json(self._send("POST", f"{_path(job_id)}/cancel")))

    def _send(
        self, method: str, path: str, *, hold: float = 0.0, deadline: float = math.inf, **parts: Any
    ) -> httpx.Response:
        # A second's grace, so that an answer that is held until the deadline still arrives.
        silence = min(self._timeout + hold, max(0.0, deadline - time.monotonic()) + 1 + hold / 10)
        timeout = httpx.Timeout(silence, connect=min(silence, 10.0))
        request = self._http.build_request(method, path, timeout=timeout, **parts)
        return send(self._http, request, self._retry_for, deadline)


def _address(url: str) -> httpx.URL:
    try:
        address = httpx.URL(url)
    except httpx.InvalidURL as error:
        raise ValueError(f"The service's URL is not valid: {error}") from None
    if address.scheme not in ("http", "https") or not address.host or address.query or (address.port or 0) > 65535:
        raise ValueError("The service's URL must look like http://host:8000 or https://host/prefix")
    return address


def _authorization(api_key: str | None) -> dict[str, str]:
    # A key that was read from a file ends in a newline.
    key = (api_key or "").strip()
    if not (key.isascii() and key.isprintable()):
        raise ValueError("The API key holds a character that no key has")
    return {"Authorization": f"Bearer {key}"} if key else {}


def _path(job_id: str) -> str:
    try:
        return f"/v1/jobs/{uuid.UUID(str(job_id))}"
    except ValueError:
        raise ValueError(f"A job's id is a UUID, as in job['id'], not {job_id!r:.60}") from None


def _json(answer: httpx.Response) -> object:
    try:
        return answer.json()
    except ValueError:
        raise unexpected(answer) from None
