"""Which sheets and columns a kind has. They follow from its model, so a new field needs no work here."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from pydantic import BaseModel

from app.spreadsheets.sheet import plain
from app.spreadsheets.synonyms import column_synonyms
from schemas.calendar import Day, TimeOfDay
from schemas.plant import PlantOperation
from schemas.time import Duration, Instant
from solvers.kinds.registry import KINDS

Form = Literal[
    "text", "note", "json", "word", "day", "number", "cost", "flag", "instant", "timestamp", "duration", "time_of_day"
]

SETTINGS = "settings"
SETTINGS_HEADER = ("setting", "value")
ENCODING = "encoding"
"""A setting about the files rather than the instance."""
MATRIX = "matrix"
"""The column in which a set-up table names the sheet with its times."""
SETUP_TIMES = "setup_times"
CORNER = "from \\ to"
PAIRS_HEADER = ("from", "to", "value")
METADATA = "metadata"

# Where a field's own name would not do for a sheet, or for a column beside its owner's.
_SHEET_NAMES = {
    "weekly": "weekly_hours",
    "closed": "closed_periods",
    "open": "open_periods",
    "after": "predecessors",
    "on": "operation_times",
    "machine.needs": "machine_needs",
    "operation.needs": "operation_needs",
    "resource.shifts": "resource_shifts",
}
_COLUMN_NAMES = {
    ("predecessors", "task"): "after",
    ("predecessors", "operation"): "after",
    ("predecessors", "order"): "after_order",
}
_ROUTING_STEPS = (PlantOperation,)
"""Rows as an ERP lists them: the id counts only within the order, and the machine and its times stand beside it."""
_NAMED_THINGS = {
    "initial_family": "family",
    "initial_operation": "operation",
    "input": "item",
    "output": "item",
    "machines": "machine",
    "type": "machine",
    "work_center": "machine",
    "skills": "resource",
    "after_order": "order",
    "on_line.id": "batch",
    "on_line.family": "family",
}
_FORMS: list[tuple[object, Form]] = [
    (Instant, "instant"),
    (Duration, "duration"),
    (TimeOfDay, "time_of_day"),
    (Day, "day"),
]


@dataclass(frozen=True)
class Column:
    name: str
    path: tuple[str, ...]
    """Where its value goes in the row's object; empty for a column that only ties sheets together."""
    form: Form = "text"
    required: bool = False
    many: bool = False
    choices: tuple[str, ...] = ()
    names: str = ""
    """The sort of thing that its text names, such as `machine`."""
    refers: bool = False
    """Whether it names the row of another sheet that its own row belongs to."""
    unit: str = ""
    """The unit that its header gives."""
    below: str = ""
    """The field whose table it is borrowed from, so that simple cases need no row there."""


@dataclass(frozen=True)
class Matrix:
    name: str
    path: tuple[str, ...]
    form: Form


@dataclass
class Table:
    name: str
    member: str = ""
    """The field of the owner that these rows fill."""
    required: bool = True
    owner: str | None = None
    """The column with the id of the row that each of these belongs to."""
    scope: str | None = None
    """The column with the id of the owner's owner, where the owner's id counts only there."""
    has_local_ids: bool = False
    key: str | None = None
    """The column with the key, where the rows fill an object instead of a list."""
    columns: list[Column] = field(default_factory=list)
    tables: list["Table"] = field(default_factory=list)
    by_machine: Matrix | None = None
    """One row for each of this table's, and one column for each machine."""
    changeovers: Matrix | None = None

    @property
    def singular(self) -> str:
        return self.name.removesuffix("es" if self.name.endswith("ches") else "s")

    @property
    def has_metadata(self) -> bool:
        return any(column.form == "json" for column in self.columns)

    def with_all_below(self) -> Iterator["Table"]:
        yield self
        for table in self.tables:
            yield from table.with_all_below()


@cache
def layout_of(kind: str) -> Table:
    settings = Table(SETTINGS)
    _add_fields(settings, KINDS[kind].instance_model, ())
    return settings


@cache
def header_words() -> frozenset[str]:
    """By these a header is told from a title, before the kind is known."""
    columns = [column for kind in KINDS for table in layout_of(kind).with_all_below() for column in table.columns]
    names = (column.name for column in columns)
    synonyms = (name for each in columns for name, rank in column_synonyms(each.name, each.names).items() if rank == 1)
    return frozenset(map(plain, (*names, *synonyms, *SETTINGS_HEADER, *PAIRS_HEADER, CORNER)))


def _add_fields(table: Table, model: type[BaseModel], prefix: tuple[str, ...]) -> None:
    hints = get_type_hints(model, include_extras=True)
    for name, info in model.model_fields.items():
        hint, path = _without_none(hints[name]), (*prefix, name)
        shape = get_origin(hint)
        inner = get_args(hint)[-1] if shape in (list, dict) else hint
        if name == METADATA:
            table.columns.append(Column(name, path, "json"))
        elif _is_model(hint):
            _add_fields(table, hint, path)
        elif _is_model(row := _bare(inner)):
            table.tables.append(_table_below(table, name, row, required=info.is_required(), keyed=shape is dict))
            table.columns += _borrowed(table.tables[-1]) if table.has_local_ids else []
        elif get_origin(inner) is dict:
            table.changeovers = Matrix(prefix[0] if prefix else SETUP_TIMES, path, _form(get_args(inner)[1], path))
            if not prefix:
                table.columns.append(Column(MATRIX, ()))
        elif shape is dict:
            table.by_machine = Matrix(name, path, _form(inner, path))
        else:
            form = "timestamp" if name == "origin" else _form(inner, path)
            choices = get_args(inner) if get_origin(inner) is Literal else ()
            title = _COLUMN_NAMES.get((table.name, name), ".".join(path))
            names = (table.owner or table.singular) if title == "after" else _NAMED_THINGS.get(title, title)
            names = table.singular if title == "id" else names
            table.columns.append(Column(title, path, form, info.is_required(), shape is list, choices, names))


def _table_below(above: Table, member: str, model: type[BaseModel], *, required: bool, keyed: bool) -> Table:
    owner, key = None if above.name == SETTINGS else above.singular, "machine" if keyed else None
    scope = above.owner if above.has_local_ids else None
    name = _SHEET_NAMES.get(f"{owner}.{member}") or _SHEET_NAMES.get(member, member)
    table = Table(name, member, required, owner, scope, model in _ROUTING_STEPS, key)
    ties = filter(None, (scope, owner, key))
    table.columns = [Column(tie, (), required=True, names=tie, refers=tie != key) for tie in ties]
    _add_fields(table, model, ())
    return table


def _borrowed(table: Table) -> list[Column]:
    """One machine with its times, or the ids of predecessors."""
    if table.key:
        columns = (each for each in table.columns if each.name == table.key or each.form == "duration")
        return [replace(each, required=False, below=table.member) for each in columns]
    if table.member == "after":
        return [Column(table.member, (table.member,), many=True, names=table.owner or "", below=table.member)]
    return []


def _bare(hint: Any) -> Any:
    return get_args(hint)[0] if get_origin(hint) is Annotated else hint


def _without_none(hint: Any) -> Any:
    if get_origin(hint) in (Union, UnionType) and NoneType in get_args(hint):
        return get_args(hint)[0]
    return hint


def _is_model(hint: object) -> bool:
    return get_origin(hint) is None and isinstance(hint, type) and issubclass(hint, BaseModel)


def _form(hint: Any, path: tuple[str, ...]) -> Form:
    for known, form in _FORMS:
        if hint == known:
            return form
    if get_origin(hint) is Literal:
        return "word"
    bare = _bare(hint)
    return "text" if bare is str else "flag" if bare is bool else "cost" if "cost" in path[0] else "number"
