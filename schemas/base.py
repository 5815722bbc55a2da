"""The building blocks of every request and answer."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, GetPydanticSchema, WithJsonSchema
from pydantic_core import core_schema


class Request(BaseModel):
    """Something that a caller sends. An unknown field is refused, since it is probably misspelt."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)


class Answer(BaseModel):
    """Something that a caller receives. Later releases may add fields."""

    model_config = ConfigDict(use_attribute_docstrings=True, json_schema_serialization_defaults_required=True)


def number_schema(message: str, *, or_text: bool = False) -> GetPydanticSchema:
    """A finite number, never a boolean, that fails with one error instead of one for each type tried."""
    choices: list[Any] = [
        core_schema.int_schema(strict=True),
        core_schema.float_schema(strict=True, allow_inf_nan=False),
    ]
    if or_text:
        choices.append(core_schema.str_schema(strict=True, max_length=64))
    schema = core_schema.union_schema(choices, custom_error_type="invalid_value", custom_error_message=message)
    return GetPydanticSchema(lambda _source, _handler: schema)


MAX_ID_LENGTH = 200

Id = Annotated[
    str,
    Field(min_length=1, max_length=MAX_ID_LENGTH, coerce_numbers_to_str=True),
    WithJsonSchema(
        {"anyOf": [{"type": "string", "minLength": 1, "maxLength": MAX_ID_LENGTH}, {"type": "number"}]},
        mode="validation",
    ),
]
Key = Annotated[str, Field(min_length=1, max_length=MAX_ID_LENGTH, coerce_numbers_to_str=True)]
Number = Annotated[int | float, number_schema("Input should be a finite number"), WithJsonSchema({"type": "number"})]
Cost = Annotated[Number, WithJsonSchema({"type": "number", "minimum": 0})]
Flag = Annotated[bool, Field(strict=True)]


def _whole(value: object) -> object:
    """Spreadsheets and some JSON writers give 5 as 5.0."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


Whole = Annotated[int, Field(strict=True), BeforeValidator(_whole)]


class Notice(Answer):
    """A violation, a reason, a warning or an error. Later releases may add codes."""

    code: str
    message: str
    ids: list[str] = []
    """The ids of the things concerned."""


class Fault(Answer):
    """One thing wrong with a request."""

    pointer: str
    """Where it is, as a JSON Pointer (RFC 6901) into the body."""
    code: str
    detail: str


class InvalidInput(ValueError):
    """Input that cannot be used, with every fault found in it."""

    def __init__(self, faults: list[Fault]) -> None:
        super().__init__(faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(f"{fault.pointer or '/'}: {fault.detail}" for fault in self.faults)

    def under(self, prefix: str) -> list[Fault]:
        """The faults as seen from a document that holds this input at `prefix`."""
        return [fault.model_copy(update={"pointer": prefix + fault.pointer}) for fault in self.faults]
