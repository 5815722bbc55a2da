"""The log, as text or as a JSON object on each line. A line that is written on behalf of a job names it."""

import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from uuid import UUID

from app.settings import Settings

_job: ContextVar[tuple[UUID, int | None] | None] = ContextVar("job", default=None)


def configure_logging(settings: Settings) -> None:
    handler = logging.StreamHandler()
    text = _Text("%(asctime)s %(levelname)s [%(process)d] %(job)s%(message)s")
    handler.setFormatter(_Json() if settings.log_format == "json" else text)
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.captureWarnings(True)
    logging.getLogger("app").setLevel(settings.log_level.upper())
    # The pool warns of every failed connection; the workers tell of an outage once.
    logging.getLogger("psycopg.pool").setLevel(logging.ERROR)


@contextmanager
def about_job(job_id: UUID, attempt: int) -> Iterator[None]:
    """Name this job in every line that the current thread logs."""
    token = _job.set((job_id, attempt))
    try:
        yield
    finally:
        _job.reset(token)


def name_job(job_id: UUID) -> None:
    """The same for the rest of a request's task, in which Uvicorn also logs the answer and any traceback."""
    _job.set((job_id, None))


class _Text(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        job_id, attempt = _job.get() or (None, None)
        which = "" if attempt is None else f", attempt {attempt}"
        record.job = f"Job {job_id}{which}: " if job_id else ""
        return super().format(record)


class _Json(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "process": record.process,
            "message": record.getMessage(),
        }
        if job := _job.get():
            line |= {"job_id": str(job[0])} | ({} if job[1] is None else {"attempt": job[1]})
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line)
