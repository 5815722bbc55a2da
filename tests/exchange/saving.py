"""Instances as files, the way a spreadsheet would save them."""

import csv
import io
import json
from pathlib import Path

import openpyxl
import pytest

from app.exchange import import_files, instance_as_xlsx
from schemas.base import InvalidInput
from solvers.inputs import NO_LIMITS
from solvers.registry import KINDS

EXAMPLES = {path.stem: json.loads(path.read_text()) for path in (Path(__file__).parents[2] / "examples").glob("*.json")}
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
