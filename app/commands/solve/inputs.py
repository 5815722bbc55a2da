"""Reading the instance's files and the options."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from app.commands.solve.progress import tell
from app.errors import bad_input
from app.json_text import read_json
from app.settings import MEGABYTE, Settings
from schemas.base import InvalidInput

_STANDARD_INPUT = Path("-")
# .xlsb cannot be read, but the spreadsheet reader says what to save it as.
_SHEET_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods"}
# A ZIP archive, and the container of an .xls file.
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def find_files(paths: list[Path]) -> list[Path]:
    """A folder stands for its CSV files."""
    files = []
    for path in paths:
        try:
            is_folder = path != _STANDARD_INPUT and path.is_dir()
            found = sorted(file for file in path.iterdir() if _is_csv(file)) if is_folder else [path]
        except OSError as error:
            raise bad_input("unreadable", f"{path}: {error.strerror}") from None
        if not found:
            raise bad_input("unreadable", f"{path}: this folder has no CSV files")
        files += found
    return files


def read_shop(files: list[Path], settings: Settings) -> Any:
    """The instance as JSON. Spreadsheets are validated here, where a fault can still name its cell."""
    contents = [(file.name, _read(file)) for file in files]
    if len(files) > 1 and (stray := next((file for file in files if file.suffix.lower() == ".json"), None)):
        raise bad_input("unreadable", f"{stray}: a JSON file is a whole instance, so give it alone")
    first = contents[0][1]
    if len(files) == 1 and files[0].suffix.lower() not in _SHEET_SUFFIXES and not first.startswith(_WORKBOOK_STARTS):
        return read_json(first, settings.max_json_depth)
    from app.spreadsheets import import_files

    imported = import_files(contents, settings.max_body_mb * MEGABYTE, settings.limits())
    for notice in imported.warnings:
        tell(f"{notice.code}: {notice.message}")
    return imported.instance


def read_options(text: str, flags: Mapping[str, object], settings: Settings) -> dict[str, Any]:
    """Only what the caller chose, since a service has its own defaults."""
    try:
        options = read_json(text.encode(errors="surrogateescape"), settings.max_json_depth)
    except InvalidInput as error:
        raise InvalidInput(error.under("/options")) from None
    if not isinstance(options, dict):
        raise bad_input("invalid_value", 'Give a JSON object, such as {"seed": 1}', "/options")
    chosen = settings.model_dump(include={"threads", "memory_limit_mb"}, exclude_unset=True)
    return chosen | options | {name: value for name, value in flags.items() if value is not None}


def _is_csv(file: Path) -> bool:
    return file.suffix.lower() == ".csv" and not file.name.startswith(".")


def _read(file: Path) -> bytes:
    try:
        return sys.stdin.buffer.read() if file == _STANDARD_INPUT else file.read_bytes()
    except OSError as error:
        raise bad_input("unreadable", f"{file}: {error.strerror}") from None
