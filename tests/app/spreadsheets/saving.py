"""Instances as files, the way a spreadsheet would save them."""

import csv
import io
import json
from pathlib import Path

import openpyxl
import pytest

from app.spreadsheets import import_files, instance_as_xlsx
from schemas.base import InvalidInput
from solvers.kinds.registry import KINDS
from solvers.run.inputs import NO_LIMITS

EXAMPLES = {path.stem: json.loads(path.read_text()) for path in (Path(__file__).parents[3] / "examples").glob("*.json")}
MOST_BYTES = 10**8


def read(files):
    return import_files(list(files.items()), MOST_BYTES, NO_LIMITS).instance


def refused(files):
    with pytest.raises(InvalidInput) as caught:
        read(files)
    return [(fault.code, fault.detail) for fault in caught.value.faults]


def meaning(instance):
    """With the defaults filled in, since a sheet cannot tell an empty list from none."""
    return KINDS[instance["kind"]].instance_model.model_validate(instance).model_dump()


def opened(raw):
    return openpyxl.load_workbook(io.BytesIO(raw))


def workbook(instance):
    return opened(instance_as_xlsx(instance))


def saved(book):
    out = io.BytesIO()
    book.save(out)
    return {"plan.xlsx": out.getvalue()}


def as_csv(instance, delimiter=",", encoding="utf-8", mark=".", change=lambda rows: rows):
    def text(value):
        if hasattr(value, "isoformat"):
            return value.isoformat(timespec="minutes")
        return str(value).replace(".", mark) if isinstance(value, float) else value

    files = {}
    for page in workbook(instance):
        out = io.StringIO()
        csv.writer(out, delimiter=delimiter).writerows(change([list(map(text, row)) for row in page.values]))
        files[f"{page.title}.csv"] = out.getvalue().encode(encoding)
    return files


def imported(files):
    """The instance, and the warnings about its files by code."""
    answer = import_files(list(files.items()), MOST_BYTES, NO_LIMITS)
    return answer.instance, {warning.code: warning.message for warning in answer.warnings}


def as_files(sheets, form="xlsx"):
    """From each sheet's rows. In a workbook, a cell may be a pair of a value and its number format."""
    if form == "csv":
        files = {}
        for name, rows in sheets.items():
            out = io.StringIO()
            csv.writer(out, delimiter=";").writerows(rows)
            files[f"{name}.csv"] = out.getvalue().encode()
        return files
    return saved(as_book(sheets))


def as_book(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row, cells in enumerate(rows, 1):
            for column, cell in enumerate(cells, 1):
                value, *code = cell if isinstance(cell, tuple) else [cell]
                written = page.cell(row, column, value)
                written.number_format = code[0] if code else written.number_format
    return book


def small_shop(settings=None, **sheets):
    """One task on one machine, but for the sheets given."""
    settings = {"kind": "parallel_machines", "origin": "2027-01-04"} | (settings or {})
    ids = [row[0] for row in sheets.get("tasks", [["id"], ["A"]])[1:]]
    return {
        "settings": [["setting", "value"], *map(list, settings.items())],
        "machines": [["id"], ["M"]],
        "tasks": [["id"], ["A"]],
        "durations": [["task", "M"], *([name, 1] for name in ids)],
    } | sheets
