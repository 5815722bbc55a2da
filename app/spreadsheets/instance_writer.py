"""From an instance to a workbook. Every sheet and column of its kind is there, so that it serves as a template."""

from collections.abc import Iterable
from typing import Any

from pydantic import BaseModel

from app.spreadsheets import metadata
from app.spreadsheets.cells import NO_VALUE, write_cell
from app.spreadsheets.context import SECONDS
from app.spreadsheets.durations import is_noisy
from app.spreadsheets.families import families_in
from app.spreadsheets.layout import (
    CORNER,
    MATRIX,
    METADATA,
    PAIRS_HEADER,
    SETTINGS,
    SETTINGS_HEADER,
    Column,
    Matrix,
    Table,
    layout_of,
)
from app.spreadsheets.serials import may_be_a_date
from app.spreadsheets.sheet import Rows
from app.spreadsheets.texts import as_json, in_quotes, may_label_totals, write_text
from app.spreadsheets.xlsx_writer import write_workbook
from solvers.kinds.registry import KINDS
from solvers.model.faults import parse

Json = dict[str, Any]

# Beyond this many families, empty rows and columns help nobody, and a matrix that is mostly empty is a list of pairs.
_MOST_FAMILIES_SHOWN = 200
_CELLS_FOR_ONE_VALUE = 10


def instance_as_xlsx(instance: Json) -> bytes:
    return write_workbook(instance_as_sheets(instance))


def instance_as_sheets(instance: Json) -> dict[str, Rows]:
    # Through the model, so that an id given as a number is text.
    model = parse(KINDS[instance["kind"]].instance_model, instance)
    instance = model.model_dump(exclude_unset=True, warnings=False)
    # An empty `costs` does not mean what none does, so its defaults are written out.
    instance |= {name: part.model_dump() for name, part in model if isinstance(part, BaseModel) and not instance[name]}
    layout = layout_of(instance["kind"])
    settings: Rows = [[column.name, _cell(instance, column, instance)] for column in layout.columns]
    sheets: dict[str, Rows] = {SETTINGS: [list(SETTINGS_HEADER), *settings]}
    # Calendars come first in every model, but are the last thing that a planner looks for.
    for table in sorted(layout.tables, key=lambda table: table.member == "calendars"):
        _add_table(sheets, table, [({}, instance)], instance)
    if layout.changeovers:
        sheets[layout.changeovers.name] = _changeovers(layout.changeovers, instance, families_in(instance))
    unit_seconds = SECONDS[instance.get("time_unit", "minute")]
    return {name: [_kept(row, unit_seconds) for row in rows] for name, rows in sheets.items()}


def _kept(row: list[object], unit_seconds: int) -> list[object]:
    """The reader leaves out a row of totals and tidies a formula's result. Neither must befall an instance's own."""
    row = [repr(cell) if isinstance(cell, float) and is_noisy(cell, unit_seconds) else cell for cell in row]
    return [in_quotes(str(row[0])), *row[1:]] if may_label_totals(row[0]) else row


def _add_table(sheets: dict[str, Rows], table: Table, owners: list[tuple[Json, Json]], instance: Json) -> None:
    """Each owner comes with its own owner."""
    members = [(above, owner, *each) for above, owner in owners for each in _keyed(owner.get(table.member) or ())]
    notes = (
        key for *_, thing in members for key, value in (thing.get(METADATA) or {}).items() if isinstance(value, str)
    )
    keys = metadata.keys_for_columns(notes)
    columns = [*table.columns, *map(metadata.column_for, keys)]
    rows = sheets[table.name] = [[column.name for column in columns]]
    things: list[tuple[Json, Json]] = []
    families = families_in(instance) if table.changeovers else []
    for above, owner, key, thing in members:
        ties: dict[str | None, Any] = {table.scope: above.get("id"), table.owner: owner.get("id"), table.key: key}
        if table.changeovers:
            name = ties[MATRIX] = table.changeovers.name + (f"_{len(things) + 1}" if things else "")
            sheets[name] = _changeovers(table.changeovers, thing, families)
        cells: dict[str | None, object] = {name: write_text(tie) for name, tie in ties.items() if isinstance(tie, str)}
        borrowed = _borrowed_cells(table, thing, instance) if table.has_local_ids else {}
        cells |= {column.name: cell for column, cell in borrowed.items()} | _metadata_cells(thing, keys)
        rows.append([cells.get(each.name) if _is_apart(each) else _cell(thing, each, instance) for each in columns])
        written = {column.below for column in borrowed}
        things.append((owner, {name: value for name, value in thing.items() if name not in written}))
    if table.by_machine:
        values = {thing["id"]: _at(thing, table.by_machine.path) for _, thing in things}
        machines = [machine["id"] for machine in instance["machines"]]
        machines = list(dict.fromkeys([*machines, *(name for row in values.values() for name in row)]))
        sheets[table.by_machine.name] = _matrix(table.by_machine, table.singular, list(values), machines, values)
    for below in table.tables:
        _add_table(sheets, below, things, instance)


def _keyed(members: Any) -> Iterable[tuple[object, Json]]:
    return members.items() if isinstance(members, dict) else enumerate(members)


def _is_apart(column: Column) -> bool:
    """Whether its cell is not simply a field of the row's object."""
    return not column.path or bool(column.below) or column.path[0] == METADATA


def _borrowed_cells(table: Table, thing: Json, instance: Json) -> dict[Column, object]:
    """An operation's machines, or its links, stand in its own row if all of them fit there."""
    cells: dict[Column, object] = {}
    for below in table.tables:
        columns, members = [each for each in table.columns if each.below == below.member], thing.get(below.member)
        if not columns or members is None:
            continue
        if below.key and len(members) == 1:
            ((key, times),) = members.items()
            if times.keys() <= {each.name for each in columns}:
                cells |= {each: _cell(times, each, instance) if each.path else write_text(key) for each in columns}
        elif not below.key and all(len(link) == 1 for link in members):
            cells[columns[0]] = write_cell([name for link in members for name in link.values()], columns[0])
    return cells


def _metadata_cells(thing: Json, keys: list[str]) -> dict[str | None, object]:
    if (given := thing.get(METADATA)) is None:
        return {}
    notes = {key: given[key] for key in keys if isinstance(given.get(key), str)}
    rest = {key: value for key, value in given.items() if key not in notes}
    cells: dict[str | None, object] = {metadata.column_for(key).name: write_text(text) for key, text in notes.items()}
    return cells | {METADATA: as_json(rest) if rest or not notes else None}


def _changeovers(matrix: Matrix, holder: Json, families: list[str]) -> Rows:
    values: dict[str, Json] = _at(holder, matrix.path) or {}
    names = list(dict.fromkeys([*values, *(name for row in values.values() for name in row)]))
    if len(everything := list(dict.fromkeys(names + families))) <= _MOST_FAMILIES_SHOWN:
        names = everything
    elif len(names) ** 2 > _CELLS_FOR_ONE_VALUE * sum(map(len, values.values())):
        column = Column("value", (), matrix.form)
        pairs: Rows = [list(PAIRS_HEADER)]
        for before, row in values.items():
            pairs += [[write_text(before), write_text(after), write_cell(row[after], column)] for after in row]
            if not row:
                pairs.append([write_text(before)])
        return pairs
    # An empty row is not read, but a family that is listed without values is spared the warning about misspelling.
    return _matrix(matrix, CORNER, names, names, {name: row or {name: NO_VALUE} for name, row in values.items()})


def _matrix(matrix: Matrix, corner: str, down: list[str], across: list[str], values: dict[str, Json]) -> Rows:
    column = Column("value", (), matrix.form)
    rows: Rows = [[corner, *map(write_text, across)]]
    for name in down:
        row = values.get(name, {})
        rows.append([write_text(name), *(write_cell(row[other], column) if other in row else None for other in across)])
    return rows


def _cell(thing: Json, column: Column, instance: Json) -> object:
    value = _at(thing, column.path)
    if column.form == "instant" and may_be_a_date(value, instance.get("origin")):
        return f"+{value}"
    return write_cell(value, column)


def _at(thing: Any, path: tuple[str, ...]) -> Any:
    for step in path:
        thing = (thing or {}).get(step)
    return thing
