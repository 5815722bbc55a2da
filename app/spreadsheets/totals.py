"""Rows of totals. A task may really be called `Total`, so a label alone decides nothing."""

from dataclasses import dataclass, field
from typing import NamedTuple

from app.spreadsheets.layout import Column
from app.spreadsheets.sheet import Cells, Sheet
from app.spreadsheets.sums import Amount, Sums, is_count
from app.spreadsheets.texts import may_label_totals

Name = tuple[str, str]
"""What a label would name, and the label."""


class Row(NamedTuple):
    sheet: str
    number: int


@dataclass
class Totals:
    """Filled by a first reading of all the sheets, and asked by the second."""

    is_settled: bool = False
    _certain: set[Row] = field(default_factory=set)
    _names: dict[Row, Name] = field(default_factory=dict)
    """Of the rows that could be read as data. Those with one name share their fate, in all sheets."""
    _largest: set[Row] = field(default_factory=set)
    _defined: set[Name] = field(default_factory=set)
    _adding_up: set[Name] = field(default_factory=set)
    _not_adding_up: set[Name] = field(default_factory=set)
    _real: set[Name] = field(default_factory=set)

    @property
    def has_candidates(self) -> bool:
        return bool(self._names or self._certain)

    def is_total(self, row: Row) -> bool:
        name = self._names.get(row)
        adds_up = name in self._adding_up and name not in self._not_adding_up and name not in self._real
        return self.is_settled and (adds_up or row in self._certain)

    def is_doubtful(self, row: Row) -> bool:
        """Whether it has nothing but its label and the largest numbers of its columns."""
        return self.is_settled and row in self._largest and self._names[row] not in self._real

    def mention(self, names: str, label: str) -> None:
        """It is used as only a real name is."""
        if may_label_totals(label):
            self._real.add((names, label))

    def examine(self, sheet: Sheet, body: list[int], columns: dict[int, Column], amount: Amount) -> None:
        labels = {} if self.is_settled else self._find_labels(sheet, body, columns)
        if not labels:
            return
        data = [number for number in body if number not in labels]
        everything = Sums(sheet, data, columns, amount)
        since: list[int] = []
        for number in body:
            if number not in labels:
                since.append(number)
                continue
            # Totals stand above or below all the data. Subtotals follow their rows, and do not come alone.
            groups = [everything] if len(data) > 1 and not data[0] < number < data[-1] else []
            groups += [Sums(sheet, since, columns, amount)] if len(data) > 1 and len(labels) > 1 and since else []
            row, cells, label = Row(sheet.name, number), sheet.rows[number], labels[number]
            figures = {position: cell for position, cell in cells.items() if position in columns and position != label}
            adds_up = any(group.are_shown_by(figures) for group in groups)
            are_numbers = bool(figures) and everything.are_numbers(figures)
            if not _could_be_data(cells, label, columns) or self._belongs_to_nothing(columns[label], cells[label]):
                if adds_up or (label and are_numbers):
                    self._certain.add(row)
            else:
                name = self._names[row] = columns[label].names, str(cells[label])
                if columns[label].name == "id":
                    self._defined.add(name)
                if figures:
                    (self._adding_up if adds_up else self._not_adding_up if are_numbers else self._real).add(name)
                if are_numbers and groups and everything.are_exceeded_by(figures):
                    self._largest.add(row)
            since = []

    def _belongs_to_nothing(self, column: Column, label: object) -> bool:
        name = column.names, str(label)
        return column.refers and name not in self._defined and name not in self._real

    def _find_labels(self, sheet: Sheet, body: list[int], columns: dict[int, Column]) -> dict[int, int]:
        """The rows that may hold totals, each with the column of its label, or 0 for a last row without a name."""
        texts = {position: column for position, column in columns.items() if column.form == "text"}
        needed = [position for position, column in texts.items() if column.required]
        labels = {}
        for number in body:
            cells = sheet.rows[number]
            filled = [position for position in texts if position in cells]
            is_unnamed = bool(needed) and cells.keys().isdisjoint(needed)
            label = next((at for at in (cells if is_unnamed else filled) if may_label_totals(cells[at])), 0)
            is_in_place = is_unnamed or label in needed
            if label and is_in_place and all(position == label or is_count(cells[position]) for position in filled):
                labels[number] = label
            elif is_unnamed and not filled and number == body[-1]:
                labels[number] = 0
            elif label:
                for position in filled:
                    self.mention(texts[position].names, str(cells[position]))
        return labels


def _could_be_data(cells: Cells, label: int, columns: dict[int, Column]) -> bool:
    is_complete = all(position in cells for position, column in columns.items() if column.required)
    return is_complete and label in columns and columns[label].form == "text"
