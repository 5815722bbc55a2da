"""What a call can raise."""

from collections.abc import Sequence

from stagewise_client.answers import Fault, Job


class StagewiseError(Exception):
    """The base of the client's errors."""

    idempotency_key: str | None = None
    """After `submit`: the key that it sent. Submitting again with it cannot make a second job."""


class Unreachable(StagewiseError):
    """No answer came, and retrying did not help."""


class ServiceError(StagewiseError):
    """The service, or a proxy before it, refused the call or failed."""

    def __init__(
        self, status: int, code: str, detail: str, errors: Sequence[Fault] = (), retry_after: float | None = None
    ) -> None:
        super().__init__(status, code, detail)
        self.status = status
        self.code = code
        self.detail = detail
        self.errors = list(errors)
        self.retry_after = retry_after

    def __str__(self) -> str:
        faults = "; ".join(f"{fault['pointer'] or '/'}: {fault['detail']}" for fault in self.errors)
        return f"{self.status} {self.code}: {faults or self.detail}"


class WaitTimeout(StagewiseError, TimeoutError):
    """The job has not ended yet, and goes on."""

    job: Job
    """As it was last seen."""
