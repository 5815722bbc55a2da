"""Whether a row's figures are the sums of other rows."""

import math
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from app.spreadsheets.layout import Column
from app.spreadsheets.sheet import Cells, Sheet

Amount = Callable[[object, Column], float | None]
"""The number in a cell, or None if it holds something else."""

# A typed total is out of date once a row has changed.
_STALE_SHARE = 0.15
_FEWEST_FOR_A_STALE_SUM = 3


class _Figures(NamedTuple):
    total: float = 0.0
    total_shown: float = 0.0
    """Without hidden rows."""
    largest: float = 0.0
    average: float = 0.0
    filled: int = 0


class Sums:
    def __init__(self, sheet: Sheet, rows: list[int], columns: dict[int, Column], amount: Amount) -> None:
        self._columns, self._amount, self._size = columns, amount, len(rows)
        self._figures = {}
        for position in columns:
            cells = ((row, self._number(position, sheet.rows[row].get(position))) for row in rows)
            found = {row: value for row, value in cells if value is not None}
            total, shown = sum(found.values()), sum(found[row] for row in found.keys() - sheet.hidden_rows)
            largest, average = max(found.values(), default=0), total / max(len(found), 1)
            self._figures[position] = _Figures(total, shown, largest, average, len(found))

    def are_shown_by(self, cells: Cells) -> bool:
        """Whether some are sums, and the others at least the counts, averages or largest of their columns."""
        has_a_sum = False
        for position, cell in cells.items():
            value, figures = self._number(position, cell), self._figures[position]
            if value is None:
                if not (is_count(cell) and float(str(cell)) == self._size):
                    return False
            elif _is_among(value, (figures.total, figures.total_shown)) or _is_stale_sum(value, figures):
                has_a_sum |= value != 0
            elif not _is_among(value, (figures.largest, figures.average, figures.filled)):
                return False
        return has_a_sum

    def are_numbers(self, cells: Cells) -> bool:
        return all(self._number(position, cell) is not None for position, cell in cells.items())

    def are_exceeded_by(self, cells: Cells) -> bool:
        return all((self._number(at, cell) or 0) > self._figures[at].largest for at, cell in cells.items())

    def _number(self, position: int, cell: object) -> float | None:
        return None if cell is None else self._amount(cell, self._columns[position])


def is_count(cell: object) -> bool:
    return re.fullmatch(r"[1-9][0-9]{0,6}(\.0)?", str(cell)) is not None


def _is_among(value: float, figures: Iterable[float]) -> bool:
    return any(math.isclose(value, each, abs_tol=0.005) for each in figures)


def _is_stale_sum(value: float, figures: _Figures) -> bool:
    is_near = math.isclose(value, figures.total, rel_tol=_STALE_SHARE)
    return is_near and value > figures.largest and figures.filled >= _FEWEST_FOR_A_STALE_SUM
