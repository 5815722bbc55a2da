"""From a workbook or CSV files to an instance."""

from dataclasses import dataclass
from typing import Any

from app.spreadsheets import habits, metadata
from app.spreadsheets.book import Book, is_remark
from app.spreadsheets.cells import NO_VALUE, is_no_value
from app.spreadsheets.context import Context
from app.spreadsheets.dates import AMBIGUOUS_DATE
from app.spreadsheets.families import families_in
from app.spreadsheets.files import read_sheets
from app.spreadsheets.headers import find_header
from app.spreadsheets.layout import ENCODING, MATRIX, SETTINGS, SETTINGS_HEADER, Column, Matrix, Table, layout_of
from app.spreadsheets.matrices import read_by_machine, read_changeovers
from app.spreadsheets.numbers import AMBIGUOUS_NUMBER
from app.spreadsheets.owners import Owners, Thing
from app.spreadsheets.sheet import Place, Sheet, plain
from app.spreadsheets.tables import read_rows
from app.spreadsheets.totals import Totals
from app.spreadsheets.zeros import LeadingZeros
from schemas.base import InvalidInput, Notice
from solvers import Limits, Shop, read_instance
from solvers.kinds.registry import KINDS
from solvers.model.faults import Path, suggestion

Json = dict[str, Any]

# The other settings are read by these.
_READ_FIRST = ("kind", "name", "timeunit", "origin", "timezone")


@dataclass(frozen=True)
class Imported:
    instance: Json
    shop: Shop
    warnings: list[Notice]
    """About the files. The shop has those about the instance."""


def import_files(files: list[tuple[str, bytes]], most_bytes: int, limits: Limits) -> Imported:
    """A valid instance, from files given as (name, content). Each fault names its sheet, row and column."""
    sheets, warnings = read_sheets(files, most_bytes)
    family = [Column("family", ())]
    context = Context(zeros=LeadingZeros(has_families=any(find_header(sheet, family) for sheet in sheets)))
    book = Book(sheets, context, Totals())
    instance = _Reader(book).read()
    if _needs_second_reading(book, sheets):
        book.totals.is_settled = True
        book = Book(sheets, context, book.totals)
        instance = _Reader(book).read()
    if book.faults:
        raise InvalidInput(book.faults)
    try:
        return Imported(instance, read_instance(instance, limits), warnings + book.warnings.notices())
    except InvalidInput as error:
        raise InvalidInput(book.located(error.faults)) from None


def _needs_second_reading(book: Book, sheets: list[Sheet]) -> bool:
    """What 1.250, 03/04/2027 or a row named Total means may have been shown only by a cell further on."""
    codes = {fault.code for fault in book.faults}
    has_other_marks = any(sheet.seen_marks - {sheet.usual_mark} for sheet in sheets)
    return has_other_marks or book.totals.has_candidates or not codes.isdisjoint((AMBIGUOUS_NUMBER, AMBIGUOUS_DATE))


class _Reader:
    def __init__(self, book: Book) -> None:
        self._book = book
        self._instance: Json = {}

    def read(self) -> Json:
        root = Thing(self._instance, ())
        layout = self._read_settings(root)
        for table in layout.tables:
            self._read_table(table, [root])
        if layout.changeovers and (sheet := self._book.take(layout.changeovers.name)):
            self._read_changeovers(sheet, layout.changeovers, root)
        self._book.account_for_unused()
        self._book.refuse_unformatted_dates()
        return self._instance

    def _read_settings(self, root: Thing) -> Table:
        book = self._book
        sheet = book.take(SETTINGS, required=True)
        if sheet is None:
            raise InvalidInput(book.faults)
        book.places[()] = Place(sheet.name)
        name, value = (Column(title, (), required=True) for title in SETTINGS_HEADER)
        cells: dict[str, tuple[int, int, int]] = {}
        for row, at in read_rows(book, sheet, [name, value]):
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
        for key, (row, left, position) in sorted(cells.items(), key=lambda each: each[0] not in _READ_FIRST):
            if key in known:
                self._fill(root, known[key], sheet, row, position)
                book.context.time_unit = root.fields.get("time_unit", "minute")
                book.context.origin, book.context.timezone = root.fields.get("origin"), root.fields.get("timezone")
            elif key != ENCODING:
                title = str(sheet.rows[row].get(left, ""))[:64]
                hint = suggestion(title, (column.name for column in layout.columns))
                book.refuse(Place(sheet.name, row, left), "unknown_field", f"{title!r} is not a known setting{hint}")
        return layout

    def _read_table(self, table: Table, owners: list[Thing]) -> None:
        book = self._book
        for each in owners if table.required else ():
            each.fields[table.member] = {} if table.key else []
        sheet = book.take(table.name, required=table.required and bool(owners))
        if sheet and not table.owner:
            book.places[(table.member,)] = Place(sheet.name)
        things = self._read_things(table, sheet, owners) if sheet else []
        if table.changeovers:
            if not things and (matrix := book.take(table.changeovers.name)):
                # A matrix on its own is the one table of all machines.
                self._read_changeovers(matrix, table.changeovers, self._add(table, owners[0], {}, {}))
            book.refuse_if_unused(table.changeovers.name, f"no row of {table.name!r} names it under {MATRIX!r}")
        if table.by_machine:
            self._read_by_machine(table, table.by_machine, things)
        for below in table.tables:
            self._read_table(below, things)

    def _read_things(self, table: Table, sheet: Sheet, owners: list[Thing]) -> list[Thing]:
        book, things, known = self._book, [], Owners(self._book, table.owner or "", owners, table.scope)
        rows = list(read_rows(book, sheet, table.columns + (metadata.columns_in(sheet) if table.has_metadata else [])))
        ticked = habits.ticked_columns(sheet, rows)
        routings: dict[str, dict[int, str]] = {}
        for row, at in rows:
            ties = {column.name: book.value(sheet, row, at[column], column) for column in at if not column.path}
            places = {column.name: Place(sheet.name, row, at[column]) for column in at}
            if empty := [column.name for column in at if column.required and at[column] not in sheet.rows[row]]:
                book.refuse(places[empty[0]], "missing_field", f"{empty[0]!r} must be filled in")
            owner = known.of_row(ties, places) if table.owner else owners[0]
            if owner is None:
                continue
            thing = self._add(table, owner, ties, places)
            book.places[thing.path] = Place(sheet.name, row)
            things.append(thing)
            filled = [column for column in at if not is_no_value(sheet.rows[row].get(at[column], NO_VALUE))]
            way = self._add_borrowed(table, thing, ties, places, filled)
            for column in (column for column in at if column.path):
                self._fill(way if way and column.below == way.path[-2] else thing, column, sheet, row, at[column])
                if column in ticked and at[column] not in sheet.rows[row]:
                    _put(thing.fields, column.path, False)
                    book.warn(
                        places[column.name], "assumed_no", "among cells marked with x, an empty one is read as no"
                    )
            if table.member == "weekly":
                habits.warn_of_twelve_hour_clock(book, sheet, row, at)
            if table.owner and table.member == "operations" and "after" not in thing.fields:
                routings.setdefault(ties[table.owner], {})[row] = thing.fields.get("id", "")
            if table.changeovers and (name := ties.get(MATRIX)):
                if matrix := book.take(name):
                    self._read_changeovers(matrix, table.changeovers, thing)
                else:
                    book.refuse(places[MATRIX], "missing_sheet", f"there is no sheet {name!r}")
        if routings:
            habits.warn_of_routing_order(book, sheet, table, routings)
        return things

    def _add_borrowed(
        self, table: Table, thing: Thing, ties: Json, places: dict[str, Place], filled: list[Column]
    ) -> Thing | None:
        """The row of a table below that stands in this one: an operation's machine, with its times."""
        for below in table.tables:
            if below.key and ties.get(below.key) is not None:
                way = self._add(below, thing, ties, places)
                self._book.places[way.path] = places[below.key]
                return way
            if below.key and (times := [each.name for each in filled if each.below == below.member and each.path]):
                self._book.refuse(places[times[0]], "missing_field", f"{times[0]!r} needs a {below.key!r} in its row")
        return None

    def _add(self, table: Table, owner: Thing, ties: Json, places: dict[str, Place]) -> Thing:
        fields: Json = {}
        members = owner.fields.setdefault(table.member, {} if table.key else [])
        if table.key is None:
            members.append(fields)
            return Thing(fields, (*owner.path, table.member, len(members) - 1), owner.fields.get("id"))
        key = ties[table.key]
        if key is not None and members.setdefault(key, fields) is not fields:
            self._book.refuse(places[table.key], "duplicate_key", f"this {table.owner} has two rows for {key!r}")
        return Thing(fields, (*owner.path, table.member, key))

    def _fill(self, thing: Thing, column: Column, sheet: Sheet, row: int, position: int) -> None:
        value = self._book.value(sheet, row, position, column, (*thing.path, *column.path))
        if column.form == "json" and value is not None:
            # The columns of single keys may stand to its left.
            value |= thing.fields.get(column.name, {})
        if value is not None:
            _put(thing.fields, column.path, value)

    def _read_by_machine(self, table: Table, matrix: Matrix, things: list[Thing]) -> None:
        known = Owners(self._book, table.singular, things)

        def path_of(name: str, place: Place) -> Path | None:
            owner = known.named(name, place)
            return (*owner.path, *matrix.path) if owner else None

        sheet = self._book.take(matrix.name, required=bool(things))
        machines = [machine["id"] for machine in self._instance["machines"] if "id" in machine]
        rows = (
            read_by_machine(self._book, sheet, table.singular, matrix.form, known.ids, machines, path_of)
            if sheet
            else {}
        )
        for thing in things:
            _put(thing.fields, matrix.path, rows.get(thing.fields.get("id", ""), {}))

    def _read_changeovers(self, sheet: Sheet, matrix: Matrix, thing: Thing) -> None:
        path = (*thing.path, *matrix.path)
        if values := read_changeovers(self._book, sheet, matrix.form, families_in(self._instance), path):
            _put(thing.fields, matrix.path, values)


def _put(fields: Json, path: tuple[str, ...], value: object) -> None:
    for step in path[:-1]:
        fields = fields.setdefault(step, {})
    fields[path[-1]] = value
