import csv
import io
import zipfile
from datetime import datetime
from pathlib import Path

import pytest

from app.commands.solve.inputs import read_shop
from app.settings import Settings
from app.spreadsheets import instance_as_xlsx, schedule_as_csv, schedule_as_xlsx
from tests.app.harness import IMPOSSIBLE, problem
from tests.app.spreadsheets.saving import EXAMPLES, as_csv, opened

QUICKLY = {"algorithm": "dispatch", "time_limit": 5}


def upload(api, files):
    return api.post("/v1/instances/import", files=[("files", file) for file in files.items()])


def solved(api, instance):
    path = api.submit(instance, options=QUICKLY)
    return path, api.ended(path)


@pytest.mark.parametrize("name", ["week", "forge", "cell", "line", "center-shifts"])
def test_from_csv_files_to_a_workbook_to_a_schedule(api, name):
    first = upload(api, as_csv(EXAMPLES[name]))
    assert first.status_code == 201, first.text
    second = upload(api, {"plan.xlsx": api.get(first.headers["Location"] + "/instance.xlsx").content})
    instance = api.get(second.headers["Location"]).json()["instance"]
    assert instance == EXAMPLES[name]

    path, job = solved(api, instance)
    schedule = api.get(path + "/schedule").json()
    expected = [(entry["id"], entry["start"], entry["end"]) for entry in schedule["entries"]]
    answer = api.get(path + "/schedule.csv")
    assert answer.headers["Content-Type"] == "text/csv; charset=utf-8"
    rows = csv.DictReader(io.StringIO(answer.text))
    assert [(row["id"], float(row["start"]), float(row["end"])) for row in rows] == expected
    book = opened(api.get(path + "/schedule.xlsx").content)
    header, *lines = book["schedule"].values
    rows = [dict(zip(header, line, strict=True)) for line in lines]
    assert [(row["id"], row["start"], row["end"]) for row in rows] == expected
    assert dict(book["summary"].values)["objective"] == job["result"]["objective"]
    if name == "week":
        assert rows[0]["end_at"] == datetime.fromisoformat(schedule["entries"][0]["end_at"]).replace(tzinfo=None)
        assert book["pauses"].max_row == 1 + sum(len(entry.get("pauses", [])) for entry in schedule["entries"])
    if name == "center-shifts":
        assert book["tool_uses"].max_row == 1 + len(schedule["tool_plan"]["uses"])


def test_a_formula_in_a_schedule_stays_text(api):
    tasks = [{"id": name, "durations": {"<b>Ł</b>": 1}} for name in ("=1+1", "@A1", "-2", " +3")]
    path, _ = solved(api, {"kind": "parallel_machines", "machines": [{"id": "<b>Ł</b>"}], "tasks": tasks})
    raw = api.get(path + "/schedule.csv").content
    assert raw.startswith(b"\xef\xbb\xbf")
    rows = list(csv.DictReader(io.StringIO(raw.decode("utf-8-sig"))))
    assert {(row["task"], row["machine"]) for row in rows} == {("'" + task["id"], "<b>Ł</b>") for task in tasks}
    cells = opened(api.get(path + "/schedule.xlsx").content)["schedule"]["A"][1:]
    assert {(cell.value, cell.data_type) for cell in cells} == {(task["id"], "s") for task in tasks}


def test_an_empty_schedule_has_its_header():
    empty = {"kind": "forge", "entries": []}
    assert schedule_as_csv(empty) == b"id,operation,machine,family,quantity,setup_start,start,end,frozen\r\n"
    assert opened(schedule_as_xlsx(empty))["schedule"].max_row == 1


def test_without_a_schedule_there_is_no_file(api):
    path, _ = solved(api, IMPOSSIBLE)
    for name in ("schedule.csv", "schedule.xlsx"):
        assert problem(api.get(f"{path}/{name}"), 409)["code"] == "no_schedule"


def test_a_workbook_counts_unpacked(api):
    packed = io.BytesIO(instance_as_xlsx(EXAMPLES["cell"]))
    with zipfile.ZipFile(packed, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/media/picture.bmp", bytes(65 * 2**20))
    assert len(packed.getvalue()) < 2**20
    assert "max_body_mb" in problem(upload(api, {"plan.xlsx": packed.getvalue()}), 413)["detail"]


def test_a_guessed_code_page_is_told(api):
    answer = upload(api, as_csv(EXAMPLES["cell"] | {"name": "Łódź"}, ";", "cp1250")).json()
    assert (answer["name"], [warning["code"] for warning in answer["warnings"]]) == ("Łódź", ["assumed_encoding"])


@pytest.mark.parametrize(
    ("sent", "code"),
    [
        ({"json": EXAMPLES["cell"]}, "invalid_form"),
        ({"files": {"file": ("a.csv", b"id")}}, "missing_field"),
        ({"content": b"--x\r\n", "headers": {"Content-Type": "multipart/form-data; boundary=x"}}, "invalid_form"),
        ({"content": b"no form", "headers": {"Content-Type": "multipart/form-data; boundary=x"}}, "invalid_form"),
        ({"files": {"files": ("a.xlsx", b"PK\x03\x04 and no more")}}, "invalid_file"),
        ({"files": {"files": ("a.csv", b"id")}}, "missing_sheet"),
    ],
)
def test_what_is_no_upload_is_refused(api, sent, code):
    assert problem(api.post("/v1/instances/import", **sent), 422)["errors"][0]["code"] == code


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_a_warning_about_a_file_is_stored_and_told_by_the_command(api, ending, capsys):
    path = Path(__file__).parent / "habits" / f"row-of-totals.{ending}"
    answer = upload(api, {path.name: path.read_bytes()})
    for summary in (answer.json(), api.get(answer.headers["Location"]).json()):
        assert {warning["code"] for warning in summary["warnings"]} == {"row_of_totals"}
    assert len(read_shop([path], Settings())["tasks"]) == 5
    assert "row_of_totals: Sheet 'tasks', row 7: " in capsys.readouterr().err
