"""What a checker answers."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from pydantic import BaseModel

from schemas.base import Notice
from schemas.instance import Schedule


@dataclass(frozen=True)
class Verdict:
    """A checker's finding on one schedule."""

    schedule: Schedule
    objective: Fraction
    kpis: BaseModel
    violations: list[Notice]
    steps: Any
    """The checked entries with all their times, in the kind's own form."""
    secondary: Fraction = Fraction(0)
