"""A sheet of a workbook, or a CSV file, as rows of cells that know where they are."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from openpyxl.utils import get_column_letter

Cells = dict[int, object]
"""The filled cells of one row, by column number from 1."""
Rows = list[list[object]]
"""A sheet that is to be written. The first row is its header."""


@dataclass(frozen=True)
class Broken:
    """A cell without a usable value. It is a fault only where it is needed."""

    why: str


UNCALCULATED = Broken("this formula has no saved result; open the workbook in a spreadsheet and save it again")


@dataclass(frozen=True)
class Formatted:
    """A number whose format shows more than its value."""

    number: int | float
    digits: int = 0
    """To how many digits it is filled with leading zeros."""
    label: str = ""
    """The text beside it, such as a unit."""

    def __str__(self) -> str:
        return str(self.number)


@dataclass(frozen=True)
class Assumed:
    """A value that was read in the likeliest of several ways, and the warning that says so."""

    value: Any
    code: str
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
    hidden_rows: set[int] = field(default_factory=set)
    spans: dict[int, dict[int, int]] = field(default_factory=dict)
    """By row, the first and the last column of each cell that is merged across columns."""

    def merge(self, ranges: Iterable[tuple[int, int, int, int]]) -> None:
        """A merged cell, given as left, top, right and bottom, is saved in its first place only.

        It is meant for all its rows. Whether it is meant for all its columns depends on their headers.
        """
        numbers = list(self.rows)
        for left, top, right, bottom in ranges:
            if (value := self.rows.get(top, {}).get(left)) is not None:
                for number in numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]:
                    self.rows[number][left] = value
                    if right > left:
                        self.spans.setdefault(number, {})[left] = right

    def merged_into(self, row: int, columns: Iterable[int]) -> dict[int, int]:
        """For each of these columns that a merged cell covers, the column in which its value is saved."""
        spans = self.spans.get(row, {})
        lefts, sources = sorted(spans), {}
        for column in columns if spans else ():
            left = lefts[bisect_left(lefts, column) - 1]
            if left < column <= spans[left] and column not in self.rows[row]:
                sources[column] = left
        return sources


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
