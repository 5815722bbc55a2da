"""Lists, newest first, in pages that rows added meanwhile do not shift."""

from typing import Any

import sqlalchemy as sa

from app.store.tables import Record


def read_page(
    connection: sa.Connection, query: sa.Select[*tuple[Any, ...]], limit: int, cursor: str | None
) -> tuple[list[Record], str | None]:
    """Up to `limit` rows of a query that selects `number`, and the cursor of the next page."""
    number = query.selected_columns.number
    if cursor is not None:
        query = query.where(number < int(cursor))
    rows = list(connection.execute(query.order_by(number.desc()).limit(limit + 1)))
    return rows[:limit], str(rows[limit - 1].number) if len(rows) > limit else None
