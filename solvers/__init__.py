"""Scheduling without HTTP or a database. The names below are the offered interface."""

from solvers.inputs import check_options, evaluate, read_draft, read_instance
from solvers.outcome import Outcome
from solvers.registry import KINDS
from solvers.replanning import replan
from solvers.shop import Limits, Shop
from solvers.solve import solve, warm_up

__all__ = [
    "KINDS",
    "Limits",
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
