"""Sending a request until it is answered. Every request of the client is safe to repeat."""

import logging
import math
import random
import time
from email.utils import mktime_tz, parsedate_tz

import httpx

from stagewise_client.errors import ServiceError, StagewiseError, Unreachable

log = logging.getLogger("stagewise_client")

_PASSING_STATUSES = {408, 429, 502, 503, 504}
_PASSING_ERRORS = (httpx.TimeoutException, httpx.NetworkError, httpx.RemoteProtocolError, httpx.ProxyError)
_FIRST_PAUSE = 0.25
_LONGEST_PAUSE = 8.0


def send(http: httpx.Client, request: httpx.Request, retry_for: float, deadline: float = math.inf) -> httpx.Response:
    """A successful answer. No retry begins over `retry_for` seconds after the first failure, or after `deadline`."""
    backoff = _FIRST_PAUSE
    failure: StagewiseError
    while True:
        asked = 0.0
        try:
            answer = http.send(request)
        except httpx.RequestError as error:
            failure = Unreachable(f"No answer from {request.url.netloc.decode()}: {str(error) or type(error).__name__}")
            failure.__cause__ = error
            if not isinstance(error, _PASSING_ERRORS):
                raise failure from error
        else:
            if answer.is_success:
                return answer
            failure = _refusal(answer)
            if answer.status_code not in _PASSING_STATUSES:
                raise failure
            asked = retry_after(answer) or 0.0
        now = time.monotonic()
        deadline = min(deadline, now + retry_for)
        if now + asked >= deadline:
            raise failure
        # At random, so that callers who failed together do not come back together.
        pause = min(max(asked, backoff * random.uniform(0.5, 1)), deadline - now)
        log.warning("%s; trying again in %.1f s", str(failure).rstrip("."), pause)
        time.sleep(pause)
        backoff = min(2 * backoff, _LONGEST_PAUSE)


def retry_after(answer: httpx.Response) -> float | None:
    """The service gives seconds, but a proxy may give a date."""
    text = answer.headers.get("Retry-After", "").strip()
    if text.isdecimal():
        return float(text)
    date = parsedate_tz(text)
    return max(0.0, mktime_tz(date) - time.time()) if date else None


def unexpected(answer: httpx.Response) -> ServiceError:
    moved = f" It points to {answer.headers['Location']}." if answer.has_redirect_location else ""
    detail = f"The answer to {answer.request.method} {answer.url.path} is not from Stagewise.{moved}"
    return ServiceError(answer.status_code, "unexpected_answer", detail, retry_after=retry_after(answer))


def _refusal(answer: httpx.Response) -> ServiceError:
    try:
        problem = answer.json()
        code, detail, errors = problem["code"], problem["detail"], problem["errors"]
    except (ValueError, LookupError, TypeError):
        return unexpected(answer)
    return ServiceError(answer.status_code, code, detail, errors, retry_after(answer))
