"""A sheet of a workbook, or a CSV file, as rows of cells that know where they are."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from openpyxl.utils import get_column_letter

Cells = dict[int, object]
"""The filled cells of one row, by column number from 1."""
Rows = list[list[object]]
"""A sheet that is to be written. The first row is its header."""


@dataclass(frozen=True)
class Broken:
    """A cell without a usable value. It is a fault only where it is needed."""

    why: str


class Unreadable(ValueError):
    """A cell that does not hold what its column needs."""

    def __init__(self, detail: str, code: str = "invalid_value") -> None:
        super().__init__(detail)
        self.code = code


@dataclass
class Sheet:
    name: str
    rows: dict[int, Cells]
    """Those that are not empty, by row number from 1."""
    usual_mark: str = "."
    """The decimal mark that goes with this form of file; empty if either does."""
    seen_marks: set[str] = field(default_factory=set)
    """The decimal marks of the numbers read so far that could be read in one way only."""


class Place(NamedTuple):
    sheet: str
    row: int | None = None
    column: int | None = None

    def __str__(self) -> str:
        row = f", row {self.row}" if self.row else ""
        column = f", column {get_column_letter(min(self.column, 18278))}" if self.column else ""
        return f"Sheet {self.sheet[:100]!r}{row}{column}"


def plain(name: object) -> str:
    """A name without its case, spaces and punctuation, so that `Set-up time` is `setup_time`."""
    return re.sub(r"[\W_]+", "", str(name).casefold())
