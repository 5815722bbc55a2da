"""Instants and durations as callers may write them."""

from typing import Annotated, Literal

from pydantic import Field, WithJsonSchema

from schemas.base import number_schema

TimeUnit = Literal["second", "minute", "hour"]
DateOnly = Literal["start_of_day", "end_of_day"]

Instant = Annotated[
    int | float | str,
    number_schema("Input should be a finite number or an ISO 8601 timestamp", or_text=True),
    WithJsonSchema(
        {
            "anyOf": [{"type": "number"}, {"type": "string", "maxLength": 64}],
            "description": "A number of `time_unit` from 0 or, with `origin`, an ISO 8601 timestamp.",
        }
    ),
]
Duration = Annotated[
    int | float | str,
    number_schema("Input should be a finite number or an ISO 8601 duration", or_text=True),
    WithJsonSchema(
        {
            "anyOf": [{"type": "number", "minimum": 0}, {"type": "string", "maxLength": 64, "pattern": "^P"}],
            "description": "A number of `time_unit`, or an ISO 8601 duration such as `PT1H30M`.",
        }
    ),
]
Timestamp = Annotated[
    str | None,
    Field(exclude_if=lambda value: value is None, description="The same instant in ISO 8601; only with `origin`."),
]
