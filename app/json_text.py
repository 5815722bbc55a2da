"""The one reader of callers' JSON, for request bodies and files alike."""

import json
import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from app.errors import bad_input
from schemas.base import Fault, InvalidInput

_MOST_FAULTS = 200
# PostgreSQL stores no NUL, and half a surrogate pair has no UTF-8 form.
UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


class _Ambiguous(dict[str, Any]):
    """An object that gave some keys more than once."""

    repeated: list[str]


def read_json(raw: bytes, max_depth: int, check_size: Callable[[str], None] | None = None) -> Any:
    """Parse UTF-8, -16 or -32, with or without a byte-order mark, refusing what would be misread silently.

    `check_size` sees the text first, so that what is too large is refused before it is parsed.
    """
    text = _decode(raw)
    if check_size:
        check_size(text)
    try:
        data = json.loads(text, object_pairs_hook=_make_object)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise bad_input("invalid_json", f"This is not JSON: {error.msg} ({where})") from None
    except RecursionError:
        raise InvalidInput([_too_deep("", max_depth)]) from None
    except ValueError:
        raise bad_input("invalid_json", "A number has too many digits") from None
    if faults := list(islice(_find_faults(data, "", 1, max_depth), _MOST_FAULTS)):
        raise InvalidInput(faults)
    return data


def write_json(data: object) -> str:
    return json.dumps(data, ensure_ascii=False, separators=(",", ":"))


def with_member(document: str, name: str, member: str) -> str:
    """Add a member to a non-empty JSON object without parsing either, since they may be megabytes long."""
    return f'{document[:-1]},"{name}":{member}}}'


def _decode(raw: bytes) -> str:
    encoding = json.detect_encoding(raw)
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        detail = f"Line {line} is not valid {error.encoding.upper()} (byte {error.start}); save the text as UTF-8"
        raise bad_input("invalid_encoding", detail) from None


def _make_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) == len(pairs):
        return members
    ambiguous = _Ambiguous(members)
    ambiguous.repeated = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
    return ambiguous


def _find_faults(value: object, pointer: str, depth: int, max_depth: int) -> Iterator[Fault]:
    if not isinstance(value, dict | list):
        if isinstance(value, float) and not math.isfinite(value):
            yield Fault(pointer=pointer, code="not_a_number", detail="NaN and Infinity are not allowed")
        elif isinstance(value, str) and UNSTORABLE.search(value):
            yield _bad_text(pointer, value)
    elif depth > max_depth:
        yield _too_deep(pointer, max_depth)
    elif isinstance(value, dict) and (bad_key := next(filter(UNSTORABLE.search, value), None)):
        yield _bad_text(pointer, bad_key)
    else:
        for key in value.repeated if isinstance(value, _Ambiguous) else ():
            yield Fault(
                pointer=_below(pointer, key), code="duplicate_key", detail=f"The key {key[:200]!r} is given twice"
            )
        for step, member in value.items() if isinstance(value, dict) else enumerate(value):
            if type(member) is not int:  # Most of a large instance is whole numbers, which need no look.
                yield from _find_faults(member, _below(pointer, str(step)), depth + 1, max_depth)


def _below(pointer: str, key: str) -> str:
    return f"{pointer}/{key[:200].replace('~', '~0').replace('/', '~1')}"


def _bad_text(pointer: str, text: str) -> Fault:
    culprit = "a NUL character" if "\x00" in text else "half a surrogate pair"
    return Fault(pointer=pointer, code="invalid_text", detail=f"The text {text[:60]!a} holds {culprit}")


def _too_deep(pointer: str, max_depth: int) -> Fault:
    return Fault(pointer=pointer, code="too_deep", detail=f"JSON may be nested at most {max_depth} deep")
