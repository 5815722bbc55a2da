"""The service's answers other than jobs: stored instances, health and errors."""

from datetime import datetime
from typing import Literal
from uuid import UUID

from schemas.base import Answer, Fault, Notice
from schemas.instance import Instance


class InstanceSummary(Answer):
    id: UUID
    kind: str
    name: str | None
    created_at: datetime
    warnings: list[Notice]


class StoredInstance(InstanceSummary):
    instance: Instance
    """As it was posted."""


class InstancePage(Answer):
    items: list[InstanceSummary]
    next_cursor: str | None
    """Pass as `cursor` for the next page. Null on the last one."""


class Health(Answer):
    status: Literal["ok"] = "ok"


class Problem(Answer):
    """An error, after RFC 9457."""

    type: str = "about:blank"
    title: str
    status: int
    code: str
    """What went wrong, for programs. Later releases may add codes."""
    detail: str
    errors: list[Fault] = []
    """With status 422: every fault found."""
