"""From a CSV file's bytes to its text."""

import codecs
import re
from contextlib import suppress

from charset_normalizer import from_bytes

from app.errors import bad_input

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# A shop's files hold a handful of names, too few for a statistical detector. But the names are in one language, so the
# right code page is one under which they keep to one alphabet. The earlier page wins a tie.
_LATIN = {
    "cp1252": ("äöüßé", "àâæçéèêëîïôœùûü", "áéíñóúü", "áàâãçéêíóôõú", "àèéìòù", "åäöé", "æøåé"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("çğ\u0131İöşüâ",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
}
_OTHER_SCRIPTS = {"cp1251": "[\u0400-\u045f\u0490\u0491]+", "cp1253": "[\u0386-\u03ce]+"}
_SIGNS = "\xa0€°µ§\u2013\u2014\u2018\u2019“”„…«»\xd7½²№®™©±·"
_WITHIN_WORDS = "\u2013\u2014\u2019°±\xd7"
_OTHER_PAGES = ["cp932", "gbk", "cp949", "cp950", "cp1255", "cp1256", "cp874"]
_BYTES_FOR_STATISTICS = 200
_SAMPLE_BYTES = 100_000


def marked_encoding(raw: bytes) -> str | None:
    """The Unicode form that the bytes show, or None for a code page."""
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    # A stray NUL in other text must not pass for UTF-16, in which it is half of every Latin letter and separator.
    if raw[:200].count(0) > max(1, len(raw[:200]) // 25):
        return "utf-16-le" if raw[1:200:2].count(0) > raw[:200:2].count(0) else "utf-16-be"
    text = raw.decode(errors="ignore")
    damaged, foreign = len(raw) - len(text.encode()), len(text) - len(text.encode("ascii", "ignore"))
    # Damaged UTF-8 is still UTF-8. Read as a code page, all its letters would be garbled without an error.
    return "utf-8" if not damaged or foreign > damaged else None


def guess_code_page(files: list[bytes]) -> str:
    """One for all the files, so that an id is the same in each."""
    words = dict.fromkeys(word for raw in files for word in re.split(rb"[\s,;]", raw) if not word.isascii())
    sample = b" ".join(words)[:_SAMPLE_BYTES]
    misfits = {}
    for page in (*_LATIN, *_OTHER_SCRIPTS):
        with suppress(UnicodeDecodeError):
            misfits[page] = _misfits(sample.decode(page), page)
    best = min(misfits, key=misfits.__getitem__, default="cp1252")
    foreign = sum(byte > 127 for byte in sample)
    if misfits.get(best, foreign) <= foreign / 2:
        return best
    if foreign >= _BYTES_FOR_STATISTICS and (match := from_bytes(sample, cp_isolation=_OTHER_PAGES).best()):
        return match.encoding
    detail = (
        f"The letters of {sample[:40].decode('ascii', 'replace')!r} fit no usual code page; save the files as "
        "CSV UTF-8, or add the setting 'encoding' with a value such as windows-1250"
    )
    raise bad_input("invalid_encoding", detail)


def decode(name: str, raw: bytes, encoding: str) -> str:
    try:
        text = raw.decode(encoding)
    except UnicodeError as error:
        line = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
        detail = f"Line {line} of {name!r} is not valid {encoding}; save it as CSV UTF-8 or as .xlsx"
        raise bad_input("invalid_encoding", detail) from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        detail = f"The file {name!r} is neither a workbook nor CSV text: line {line} holds a NUL character"
        raise bad_input("invalid_file", detail)
    return text


def _misfits(text: str, page: str) -> int:
    """How many of the letters are unlikely in a name."""
    words = [word.strip(_SIGNS) for word in re.findall(r"[A-Za-z\x80-\x9f\xa1-\U0010ffff]+", text)]
    if page in _OTHER_SCRIPTS:
        return sum(_count_foreign(word) for word in words if not _is_word_of(_OTHER_SCRIPTS[page], word))
    # Another script read as Latin gives words of nothing but accented letters.
    odd = sum(len(word) for word in words if len(word) > 2 and _count_foreign(word) == len(word))
    letters = [letter for word in words for letter in word if not letter.isascii() and letter not in _WITHIN_WORDS]
    alphabets = [alphabet + alphabet.upper() for alphabet in _LATIN[page]]
    strays = min(sum(letter not in alphabet for letter in letters) for alphabet in alphabets)
    return odd + strays + sum(not letter.isalpha() for letter in letters)


def _is_word_of(script: str, word: str) -> bool:
    return bool(re.fullmatch(script, word)) and (word.isupper() or word[1:] == word[1:].lower())


def _count_foreign(word: str) -> int:
    return sum(not letter.isascii() for letter in word)
