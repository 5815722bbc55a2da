"""A schedule as a table for people and for other programs."""

import json
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any, get_args

from app.spreadsheets.csv_files import write_csv
from app.spreadsheets.dates import FIRST_CELL_YEAR
from app.spreadsheets.layout import METADATA
from app.spreadsheets.metadata import keys_for_columns
from app.spreadsheets.sheet import Rows
from app.spreadsheets.xlsx_writer import write_workbook
from solvers.kinds.registry import KINDS

Json = dict[str, Any]

_LAST_COLUMNS = ("frozen", "pauses")
_LARGEST_NUMBER = 10**15
"""That a cell holds exactly."""
_NOT_IN_SUMMARY = ("entries", "orders", "cycle_changes", "result")


def schedule_as_csv(schedule: Json) -> bytes:
    """One row for each entry."""
    return write_csv(_entries(schedule))


def schedule_as_xlsx(schedule: Json) -> bytes:
    """The entries, then whatever else the schedule holds, and its `result` if it has one."""
    entries = schedule["entries"]
    plan = schedule.get("tool_plan") or {}
    lists = {
        "pauses": [{"id": entry["id"], **pause} for entry in entries for pause in entry.get("pauses") or ()],
        "resource_uses": [{"id": entry["id"], **use} for entry in entries for use in entry.get("resources") or ()],
        "cycle_changes": schedule.get("cycle_changes"),
        "tool_uses": plan.get("uses"),
        "tool_changes": list(_tool_changes(plan)),
    }
    sheets = {"schedule": _with_date_cells(_entries(schedule), KINDS[schedule["kind"]].entry.instants)}
    if orders := schedule.get("orders"):
        sheets["orders"] = _with_date_cells(_orders(orders), ("due", "completion"))
    for name, things in lists.items():
        if things:
            sheets[name] = _with_date_cells(_table(list(things[0]), things), things[0])
    rest = {name: value for name, value in schedule.items() if name not in _NOT_IN_SUMMARY}
    rest["tool_plan"] = {name: value for name, value in plan.items() if not isinstance(value, list)}
    sheets["summary"] = [["figure", "value"], *_figures(schedule.get("result") or {}), *_figures(rest)]
    return write_workbook(sheets)


def _entries(schedule: Json) -> Rows:
    entries = schedule["entries"]
    (model,) = get_args(KINDS[schedule["kind"]].schedule_model.model_fields["entries"].annotation)
    given = {name for entry in entries for name, value in entry.items() if value is not None}
    names = [name for name, info in model.model_fields.items() if name in given or info.default is not None]
    names.sort(key=lambda name: name in _LAST_COLUMNS)
    flat = [entry | {"pauses": _pauses(entry), "resources": _resources(entry)} for entry in entries]
    rows = _table([name for name in names if name != METADATA], flat)
    _add_metadata(rows, METADATA, [entry.get(METADATA) or {} for entry in entries])
    of_order = {order["order"]: order.get(METADATA) for order in schedule.get("orders", ())}
    _add_metadata(rows, f"order.{METADATA}", [of_order.get(entry.get("order")) or {} for entry in entries])
    return rows


def _orders(orders: list[Json]) -> Rows:
    dates = [name for name in ("due_at", "completion_at") if any(order.get(name) for order in orders)]
    rows = _table(["order", "due", "completion", "tardiness", *dates], orders)
    _add_metadata(rows, METADATA, [order.get(METADATA) or {} for order in orders])
    return rows


def _add_metadata(rows: Rows, title: str, objects: list[Json]) -> None:
    """A column for each of the usual keys, and one with the rest as JSON."""
    keys = keys_for_columns(key for each in objects for key in each)
    rests = [{key: value for key, value in each.items() if key not in keys} for each in objects]
    has_rest = any(rests)
    rows[0] += [f"{title}.{key}" for key in keys] + [title] * has_rest
    for row, each, rest in zip(rows[1:], objects, rests, strict=True):
        values = [each.get(key) for key in keys] + [rest or None] * has_rest
        row += [json.dumps(value, ensure_ascii=False) if _needs_json(value) else value for value in values]


def _needs_json(value: object) -> bool:
    return isinstance(value, dict | list) or (isinstance(value, int) and abs(value) > _LARGEST_NUMBER)


def _resources(entry: Json) -> str | None:
    """Such as `setter (setup); 2 x operator (run); fixture`."""
    uses = (
        f"{use['amount']} x " * (use["amount"] != 1)
        + use["resource"]
        + f" ({use['during']})" * (use["during"] != "both")
        for use in entry.get("resources") or ()
    )
    return "; ".join(uses) or None


def _pauses(entry: Json) -> str | None:
    pauses = entry.get("pauses") or ()
    spans = (f"{pause.get('start_at') or pause['start']}/{pause.get('end_at') or pause['end']}" for pause in pauses)
    return " ".join(spans) or None


def _tool_changes(plan: Json) -> Iterator[Json]:
    for change in plan.get("changes", ()):
        when = {name: value for name, value in change.items() if not isinstance(value, list)}
        for action in ("remove", "insert"):
            for tool in change.get(action, ()):
                yield when | {"action": action} | tool | {"spare": tool.get("spare")}


def _table(names: list[str], things: list[Json]) -> Rows:
    return [list(names), *([thing.get(name) for name in names] for thing in things)]


def _with_date_cells(rows: Rows, fields: Iterable[str]) -> Rows:
    """A date cell has no offset, so it shows the shop's wall clock. The numbers beside it stay exact."""
    timestamps = {f"{field}_at" for field in fields}
    for column in (column for column, name in enumerate(rows[0]) if name in timestamps):
        for row in rows[1:]:
            moment = datetime.fromisoformat(str(row[column])) if row[column] else None
            # What is finer than a date cell's milliseconds stays text.
            if moment and moment.year >= FIRST_CELL_YEAR and not moment.microsecond % 1000:
                row[column] = moment.replace(tzinfo=None)
    return rows


def _figures(values: Json, prefix: str = "") -> Iterator[list[object]]:
    for name, value in values.items():
        if isinstance(value, dict):
            yield from _figures(value, f"{prefix}{name}.")
        elif isinstance(value, list):
            yield from (
                [prefix + name, each["message"] if name in ("warnings", "reasons") else str(each)] for each in value
            )
        elif value is not None:
            yield [prefix + name, value]
