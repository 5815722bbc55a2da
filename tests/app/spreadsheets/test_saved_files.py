"""Files as people save them give what clean ones give, or a refusal that names the cell."""

import io
import re
import zipfile
from datetime import date, time, timedelta

import pytest

from tests.app.spreadsheets.saving import EXAMPLES, as_csv, read, refused, saved, workbook

WEEK = EXAMPLES["week"] | {"setups": [{"default": 0.5, "values": {"lid": {"tray": 1.125}, "tray": {"lid": 0.75}}}]}
CHANGES = {
    "title": lambda rows: [["Plan, week 1; draft"], ["Printed", "Monday"], [], *rows],
    "capitals": lambda rows: [[title.upper().replace("_", " ") for title in rows[0]], *rows[1:]],
    "empty rows": lambda rows: [each for row in rows for each in ([""] * len(row), row, [])],
    "margins": lambda rows: [["", *row, "", ""] for row in rows],
    "columns reversed": lambda rows: [row[::-1] for row in rows],
    "remarks": lambda rows: [[*rows[0], "Notes"], *([*row, "ask Anna"] for row in rows[1:])],
    "padding": lambda rows: [[f" {'' if cell is None else cell}\xa0" for cell in row] for row in rows],
}


def one_task(column, cell, delimiter=";"):
    lines = {
        "settings": ["setting;value", "kind;parallel_machines", "origin;2027-01-04"],
        "machines": ["id", "M"],
        "tasks": [f"id;{column}", f'A;"{cell}"'],
        "durations": ["task;M", "A;1"],
    }
    return {f"{name}.csv": "\n".join(rows).replace(";", delimiter).encode() for name, rows in lines.items()}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize(
    ("delimiter", "encoding", "mark"),
    [(",", "utf-8-sig", "."), (";", "cp1252", ","), ("\t", "utf-16", ","), (";", "utf-16-be", ".")],
)
def test_csv_however_it_is_saved(change, delimiter, encoding, mark):
    for instance in (WEEK | {"name": "Größe"}, EXAMPLES["cell"]):
        assert read(as_csv(instance, delimiter, encoding, mark, CHANGES[change])) == instance


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", ["Fräse", "pièce à façon", "señal €", "Sørensen", "Ø20 Welle", "20±1"]),
        ("cp1250", ["Łódź", "Zażółć gęślą", "Plzeň řezání", "wał"]),
        ("cp1251", ["Пресс", "Токарный станок"]),
        ("cp1253", ["Πρέσα κοπής"]),
        ("cp1254", ["Dişli taşlama ağ\u0131r"]),
    ],
)
def test_code_pages(page, names):
    for name in names:
        files = one_task("family", name)
        files["tasks.csv"] = files["tasks.csv"].decode().encode(page)
        assert read(files)["tasks"][0]["family"] == name


def test_a_code_page_can_be_declared():
    files = one_task("family", "Gięcie")
    files["tasks.csv"] = files["tasks.csv"].decode().encode("cp1250")
    files["settings.csv"] += b"\nencoding;windows-1250"
    assert read(files)["tasks"][0]["family"] == "Gięcie"


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("23/04/2027", "2027-04-23"),
        ("4/23/2027 2:30 PM", "2027-04-23T14:30"),
        ("03.04.2027 06:00", "2027-04-03T06:00"),
        ("3-Apr-2027", "2027-04-03"),
        ("1.234,5", 1234.5),
        ("1 234", 1234),
        ("\uff12\uff0e\uff15", 2.5),
        ("+46391", 46391),
        ("1,250", 1.25),
    ],
)
def test_what_has_one_reading(cell, value):
    assert read(one_task("due", cell))["tasks"][0]["due"] == value


@pytest.mark.parametrize(
    ("cell", "delimiter", "code"),
    [
        ("03/04/2027", ";", "ambiguous_date"),
        ("46391,5", ";", "ambiguous_date"),
        ("1.250", ";", "ambiguous_number"),
        ("1,250", ",", "ambiguous_number"),
        ("03.04.", ";", "invalid_timestamp"),
        ("31.02.2027", ";", "invalid_timestamp"),
    ],
)
def test_what_has_two_readings_or_none(cell, delimiter, code):
    [(found, detail)] = refused(one_task("due", cell, delimiter))
    assert found == code
    assert detail.startswith("Sheet 'tasks', row 2, column B: ")


def test_real_cells_for_dates_and_times():
    book = workbook(WEEK)
    book["tasks"]["D2"] = date(2027, 1, 5)
    book["tasks"]["D2"].number_format = "dd.mm.yyyy"
    book["durations"]["B2"] = timedelta(hours=26, minutes=30)
    book["weekly_hours"]["B2"], book["weekly_hours"]["C2"] = "Sat-Monday", time(6, 30)
    book["weekly_hours"]["D2"] = timedelta(days=1)
    book["tasks"].merge_cells("B2:B3")
    book.create_sheet("Notes")["A1"] = "=1/0"
    instance = read(saved(book))
    assert instance["tasks"][0] == WEEK["tasks"][0] | {"due": "2027-01-05", "durations": {"press-1": "PT26H30M"}}
    assert instance["tasks"][1]["family"] == "lid"
    assert instance["calendars"][0]["weekly"] == [{"days": ["sat", "sun", "mon"], "start": "06:30", "end": "24:00"}]


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "words"),
    [
        ("tasks", "D1", "deu", "did you mean 'due'"),
        ("tasks", "D3", "=D2+1", "no saved result"),
        ("tasks", "D3", "#REF!", "#REF!"),
        ("tasks", "B3", date(2027, 1, 2), "format the cell as text"),
        ("tasks", "K3", 5, "no header"),
        ("tasks", "A8", "frames", "frames"),
        ("machines", "D2", -1, "idle_cost"),
        ("machines", "F3", "nights", "nights"),
        ("durations", "B2", -5, "negative"),
        ("durations", "B2", "1:30", "minutes and seconds"),
        ("durations", "F4", 1, "no header"),
        ("durations", "A3", "lids2", "did you mean 'lids-2'"),
        ("setup_times", "C2", "soon", "soon"),
        ("settings", "B6", "Mars/Olympus", "Mars"),
    ],
)
def test_a_fault_names_its_cell(sheet, cell, value, words):
    book = workbook(WEEK)
    book[sheet][cell] = value
    place = f"Sheet {sheet!r}, row {cell[1:]}, column {cell[0]}: "
    faults = refused(saved(book))
    assert any(detail.startswith(place) and words in detail for _, detail in faults), faults


def test_no_sheet_is_left_out_without_a_word():
    files = as_csv(WEEK)
    files["weekly_huors.csv"] = files.pop("weekly_hours.csv")
    del files["durations.csv"]
    assert [code for code, _ in refused(files)] == ["missing_sheet", "unknown_sheet"]


def test_a_matrix_alone_is_the_table_of_all_machines():
    files = one_task("family", "lid") | {"Plan - Set-up times (1).csv": b"Minutes\n;lid;tray\nlid;-;4\ntray;2,5;-\n"}
    assert read(files)["setups"] == [{"values": {"lid": {"tray": 4}, "tray": {"lid": 2.5}}}]


def test_an_accent_saved_apart_from_its_letter():
    assert read(one_task("family", "Tu\u0308r"))["tasks"][0]["family"] == "Tür"


@pytest.mark.parametrize(
    ("content", "code"), [("id;family\nA;Größe".encode() + b"\xeb", "invalid_encoding"), (b"", "invalid_file")]
)
def test_a_damaged_file_is_named(content, code):
    [(found, detail)] = refused(one_task("family", "lid") | {"tasks.csv": content})
    assert (found, "tasks.csv" in detail) == (code, True)


def test_letters_that_fit_no_code_page_are_not_guessed():
    files = one_task("family", "lid") | {"tasks.csv": "id;family\nA;冲压机床".encode("gbk")}
    assert [code for code, _ in refused(files)] == ["invalid_encoding"]
    files["settings.csv"] += b"\nencoding;gbk"
    assert read(files)["tasks"][0]["family"] == "冲压机床"


def test_a_formula_counts_by_its_saved_result():
    book = workbook(WEEK)
    book["durations"]["B2"] = "=2+3"
    calculated = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(saved(book)["plan.xlsx"])) as old, zipfile.ZipFile(calculated, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"</f><v ?(/>|></v>)", b"</f><v>5</v>", old.read(name)))
    assert read({"plan.xlsx": calculated.getvalue()}) == WEEK


def test_a_stray_nul_does_not_make_a_file_utf_16():
    files = one_task("family", "lid") | {"setup_times.csv": b"from/to;lid;tray\nlid\0;;4\ntray;2;"}
    [(code, detail)] = refused(files)
    assert (code, "line 2" in detail) == ("invalid_file", True)
