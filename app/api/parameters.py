"""Parameters that several routes share."""

from typing import Annotated

from fastapi import Query

# PostgreSQL cannot compare text that holds NUL.
_STORABLE = r"^[^\x00]*$"

Limit = Annotated[int, Query(ge=1, le=1000, description="The most items on a page.")]
Cursor = Annotated[str | None, Query(pattern=r"^[0-9]{1,18}$", description="The `next_cursor` of the page before.")]
KindFilter = Annotated[str | None, Query(pattern=_STORABLE, description="Only of this kind.")]
ReferenceFilter = Annotated[str | None, Query(pattern=_STORABLE, description="Only with exactly this reference.")]
