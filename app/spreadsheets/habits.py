"""Habits that show only in several rows or cells together."""

import re
from itertools import pairwise

from app.spreadsheets.book import Book
from app.spreadsheets.cells import is_tick
from app.spreadsheets.headers import find_header
from app.spreadsheets.layout import Column, Table
from app.spreadsheets.sheet import Place, Sheet, plain
from app.spreadsheets.synonyms import STEP_COLUMNS
from app.spreadsheets.tables import Positions

_DIGITS = re.compile(r"[0-9]{1,18}")


def ticked_columns(sheet: Sheet, rows: list[tuple[int, Positions]]) -> set[Column]:
    """Those that hold nothing but marks such as `x`. There, an empty cell means no."""
    ticked = set()
    for column in (column for _, at in rows[:1] for column in at if column.form == "flag"):
        cells = [sheet.rows[row][at[column]] for row, at in rows if at[column] in sheet.rows[row]]
        if cells and all(map(is_tick, cells)):
            ticked.add(column)
    return ticked


def warn_of_twelve_hour_clock(book: Book, sheet: Sheet, row: int, at: Positions) -> None:
    """A shift from 9 to 5 would last twenty hours."""
    cells = {column.name: str(sheet.rows[row].get(at[column])) for column in at if column.form == "time_of_day"}
    hours = [int(match[1]) for name in sorted(cells) if (match := re.fullmatch(r"([1-9]\d?)(\.0)?", cells[name]))]
    if len(hours) == 2 and hours[0] < hours[1] <= 12:
        end, start = hours
        detail = f"{start} to {end} is read as ending on the next day; for the afternoon, write {end + 12}"
        book.warn(Place(sheet.name, row), "assumed_time", detail)


def warn_of_routing_order(book: Book, sheet: Sheet, table: Table, routings: dict[str, dict[int, str]]) -> None:
    """`routings` has, for each order or task, the id of the operation in each row."""
    header = sheet.rows.get(find_header(sheet, table.columns) or 0, {})
    step = next((position for position, title in header.items() if plain(title) in STEP_COLUMNS), 0)
    for owner, ids in routings.items():
        steps = {row: str(sheet.rows[row].get(step, "")).removesuffix(".0") for row in ids}
        labels = steps if _numbers(list(steps.values())) else ids
        for (before, one), (row, other) in pairwise(zip(labels, _numbers(list(labels.values())), strict=False)):
            if other < one:
                detail = (
                    f"in {table.owner} {owner!r}, operation {labels[row]!r} stands below {labels[before]!r}, and is "
                    "done after it; if the numbers give the process order, sort the rows by them"
                )
                book.warn(Place(sheet.name, row), "routing_order", detail, [owner])
                break


def _numbers(labels: list[str]) -> list[list[int]]:
    """The numbers in each label. Empty unless they number steps, which those of `saw-2` and `press-1` do not."""
    numbers = [[int(digits) for digits in _DIGITS.findall(label)] for label in labels]
    if not all(numbers):
        return []
    are_alike = len({plain(_DIGITS.sub("0", label)) for label in labels}) == 1
    go_by_tens = all(each[:-1] == numbers[0][:-1] and each[-1] % 5 == 0 for each in numbers)
    lead = all(label[0].isdigit() for label in labels)
    return numbers if are_alike or go_by_tens or lead else []
