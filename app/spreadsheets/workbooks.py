"""Telling the formats of workbooks apart, by their content rather than their names."""

import io
import warnings
import zipfile

from app.errors import bad_input
from app.spreadsheets.sheet import Sheet
from app.spreadsheets.sizes import UnpackedSize
from app.spreadsheets.xlsx_reader import read_xlsx
from schemas.base import InvalidInput

_ZIP = b"PK\x03\x04"
# An .xls file, but also an .xlsx file with a password.
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_ZIP, _COMPOUND_FILE))


def unpacked_size(name: str, raw: bytes) -> int:
    """The sizes that an archive declares can be trusted, since `zipfile` reads no further."""
    if not raw.startswith(_ZIP):
        return len(raw)
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            return sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise bad_input("invalid_file", f"The workbook {name!r} is damaged or cut short") from None


def read_workbook(name: str, raw: bytes, size: UnpackedSize) -> list[Sheet]:
    try:
        # openpyxl warns of each feature that it skips, and none of them holds data.
        with warnings.catch_warnings(action="ignore"):
            return _read(raw, size)
    except InvalidInput:
        raise
    except Exception as error:  # For a damaged file, the libraries pass on whatever their parsers raise.
        detail = (
            f"The file {name!r} cannot be read as a workbook ({type(error).__name__}); "
            "save it again as .xlsx, without a password"
        )
        raise bad_input("invalid_file", detail) from None


def _read(raw: bytes, size: UnpackedSize) -> list[Sheet]:
    # The rarer formats' libraries are loaded only when they are needed.
    if raw.startswith(_COMPOUND_FILE):
        from app.spreadsheets.xls_reader import read_xls

        return read_xls(raw, size)
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        is_open_document = "content.xml" in archive.namelist()
    if is_open_document:
        from app.spreadsheets.ods_reader import read_ods

        return read_ods(raw, size)
    return read_xlsx(raw)
