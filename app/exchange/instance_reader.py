"""From a workbook or CSV files to an instance."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from app.exchange.book import Book, is_remark
from app.exchange.families import families_in
from app.exchange.files import read_sheets
from app.exchange.layout import ENCODING, MATRIX, SETTINGS, SETTINGS_HEADER, Column, Matrix, Table, layout_of
from app.exchange.matrices import read_changeovers, read_matrix
from app.exchange.numbers import AMBIGUOUS_NUMBER
from app.exchange.sheet import Place, Sheet, plain
from schemas.base import InvalidInput, Notice
from solvers import Limits, Shop, read_instance
from solvers.parsing import Path, suggestion
from solvers.registry import KINDS

Json = dict[str, Any]


@dataclass(frozen=True)
class Imported:
    instance: Json
    shop: Shop
    warnings: list[Notice]
    """About the files. The shop has those about the instance."""


class _Thing(NamedTuple):
    """An object of the instance, and where in the instance it is."""

    fields: Json
    path: Path


def import_files(files: list[tuple[str, bytes]], most_bytes: int, limits: Limits) -> Imported:
    """A valid instance, from files given as (name, content). Each fault names its sheet, row and column."""
    sheets, warnings = read_sheets(files, most_bytes)
    book = Book(sheets)
    instance = _Reader(book).read()
    if any(len(sheet.seen_marks) > 1 or sheet.seen_marks - {sheet.usual_mark} for sheet in sheets) and (
        not book.faults or any(fault.code == AMBIGUOUS_NUMBER for fault in book.faults)
    ):
        # What 1.250 means may have been shown only by a number further down.
        book = Book(sheets)
        instance = _Reader(book).read()
    if book.faults:
        raise InvalidInput(book.faults)
    try:
        return Imported(instance, read_instance(instance, limits), warnings)
    except InvalidInput as error:
        raise InvalidInput(book.located(error.faults)) from None


class _Reader:
    def __init__(self, book: Book) -> None:
        self._book = book
        self._instance: Json = {}

    def read(self) -> Json:
        root = _Thing(self._instance, ())
        layout = self._read_settings(root)
        for table in layout.tables:
            self._read_table(table, [root])
        if layout.changeovers and (sheet := self._book.take(layout.changeovers.name)):
            self._read_changeovers(sheet, layout.changeovers, root)
        self._book.refuse_unused()
        self._book.refuse_unformatted_dates(self._instance.get("origin"))
        return self._instance

    def _read_settings(self, root: _Thing) -> Table:
        book = self._book
        sheet = book.take(SETTINGS, required=True)
        if sheet is None:
            raise InvalidInput(book.faults)
        book.places[()] = Place(sheet.name)
        name, value = (Column(title, (), required=True) for title in SETTINGS_HEADER)
        cells: dict[str, tuple[int, int, int]] = {}
        for row, at in book.rows(sheet, [name, value]):
            title = sheet.rows[row].get(at[name], "")
            if not is_remark(title) and cells.setdefault(plain(title), (row, at[name], at[value]))[0] != row:
                book.refuse(Place(sheet.name, row, at[name]), "duplicate_key", f"{title!r} is given twice")
        row, _, position = cells.get("kind", (0, 0, 0))
        kind = row and book.value(sheet, row, position, Column("kind", (), "word", choices=tuple(KINDS)), ("kind",))
        if not kind:
            if not book.faults:
                book.refuse(Place(sheet.name), "missing_field", f"the setting 'kind' must be one of {', '.join(KINDS)}")
            raise InvalidInput(book.faults)
        layout = layout_of(kind)
        known = {plain(column.name): column for column in layout.columns}
        for key, (row, left, position) in cells.items():
            if key in known:
                self._fill(root, known[key], sheet, row, position)
            elif key != ENCODING:
                title = str(sheet.rows[row].get(left, ""))[:64]
                hint = suggestion(title, (column.name for column in layout.columns))
                book.refuse(Place(sheet.name, row, left), "unknown_field", f"{title!r} is not a known setting{hint}")
        return layout

    def _read_table(self, table: Table, owners: list[_Thing]) -> None:
        book, things = self._book, []
        for each in owners if table.required else ():
            each.fields[table.member] = {} if table.key else []
        sheet = book.take(table.name, required=table.required and bool(owners))
        by_id = self._by_id(owners)
        if sheet and not table.owner:
            book.places[(table.member,)] = Place(sheet.name)
        for row, at in book.rows(sheet, table.columns) if sheet else ():
            assert sheet
            ties = {column.name: book.value(sheet, row, at[column], column) for column in at if not column.path}
            places = {column.name: Place(sheet.name, row, at[column]) for column in at}
            if empty := [column.name for column in at if column.required and at[column] not in sheet.rows[row]]:
                book.refuse(places[empty[0]], "missing_field", f"{empty[0]!r} must be filled in")
            owner = (
                self._owner(by_id, table.owner, ties[table.owner], places[table.owner]) if table.owner else owners[0]
            )
            if owner is None:
                continue
            thing = self._add(table, owner, ties, places)
            book.places[thing.path] = Place(sheet.name, row)
            things.append(thing)
            for column in (column for column in at if column.path):
                self._fill(thing, column, sheet, row, at[column])
            if table.changeovers and (name := ties.get(MATRIX)):
                if matrix := book.take(name):
                    self._read_changeovers(matrix, table.changeovers, thing)
                else:
                    book.refuse(places[MATRIX], "missing_sheet", f"there is no sheet {name!r}")
        if table.changeovers and not things and (matrix := book.take(table.changeovers.name)):
            # A matrix on its own is the one table of all machines.
            self._read_changeovers(matrix, table.changeovers, self._add(table, owners[0], {}, {}))
        if table.by_machine:
            self._read_by_machine(table, table.by_machine, things)
        for below in table.tables:
            self._read_table(below, things)

    def _add(self, table: Table, owner: _Thing, ties: Json, places: dict[str, Place]) -> _Thing:
        fields: Json = {}
        members = owner.fields.setdefault(table.member, {} if table.key else [])
        if table.key is None:
            members.append(fields)
            return _Thing(fields, (*owner.path, table.member, len(members) - 1))
        key = ties[table.key]
        if key is not None and members.setdefault(key, fields) is not fields:
            self._book.refuse(places[table.key], "duplicate_key", f"this {table.owner} has two rows for {key!r}")
        return _Thing(fields, (*owner.path, table.member, key))

    def _by_id(self, things: list[_Thing]) -> dict[str, _Thing]:
        # The first of two with one id gets the rows. The instance's own checks then refuse the second.
        return {thing.fields["id"]: thing for thing in reversed(things) if "id" in thing.fields}

    def _owner(self, by_id: dict[str, _Thing], what: str, name: str | None, place: Place) -> _Thing | None:
        # If no owner could be read, that has been told, and need not be told again for each of their rows.
        if name is not None and name not in by_id and (by_id or not self._book.faults):
            self._book.refuse(place, "unknown_id", f"there is no {what} {name[:200]!r}{suggestion(name, by_id)}")
        return by_id.get(name or "")

    def _fill(self, thing: _Thing, column: Column, sheet: Sheet, row: int, position: int) -> None:
        value = self._book.value(sheet, row, position, column, (*thing.path, *column.path))
        if value is not None:
            _put(thing.fields, column.path, value)

    def _read_by_machine(self, table: Table, matrix: Matrix, things: list[_Thing]) -> None:
        by_id = self._by_id(things)

        def path_of(name: str, place: Place) -> Path | None:
            owner = self._owner(by_id, table.singular, name, place)
            return (*owner.path, *matrix.path) if owner else None

        sheet = self._book.take(matrix.name, required=bool(things))
        machines = [machine["id"] for machine in self._instance["machines"] if "id" in machine]
        rows = read_matrix(self._book, sheet, table.singular, matrix.form, machines, path_of) if sheet else {}
        for thing in things:
            _put(thing.fields, matrix.path, rows.get(thing.fields.get("id", ""), {}))

    def _read_changeovers(self, sheet: Sheet, matrix: Matrix, thing: _Thing) -> None:
        path = (*thing.path, *matrix.path)
        if values := read_changeovers(self._book, sheet, matrix.form, families_in(self._instance), path):
            _put(thing.fields, matrix.path, values)


def _put(fields: Json, path: tuple[str, ...], value: object) -> None:
    for step in path[:-1]:
        fields = fields.setdefault(step, {})
    fields[path[-1]] = value
