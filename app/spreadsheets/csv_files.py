"""Reading and writing CSV text."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from itertools import islice

from app.errors import bad_input
from app.spreadsheets.layout import header_words
from app.spreadsheets.sheet import Cells, Place, Rows, Sheet, plain
from app.spreadsheets.texts import trim

_DECIMAL_MARK_WITH = {"\t": "", ";": ",", ",": ".", "|": ""}
_DECLARED = re.compile(r'"?sep=([\t;,|])"?[\t;,]*(?:\r\n?|\n)', re.IGNORECASE)
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_SAMPLE_CHARACTERS = 200_000
_SAMPLE_ROWS = 50


def read_csv(name: str, text: str) -> Sheet:
    # The second is the end-of-file mark that old Windows programs still write.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(_DECIMAL_MARK_WITH, key=lambda each: _fit(text[:_SAMPLE_CHARACTERS], each))
    rows: dict[int, Cells] = {}
    number = 0
    try:
        lines = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True, strict=True)
        for number, line in enumerate(lines, 1):
            if any(cells := list(map(trim, line))):
                rows[number] = {column: cell for column, cell in enumerate(cells, 1) if cell}
    except csv.Error as error:
        detail = f"{Place(name, number + 1)}: this is not valid CSV ({error}); check its quotation marks"
        raise bad_input("invalid_file", detail) from None
    return Sheet(name, rows, _DECIMAL_MARK_WITH[delimiter])


def write_csv(rows: Rows) -> bytes:
    out = io.StringIO(newline="")
    csv.writer(out).writerows(map(_as_text, row) for row in rows)
    text = out.getvalue()
    # Excel needs the byte-order mark for anything but ASCII. Other programs are better off without.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _as_text(value: object) -> object:
    """CSV cannot mark a cell as text, so an apostrophe keeps a spreadsheet from running it."""
    if isinstance(value, bool):
        return str(value).lower()
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def _fit(sample: str, delimiter: str) -> tuple[int, int, int]:
    """`csv.Sniffer` is misled by titles and decimal commas. The right delimiter is the one that reveals a header."""
    rows: list[list[str]] = []
    with suppress(csv.Error):
        lines = csv.reader(io.StringIO(sample, newline=None), delimiter=delimiter, skipinitialspace=True)
        rows += islice(filter(any, lines), _SAMPLE_ROWS)
    known = [sum(plain(cell) in header_words() for cell in row) for row in rows]
    widths = Counter(len(row) for row in rows)
    alike = max((count for width, count in widths.items() if width > 1), default=0)
    if max(known, default=0) == 1 and len(rows[known.index(1)]) == 1:
        # One column, unless this is a title.
        return 1, widths[1] if alike < widths[1] else alike, 0
    return max(*known, 1, 1), alike, 1
