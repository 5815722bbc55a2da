"""From parsed JSON to a pydantic model, with faults that a caller can act on."""

import copy
import re
from collections.abc import Container, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails
from rapidfuzz.distance import OSA

from schemas.base import Fault, InvalidInput

M = TypeVar("M", bound=BaseModel)
Path = tuple[str | int, ...]

MOST_FAULTS = 200
"""A report longer than this helps nobody, and suggesting names for it would be slow."""
_MOST_NAMES_COMPARED = 2000
_MOST_NAMES_LISTED = 20
_FILLER_WORDS = frozenset(
    ("at", "date", "time", "id", "ids", "name", "no", "number", "list", "is", "seconds", "minutes")
)


def pointer(path: Sequence[str | int]) -> str:
    return "".join("/" + _printable(str(part)).replace("~", "~0").replace("/", "~1") for part in path)


def _printable(text: str) -> str:
    return text[:200].encode(errors="backslashreplace").decode()


@lru_cache(maxsize=4 * _MOST_NAMES_COMPARED)
def words_in(name: str) -> tuple[str, ...]:
    """In lower case, and numbers without their leading zeros."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200]).casefold()
    return tuple(word.lstrip("0") or "0" for word in re.findall(r"\d+|[^\W\d_]+", spaced))


def misspelt(name: str, known: Iterable[str]) -> list[str]:
    """The known names that are fewest slips of the hand away, if any is near enough."""
    words = words_in(name)
    slips = {other: count for other in known if (count := _slips(words, words_in(other))) is not None}
    fewest = min(slips.values(), default=0)
    return [other for other, count in slips.items() if count == fewest]


def _slips(typed: Sequence[str], meant: Sequence[str]) -> int | None:
    one, other = "".join(typed), "".join(meant)
    if one == other:
        return 0 if one else None
    most = 2 if min(len(one), len(other)) >= 7 else 1
    if (count := OSA.distance(one, other, score_cutoff=most)) > most or max(len(one), len(other)) < 3:
        return None
    # `press-3` is another machine than `press-2`, and `line B` another than `line A`.
    marks = [[word for word in words if word.isdigit() or len(word) == 1] for words in (typed, meant)]
    return None if all(marks) and marks[0] != marks[1] else count


def _is_reworded(typed: Sequence[str], meant: Sequence[str]) -> bool:
    """Whether it is the name with a word such as `date` added, some of its words, or its beginning."""
    if not typed or not meant:
        return False
    added = set(meant) <= set(typed) and set(typed) - set(meant) <= _FILLER_WORDS
    begun = len(typed) == 1 and len(typed[0]) >= 4 and typed[0].isalpha() and meant[0].startswith(typed[0])
    return added or begun or (set(typed) < set(meant) and not set(typed) <= _FILLER_WORDS)


def nearest(name: str, known: Iterable[str], given: Container[str] = ()) -> str | None:
    """The one name that was probably meant. One that is `given` already can only have been misspelt."""
    candidates = list(known)
    if len(candidates) > _MOST_NAMES_COMPARED:
        candidates = [other for other in candidates if other[:2].lower() == name[:2].lower()][:_MOST_NAMES_COMPARED]
    words = words_in(name)
    matches = misspelt(name, candidates) or [
        other for other in candidates if other not in given and _is_reworded(words, words_in(other))
    ]
    return matches[0] if len(matches) == 1 else None


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message: the likely meaning or else, if they are few, the known names."""
    names = list(known)
    match = nearest(name, names)
    return f"; did you mean {match!r}?" if match else listing(names)


def listing(names: Sequence[str]) -> str:
    if not 0 < len(names) <= _MOST_NAMES_LISTED:
        return ""
    listed = ", ".join(repr(name[:64]) for name in names)
    return f"; the known ones are {listed}" if len(names) > 1 else f"; the only one is {listed}"


def describe(data: object, path: Path) -> str:
    """Words for a place in `data` that name the id it belongs to, such as `release of 'P1'`."""
    owner, inner = None, list(path)
    for depth, node in enumerate(_walk(data, path)):
        if isinstance(node, dict) and isinstance(node.get("id"), str | int | float) and depth < len(path):
            owner, inner = str(node["id"])[:200], list(path[depth:])
    place = _printable(".".join(str(part) for part in inner)) or "the input"
    return place if owner is None else f"{place} of {owner!r}"


def parse(model: type[M], data: object) -> M:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InvalidInput([_fault(model, data, detail) for detail in error.errors()[:MOST_FAULTS]]) from None


def parse_leniently(model: type[M], data: object) -> tuple[M, list[Fault]]:
    """Like `parse`, but leaves out faulty optional fields, so that the rest can be checked in the same go."""
    try:
        return model.model_validate(data), []
    except ValidationError as error:
        details = error.errors()
    faults = [_fault(model, data, detail) for detail in details[:MOST_FAULTS]]
    if len(details) >= MOST_FAULTS:
        raise InvalidInput(faults)
    mended = copy.deepcopy(data)
    for detail in details:
        nodes = list(_walk(mended, detail["loc"]))
        if len(nodes) > len(detail["loc"]) > 0 and isinstance(nodes[-2], dict):
            del nodes[-2][detail["loc"][-1]]
    try:
        return model.model_validate(mended), faults
    except ValidationError:
        raise InvalidInput(faults) from None


def _walk(data: object, path: Path) -> Iterator[Any]:
    """`data`, then each value on the way down `path`, as far as it exists."""
    node: Any = data
    yield node
    for part in path:
        if not isinstance(node, dict | list):
            return
        try:
            node = node[part]  # type: ignore[index]
        except (LookupError, TypeError):
            return
        yield node


def _fault(model: type[BaseModel], data: object, error: ErrorDetails) -> Fault:
    path = tuple(part for part in error["loc"] if part != "[key]")
    place = describe(data, path)
    if error["type"] == "extra_forbidden":
        fields, (*_, holder) = _fields_at(model, path[:-1]), _walk(data, path[:-1])
        match = nearest(str(path[-1]), fields, given=holder if isinstance(holder, dict) else ())
        hint = f"; the nearest is {match!r}" if match else listing(fields)
        code, detail = "unknown_field", f"{place} is not a known field{hint}"
    elif error["type"] == "missing":
        code, detail = "missing_field", f"{place} is required"
    elif error["type"] == "model_type":
        code, detail = "invalid_value", f"{place} should be an object"
    else:
        code, detail = "invalid_value", f"{place}: {error['msg']}"
    return Fault(pointer=pointer(path), code=code, detail=detail)


def _fields_at(model: type[BaseModel], path: Path) -> list[str]:
    for part in path:
        if isinstance(part, str) and part in model.model_fields:
            model = next(_models_in(model.model_fields[part].annotation), model)
    return [field.alias or name for name, field in model.model_fields.items()]


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
