""".xls and .ods files, as LibreOffice saves them."""

import io
import zipfile
from pathlib import Path

import pytest

from tests.app.spreadsheets.saving import read, refused

FORMATS, HABITS = Path(__file__).parent / "formats", Path(__file__).parent / "habits"
both_formats = pytest.mark.parametrize("ending", ["xls", "ods"])


@both_formats
def test_dates_times_formulas_and_merged_cells(ending):
    tasks = read({"plan": (FORMATS / f"real-cells.{ending}").read_bytes()})["tasks"]
    assert [list(task.values()) for task in tasks] == [
        ["A", "two  spaces", "2027-01-05", 2.5, True, {"M": "PT40M"}],
        ["B", "two  spaces", "2027-01-05T00:00", 3, False, {"M": "PT26H20M"}],
        ["C", "Größe", "2027-01-05T06:40", {"M": "PT10M"}],
    ]


@both_formats
def test_an_error_names_its_cell(ending):
    [(_, detail)] = refused({"plan": (FORMATS / f"error-cell.{ending}").read_bytes()})
    assert detail == "Sheet 'tasks', row 4, column D: the cell shows the error #DIV/0!"


def test_repeated_rows_of_an_ods_file_count_unpacked():
    row = (
        b'<table:table-row table:number-rows-repeated="1000000"><table:table-cell table:number-columns-repeated="1000" '
        b'office:value-type="float" office:value="1"/></table:table-row></table:table>'
    )
    packed = io.BytesIO()
    with zipfile.ZipFile(HABITS / "clean-forge.ods") as old, zipfile.ZipFile(packed, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</table:table>", row))
    assert refused({"plan.ods": packed.getvalue()})[0][0] == "body_too_large"


@pytest.mark.parametrize("name", ["clean-forge.ods", "clean-forge.xls"])
def test_a_workbook_that_is_cut_short(name):
    [(code, detail)] = refused({name: (HABITS / name).read_bytes()[:3000]})
    assert (code, name in detail) == ("invalid_file", True)
