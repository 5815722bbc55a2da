"""One cell, in the ways that people fill it."""

from datetime import date, datetime, time, timedelta

import pytest

from app.spreadsheets import instance_as_xlsx, schedule_as_csv, schedule_as_xlsx
from tests.app.spreadsheets.saving import as_book, as_files, imported, opened, read, refused, saved, small_shop

both_forms = pytest.mark.parametrize("form", ["xlsx", "csv"])


def with_column(name, cells, form="xlsx", **settings):
    return as_files(
        small_shop(settings, tasks=[["id", name], *([f"T{n}", cell] for n, cell in enumerate(cells))]), form
    )


def column(name, cells, form="xlsx", **settings):
    return [task.get(name) for task in read(with_column(name, cells, form, **settings))["tasks"]]


def duration(cell, unit, form="xlsx"):
    instance, warnings = imported(
        as_files(small_shop({"time_unit": unit}, durations=[["task", "M"], ["A", cell]]), form)
    )
    return instance["tasks"][0]["durations"]["M"], list(warnings)


@both_forms
@pytest.mark.parametrize(
    ("cell", "unit", "value"),
    [
        ("90 min", "minute", 90),
        ("1.5 h", "min", 90),
        ("1,5 Std.", "second", 5400),
        ("1h 30m", "hour", 1.5),
        ("1h30", "minute", 90),
        ("2 hours and 5 minutes", "minute", 125),
        ("1:30 h", "minute", "PT1H30M"),
        ("1:30 min", "minute", "PT1M30S"),
        ("1:20:00", "hour", "PT1H20M"),
        ("40 min", "hour", "PT40M"),
        ("10s", "minute", "PT10S"),
        ("0.1 s", "hour", "PT0.1S"),
        ("4.1 h", "minute", 246),
    ],
)
def test_a_duration_is_exact(cell, unit, value, form):
    assert duration(cell, unit, form) == (value, [])


@pytest.mark.parametrize(
    ("cell", "unit", "value", "warnings"),
    [
        ((40, '0 "min"'), "hour", "PT40M", ["assumed_unit"]),
        ((40, r"0\ \m\i\n"), "minute", 40, []),
        ((1 / 3, '0.00" h";-0.00" h"'), "minute", 20, ["assumed_unit"]),
        ((0.027778, "[h]:mm"), "hour", "PT40M", []),
        ((0.027778, "h:mm"), "hour", "PT40M", []),
        ((1.5 / 86400, "mm:ss.0"), "hour", "PT1.5S", []),
        (time(0, 40), "hour", "PT40M", []),
        (timedelta(hours=100), "hour", "PT100H", []),
        (89.9999999965, "minute", 90, []),
        (2 / 3, "hour", "PT40M", []),
        (0.333333, "hour", 0.333333, []),
        ((5, "#,##0.00"), "hour", 5, []),
        ("2 days", "hour", 48, ["assumed_unit"]),
    ],
)
def test_a_duration_in_a_formatted_cell(cell, unit, value, warnings):
    assert duration(cell, unit) == (value, warnings)


@pytest.mark.parametrize("cell", ["5 kg", "30m 1h", "1h 5", "-5 min", "1 h soon", "5 €"])
def test_what_is_no_duration(cell):
    [(_, detail)] = refused(as_files(small_shop(durations=[["task", "M"], ["A", cell]])))
    assert detail.startswith("Sheet 'durations', row 2, column B: ")


@both_forms
@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["03/04/2027", "13/04/2027"], ["2027-04-03", "2027-04-13"]),
        (["03/04/27 2 PM", "4/13/27"], ["2027-03-04T14:00", "2027-04-13"]),
        (["03-04-2027"] * 250 + ["13-04-2027"], ["2027-04-03"] * 250 + ["2027-04-13"]),
        (["13/04/2027", "04/14/2027"], ["2027-04-13", "2027-04-14"]),
        (["27.01.28", "05.02.27 0:00"], ["2028-01-27", "2027-02-05T00:00"]),
        (["11-Jan-27", "Mon, January 11th, 2027", "11JAN2027", "2027-Jan-11"], ["2027-01-11"] * 4),
        (["3. März 2027", "3 de marzo de 2027", "3 mars 27", "3 marca 2027"], ["2027-03-03"] * 4),
        (["20270111", 20270112, 202701131430, "+20270111"], ["2027-01-11", "2027-01-12", "2027-01-13T14:30", 20270111]),
        (["-", "n/a", 5], [None, None, 5]),
    ],
)
def test_dates(cells, values, form):
    assert column("due", cells, form) == values


@both_forms
def test_a_date_in_one_sheet_settles_the_others(form):
    sheets = small_shop({"origin": "04/01/2027"}, tasks=[["id", "due"], ["A", "25/01/2027"]])
    assert read(as_files(sheets, form))["origin"] == "2027-01-04"


@pytest.mark.parametrize(
    ("cells", "settings", "words"),
    [
        (["03/04/2027", "13/04/2027", "04/13/2027"], {}, "other dates disagree"),
        (["03/04/2027", "13.04.2027"], {}, "day or the month first"),
        (["27-01-11"], {}, "2011-01-27 or 2027-01-11"),
        ([20270111], {"origin": None}, "+20270111"),
        ([20270111], {"time_unit": "second"}, "+20270111"),
        ([11012027], {}, "+11012027"),
    ],
)
def test_a_date_with_two_readings(cells, settings, words):
    [(code, detail)] = refused(with_column("due", cells, **settings))
    assert (code, words in detail) == ("ambiguous_date", True)


def test_seconds_among_other_seconds_are_no_date():
    assert column("due", [20270111, 3600], time_unit="second") == [20270111, 3600]


def test_a_date_cell_has_a_time_if_it_shows_or_holds_one():
    midnight = datetime(2027, 1, 5)
    cells = [date(2027, 1, 5), (midnight, "d mmm yy"), (midnight, "d/m/yy h:mm"), (46392.416667, "dd.mm.yyyy")]
    assert column("due", cells) == ["2027-01-05", "2027-01-05", "2027-01-05T00:00", "2027-01-05T10:00"]


def test_an_instant_with_a_unit_is_exact():
    settings = {"time_unit": "hour", "timezone": "Europe/Warsaw"}
    assert column("due", ["90 min", (40, '0 "min"')], **settings) == [1.5, "2027-01-03T23:40+00:00"]
    assert refused(with_column("due", ["40 min"], time_unit="hour", origin=None))[0][0] == "origin_required"


def test_dates_without_a_time_and_overtime_come_back():
    periods = [{"start": "2027-01-09", "end": "2027-01-09"}, {"start": "2027-01-16T00:00", "end": 20270111}]
    instance = read(as_files(small_shop({"date_only": "End of day", "timezone": "UTC"})))
    instance["calendars"] = [{"id": "days", "weekly": [{"days": ["mon"], "start": "06:00", "end": "14:00"}]}]
    instance["calendars"][0]["open"] = periods
    instance["tasks"][0] |= {"due": "2027-01-05", "deadline": "2027-01-06T00:00", "durations": {"M": 0.333333333333}}
    raw = instance_as_xlsx(instance)
    assert (instance["date_only"], opened(raw)["open_periods"].max_row) == ("end_of_day", 3)
    assert read({"plan.xlsx": raw}) == instance


def test_a_schedule_shows_exact_timestamps():
    moments = ["2027-01-04T00:40:00+01:00", "2027-01-04T00:40:01.500000+01:00", "2027-01-04T00:40:01.000060+01:00"]
    schedule = {"kind": "forge", "entries": [{"id": "A", "end_at": moment} for moment in moments]}
    assert all(moment.encode() in schedule_as_csv(schedule) for moment in moments)
    cells = next(
        cells for cells in opened(schedule_as_xlsx(schedule))["schedule"].columns if cells[0].value == "end_at"
    )
    assert [cell.value for cell in cells[1:]] == [
        datetime(2027, 1, 4, 0, 40),
        datetime(2027, 1, 4, 0, 40, 1, 500000),
        moments[2],
    ]
    assert cells[2].number_format.endswith("ss.000")


@both_forms
def test_costs_with_a_currency(form):
    assert column("tardiness_cost", ["€2.50", "1.234,5 €", "EUR 3", "4,- €", "5 €/min"], form) == [2.5, 1234.5, 3, 4, 5]
    assert column("tardiness_cost", ["$1,250.00", "US$ 3"], form) == [1250, 3]


@pytest.mark.parametrize(
    ("cells", "words"), [(["1 €", "$1"], "another currency"), (["1.250 €"], "thousands"), (["5 €/h"], "each minute")]
)
def test_a_cost_that_cannot_be_taken_as_it_is(cells, words):
    [(_, detail)] = refused(with_column("tardiness_cost", cells))
    assert words in detail


@both_forms
def test_among_ticks_an_empty_cell_is_no(form):
    assert column("interruptible", ["x", None, "✓"], form) == [True, False, True]
    assert column("interruptible", ["X", None, "no", "-"], form) == [True, None, False, False]


@both_forms
@pytest.mark.parametrize(
    ("start", "end", "hours", "warnings"),
    [
        (6, 14, ("06:00", "14:00"), []),
        (22, 6, ("22:00", "06:00"), []),
        (0, 24, ("00:00", "24:00"), []),
        ("6 a.m.", "2pm", ("06:00", "14:00"), []),
        ("6h30", "14.00", ("06:30", "14:00"), []),
        (9, 5, ("09:00", "05:00"), ["assumed_time"]),
    ],
)
def test_the_hours_of_a_shift(start, end, hours, warnings, form):
    weekly = [["calendar", "days", "start", "end"], ["C", "mon", start, end]]
    instance, told = imported(
        as_files(small_shop({"timezone": "UTC"}, calendars=[["id"], ["C"]], weekly_hours=weekly), form)
    )
    [shift] = instance["calendars"][0]["weekly"]
    assert ((shift["start"], shift["end"]), list(told)) == (hours, warnings)


def test_an_hour_with_decimals_is_not_guessed():
    weekly = [["calendar", "days", "start", "end"], ["C", "mon", 6.3, 14]]
    assert refused(as_files(small_shop(calendars=[["id"], ["C"]], weekly_hours=weekly)))[0][0] == "ambiguous_time"


@pytest.mark.parametrize(
    ("in_tasks", "in_durations", "name"),
    [((1, "000"), "001", "001"), ("001", (1, "000"), "001"), ((1, "000"), 1, "001"), (1, (1, "000"), "1")],
)
def test_leading_zeros_in_a_format_keep_an_id_whole(in_tasks, in_durations, name):
    sheets = small_shop(machines=[["id"], [1]], tasks=[["id"], [in_tasks]], durations=[["task", 1], [in_durations, 5]])
    assert read(as_files(sheets))["tasks"] == [{"id": name, "durations": {"1": 5}}]


def test_a_cell_merged_across_columns_counts_in_those_of_its_sort():
    book = as_book(small_shop(tasks=[["id", "family", "due", "deadline", "tardiness_cost"], ["A", None, 50], ["B"]]))
    for cells in ("A2:B2", "C2:E3"):
        book["tasks"].merge_cells(cells)
    expected = [{"id": name, "due": 50, "deadline": 50, "durations": {"M": 1}} for name in "AB"]
    assert read(saved(book))["tasks"] == expected
