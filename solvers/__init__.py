"""Scheduling without HTTP or a database. The names below are the offered interface."""

from schemas.base import InvalidInput
from schemas.options import Options
from schemas.replan import Freeze
from solvers.model.shop import Limits, Shop
from solvers.run.inputs import check_options, evaluate, read_draft, read_instance
from solvers.run.outcome import Outcome
from solvers.run.replanning import replan
from solvers.run.solve import solve
from solvers.run.warm_up import warm_up

__all__ = [
    "Freeze",
    "InvalidInput",
    "Limits",
    "Options",
    "Outcome",
    "Shop",
    "check_options",
    "evaluate",
    "read_draft",
    "read_instance",
    "replan",
    "solve",
    "warm_up",
]
