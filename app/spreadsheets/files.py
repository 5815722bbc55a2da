"""From uploaded files to sheets."""

import re
from pathlib import PureWindowsPath

from app.errors import bad_input
from app.spreadsheets import encodings, workbooks
from app.spreadsheets.csv_files import read_csv
from app.spreadsheets.layout import ENCODING, SETTINGS
from app.spreadsheets.sheet import Place, Sheet, plain
from app.spreadsheets.sizes import UnpackedSize
from schemas.base import Notice


def read_sheets(files: list[tuple[str, bytes]], most_bytes: int) -> tuple[list[Sheet], list[Notice]]:
    if not files:
        raise bad_input("missing_field", "Send one workbook, or a CSV file for each sheet")
    # This form of path knows both kinds of slash.
    files = [(PureWindowsPath(name).name[-200:], raw) for name, raw in files]
    size = UnpackedSize(most_bytes)
    size.add(sum(workbooks.unpacked_size(name, raw) for name, raw in files))
    sheets, in_code_page = [], []
    for name, raw in files:
        if workbooks.is_workbook(raw):
            sheets += workbooks.read_workbook(name, raw, size)
        elif encoding := encodings.marked_encoding(raw):
            sheets.append(_read_text(name, raw, encoding))
        else:
            in_code_page.append((name, raw))
    if not in_code_page:
        return sheets, []
    # The setting itself is ASCII, so any code page will do for finding it.
    drafts = [_read_text(name, raw, "latin-1") for name, raw in in_code_page if SETTINGS in plain(name)]
    declared = _declared_code_page(sheets + drafts)
    page = declared or encodings.guess_code_page([raw for _, raw in in_code_page])
    sheets += [_read_text(name, raw, page) for name, raw in in_code_page]
    message = (
        f"The files do not say how their letters are coded, and were read as {page}. If names look wrong, save them "
        f"as CSV UTF-8, or add the setting {ENCODING!r} with a value such as windows-1250"
    )
    return sheets, [] if declared else [Notice(code="assumed_encoding", message=message)]


def _read_text(name: str, raw: bytes, encoding: str) -> Sheet:
    sheet = read_csv(re.sub(r"(?i)\.(csv|tsv|txt)$", "", name), encodings.decode(name, raw, encoding))
    if not sheet.rows:
        raise bad_input("invalid_file", f"The file {name!r} is empty; if that is meant, leave it out")
    return sheet


def _declared_code_page(sheets: list[Sheet]) -> str | None:
    for sheet in (sheet for sheet in sheets if SETTINGS in plain(sheet.name)):
        for number, cells in sheet.rows.items():
            left = min(cells)
            if plain(cells[left]) == ENCODING and left + 1 in cells:
                page = str(cells[left + 1])
                try:
                    b"text".decode(page)
                except (LookupError, ValueError):
                    detail = f"{Place(sheet.name, number, left + 1)}: {page[:64]!r} is not a known encoding"
                    raise bad_input("invalid_encoding", detail) from None
                return page
    return None
