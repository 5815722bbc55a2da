"""Spreadsheets into `stagewise solve`, and files out of it."""

import csv
import io
import json
import re
from xml.etree import ElementTree

import openpyxl
import pytest

from app.spreadsheets import instance_as_xlsx
from solvers.kinds.registry import KINDS
from stagewise_client import Client
from tests.app.harness import SHEARS, SHEARS_FILE, stagewise

pytestmark = pytest.mark.slow

FORMATS = ("json", "csv", "xlsx", "svg")


def solve_to_files(folder, *arguments):
    outputs = [f"--output={folder / 'plan'}.{ending}" for ending in FORMATS]
    run = stagewise("solve", *arguments, *outputs)
    assert (run.returncode, run.stdout) == (0, ""), run.stderr
    return run, {ending: (folder / f"plan.{ending}").read_bytes() for ending in FORMATS}


def cells(workbook):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(io.BytesIO(workbook))}


@pytest.mark.parametrize("kind", KINDS)
def test_a_workbook_is_solved_into_every_format(kind, tmp_path):
    (tmp_path / "Shop.XLSX").write_bytes(instance_as_xlsx(KINDS[kind].example))
    _, files = solve_to_files(tmp_path, tmp_path / "Shop.XLSX", "--time-limit", 0.5, "--threads", 1)
    ids = {entry["id"] for entry in json.loads(files["json"])["schedule"]["entries"]}
    assert ids
    assert ids <= {cell for row in csv.reader(io.StringIO(files["csv"].decode("utf-8-sig"))) for cell in row}
    assert ids <= {cell for rows in cells(files["xlsx"]).values() for row in rows for cell in row}
    assert len(ElementTree.fromstring(files["svg"]).findall(".//*[@class='bar']")) >= len(ids)


def test_the_files_are_the_services_downloads(url, tmp_path):
    (tmp_path / "shop.xlsx").write_bytes(instance_as_xlsx(SHEARS))
    run, files = solve_to_files(tmp_path, tmp_path / "shop.xlsx", "--url", url)
    job_id = re.search(r"Job (\S+)", run.stderr)[1]
    with Client(url) as client:
        assert files["csv"] == client.download(job_id, "schedule.csv")
        assert files["svg"] == client.download(job_id, "gantt.svg")
        assert cells(files["xlsx"]) == cells(client.download(job_id, "schedule.xlsx"))


def test_csv_files_or_their_folder_are_the_same_instance(tmp_path):
    for name, rows in cells(instance_as_xlsx(SHEARS)).items():
        with (tmp_path / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file, delimiter=";").writerows(rows)
    runs = [stagewise("solve", *files) for files in ([SHEARS_FILE], [tmp_path], tmp_path.iterdir())]
    assert [run.returncode for run in runs] == [0, 0, 0], [run.stderr for run in runs]
    assert len({json.loads(run.stdout)["result"]["objective"] for run in runs}) == 1


def test_a_broken_workbook_is_named(tmp_path):
    (tmp_path / "shop.xlsx").write_bytes(instance_as_xlsx(SHEARS)[:500])
    run = stagewise("solve", tmp_path / "shop.xlsx")
    assert (run.returncode, "shop.xlsx" in run.stderr) == (2, True), run.stderr


def test_a_guessed_code_page_is_told(tmp_path):
    for name, rows in cells(instance_as_xlsx(SHEARS | {"name": "Blechschere für Türen und Dächer"})).items():
        with (tmp_path / f"{name}.csv").open("w", newline="", encoding="cp1252") as file:
            csv.writer(file).writerows(rows)
    run = stagewise("solve", tmp_path)
    assert (run.returncode, "assumed_encoding" in run.stderr) == (0, True), run.stderr
