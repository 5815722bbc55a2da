"""Every error as `application/problem+json`."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app.errors import (
    Conflict,
    Forbidden,
    NotFound,
    NotOffered,
    QueueFull,
    Refusal,
    TooLarge,
    Unauthenticated,
    Unavailable,
)
from app.store.database import OUTAGE
from schemas.base import Fault, InvalidInput
from schemas.service import Problem

MEDIA_TYPE = "application/problem+json"
RETRY_AFTER = {"Retry-After": {"description": "Seconds to wait before asking again.", "schema": {"type": "integer"}}}

_STATUS = {
    Unauthenticated: 401,
    Forbidden: 403,
    NotFound: 404,
    NotOffered: 404,
    Conflict: 409,
    TooLarge: 413,
    QueueFull: 429,
    Unavailable: 503,
}
_RETRY_SECONDS = {429: "10", 503: "2"}
_MEANING = {
    401: "The API key is missing, unknown or revoked.",
    403: "A call without a key has a foreign Host or Origin.",
    404: "There is no such thing.",
    409: "It is not in a state that allows this.",
    413: "The body is too large, or takes too much memory or time to work through.",
    422: "Bad input. `errors` lists every fault.",
    429: "Too many jobs are queued.",
    503: "The database cannot be reached, or the service is otherwise unable for the moment.",
}


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The OpenAPI entries of these errors."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {
        status: {"description": _MEANING[status], "content": content}
        | ({"headers": RETRY_AFTER} if status in _RETRY_SECONDS else {})
        for status in statuses
    }


def install(app: FastAPI) -> None:
    # `Exception` takes only what nothing else does, and its traceback is still logged.
    for error in (Refusal, InvalidInput, RequestValidationError, HTTPException, ClientDisconnect, *OUTAGE, Exception):
        app.add_exception_handler(error, _answer)


async def _answer(request: Request, error: Exception) -> Response:
    match error:
        case Refusal():
            return _problem(_STATUS[type(error)], error.code, error.detail)
        case InvalidInput():
            return _invalid(error.faults)
        case RequestValidationError():
            return _invalid_parameters(request, error.errors())
        case HTTPException():
            code = HTTPStatus(error.status_code).name.lower()
            detail = f"{error.detail}: {request.method} {request.url.path}. The routes are listed at /docs."
            return _problem(error.status_code, code, detail, headers=error.headers)
        case ClientDisconnect():
            return _problem(400, "incomplete_body", "The connection closed before the body was complete.")
        case _ if isinstance(error, OUTAGE):
            return _problem(503, "database_unavailable", "The database cannot be reached. Try again shortly.")
        case _:
            return _problem(500, "internal_error", "The service failed. Its log has the cause.")


def _invalid_parameters(request: Request, errors: Sequence[Any]) -> Response:
    if any(error["loc"][0] == "path" for error in errors):
        return _problem(404, "not_found", f"There is nothing at {request.url.path}: ids are UUIDs.")
    faults = [
        Fault(pointer="", code="invalid_parameter", detail=f"{error['loc'][0]} {error['loc'][1]!r}: {error['msg']}")
        for error in errors
    ]
    return _invalid(faults)


def _invalid(faults: list[Fault]) -> Response:
    first = f"{faults[0].pointer}: {faults[0].detail}" if faults[0].pointer else faults[0].detail
    more = f" (and {len(faults) - 1} more)" if len(faults) > 1 else ""
    return _problem(422, "invalid_input", first + more, errors=faults)


def _problem(
    status: int, code: str, detail: str, *, errors: Sequence[Fault] = (), headers: Mapping[str, str] | None = None
) -> Response:
    problem = Problem(title=HTTPStatus(status).phrase, status=status, code=code, detail=detail, errors=list(errors))
    if status in _RETRY_SECONDS:
        headers = {"Retry-After": _RETRY_SECONDS[status]}
    elif status == 401:
        headers = {"WWW-Authenticate": "Bearer"}
    return Response(problem.model_dump_json(), status, headers, MEDIA_TYPE)
