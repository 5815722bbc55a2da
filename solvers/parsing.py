"""From parsed JSON to a pydantic model, with faults that a caller can act on."""

import copy
import difflib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from schemas.base import Fault, InvalidInput

M = TypeVar("M", bound=BaseModel)
Path = tuple[str | int, ...]

MOST_FAULTS = 200
"""A report longer than this helps nobody, and suggesting names for it would be slow."""
_MOST_NAMES_COMPARED = 2000


def pointer(path: Sequence[str | int]) -> str:
    return "".join("/" + _printable(str(part)).replace("~", "~0").replace("/", "~1") for part in path)


def _printable(text: str) -> str:
    return text[:200].encode(errors="backslashreplace").decode()


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    candidates = list(known)
    if len(candidates) > _MOST_NAMES_COMPARED:
        candidates = [other for other in candidates if other[:2].lower() == name[:2].lower()][:_MOST_NAMES_COMPARED]
    by_lower_case = {other.lower(): other for other in candidates}
    matches = difflib.get_close_matches(name[:200].lower(), by_lower_case, n=1, cutoff=cutoff)
    return by_lower_case[matches[0]] if matches else None


def suggestion(name: str, known: Iterable[str]) -> str:
    match = nearest(name, known)
    return f"; did you mean {match!r}?" if match else ""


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
        match = nearest(str(path[-1]), _fields_at(model, path[:-1]), cutoff=0.0)
        code, detail = "unknown_field", f"{place} is not a known field; the nearest is {match!r}"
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
