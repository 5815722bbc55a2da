"""The caller's own fields. Each text has a column, such as `metadata.customer`, and the rest is JSON in one cell."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import islice

from app.spreadsheets.headers import ROWS_FOR_A_HEADER
from app.spreadsheets.layout import METADATA, Column
from app.spreadsheets.sheet import Sheet, plain
from app.spreadsheets.texts import write_text

_MOST_COLUMNS = 50
_TITLE = re.compile(rf"{METADATA}\s*[.:]\s*(.+)", re.IGNORECASE)


def column_for(key: str) -> Column:
    return Column(f"{METADATA}.{key}", (METADATA, key), "note", names=f"{METADATA}.{key}")


def columns_in(sheet: Sheet) -> list[Column]:
    """Those that its header may name. Headers count without case and punctuation, so two such are one given twice."""
    cells = (cell for row in islice(sheet.rows.values(), ROWS_FOR_A_HEADER) for cell in row.values())
    found = [match[1] for cell in cells if isinstance(cell, str) and (match := _TITLE.fullmatch(cell))]
    return list({plain(key): column_for(key) for key in reversed(found)}.values())


def keys_for_columns(keys: Iterable[str]) -> list[str]:
    """The most frequent of those that a header gives back as they are."""
    chosen: dict[str, str] = {}
    for key, _ in Counter(keys).most_common():
        if plain(key) and key.isprintable() and write_text(key) == key and len(chosen) < _MOST_COLUMNS:
            chosen.setdefault(plain(key), key)
    return list(chosen.values())
