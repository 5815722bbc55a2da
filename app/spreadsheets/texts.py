"""Text and lists in one cell. Cells are trimmed when read, so what trimming would change is written as JSON."""

import json
import re
import unicodedata

# What XML cannot hold or does not keep, and the escape by which Excel writes such characters.
_FRAGILE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_x[0-9A-Fa-f]{4}_|x005F_")
_SEPARATOR = re.compile(r"[,;\n]")
_EDGES = re.compile(r"\A[\s\u200b\ufeff]+|(?<![\s\u200b\ufeff])[\s\u200b\ufeff]+\Z")
_TOTAL = (
    "(?:grand |sub-?)?totals?|sum|summe|zwischensumme|gesamt(?:summe|ergebnis)?|ergebnis"
    "|totale|totaal|somme|suma|razem|\N{GREEK CAPITAL LETTER SIGMA}|\N{N-ARY SUMMATION}"
)
_TOTALS = re.compile(rf"(?:{_TOTAL})(?:\W.{{0,60}})?|(?!\").{{1,60}} (?:{_TOTAL}):?", re.IGNORECASE)


def may_label_totals(cell: object) -> bool:
    return isinstance(cell, str) and _TOTALS.fullmatch(cell) is not None


def trim(text: str) -> str:
    """Also joins a letter and its accent, which some systems save apart."""
    return unicodedata.normalize("NFC", text if text.isalnum() else _EDGES.sub("", text))


def write_text(text: str) -> str:
    return as_json(text) if _needs_quotes(text) else text


def in_quotes(text: str) -> str:
    """A name in quotation marks is never taken for the label of a row of totals."""
    return as_json(text)


def read_text(cell: str) -> str:
    inner = _from_json(cell, '"')
    return inner if isinstance(inner, str) and (_needs_quotes(inner) or may_label_totals(inner)) else cell


def write_list(texts: list[str]) -> str:
    joined = ", ".join(texts)
    return joined if texts and not _FRAGILE.search(joined) and read_list(joined) == texts else as_json(texts)


def read_list(cell: str) -> list[str]:
    if may_label_totals(unquoted := read_text(cell)):
        cell = unquoted
    texts = _from_json(cell, "[")
    if isinstance(texts, list) and all(isinstance(text, str) for text in texts):
        return texts
    return [text for text in map(trim, _SEPARATOR.split(cell)) if text]


def _needs_quotes(text: str) -> bool:
    return not text or text != trim(text) or bool(_FRAGILE.search(text)) or read_text(text) != text


def as_json(value: object) -> str:
    return re.sub(r"(?<=_)x|x(?=005F_)", r"\\u0078", json.dumps(value))


def _from_json(cell: str, opening: str) -> object:
    try:
        return json.loads(cell) if cell.startswith(opening) else None
    except (ValueError, RecursionError):
        return None
