"""How a job is to be solved."""

from typing import Annotated, Literal

from pydantic import Field

from schemas.base import Flag, Request, Whole

Algorithm = Literal["auto", "multistage", "local_search", "dispatch", "mhp", "ahz", "ahc"]
Selection = Literal["fifo", "lifo", "llb"]
Real = Annotated[float, Field(strict=True, allow_inf_nan=False)]


class MultistageOptions(Request):
    selection: Selection = "llb"
    """Which active states are expanded next: the oldest, the newest, or those with the least lower bound."""
    stage_capacity: Whole | None = Field(None, ge=1, le=2**31 - 1)
    """The most states that one stage holds. Left out: as many as the memory limit allows."""
    bound_weight: Real = Field(1.0, gt=0, le=1)
    """The weight of the estimated rest when `llb` orders states. It never enters a proof."""
    exhaustion: Flag = True
    """Drop a state that no allowed schedule follows."""
    dominance: Flag = True
    """Drop a state when another is at least as good whatever follows."""
    fathoming: Flag = True
    """Drop a state whose bound cannot beat the best schedule."""


class DispatchOptions(Request):
    rule: str | None = Field(None, max_length=64)
    """One of the kind's dispatch rules."""
    machine_rule: str | None = Field(None, max_length=64)
    """The order in which free machines choose, where the kind has such rules."""


class Options(Request):
    time_limit: Real = Field(30.0, gt=0)
    """Seconds of solving. Queueing and loading kernels do not count."""
    algorithm: Algorithm = "auto"
    target_error: Real | None = Field(None, ge=0)
    """Stop once `error_bound`, of both criteria where there are two, is at most this."""
    no_improvement_limit: Real | None = Field(None, gt=0)
    """Stop after this many seconds without a better schedule."""
    work_limit: Whole | None = Field(None, ge=1, le=2**53)
    """Stop after this much counted work. With the same `seed` and one thread, the schedule is always the same."""
    seed: Whole = Field(0, ge=0, le=2**53)
    threads: Whole | None = Field(None, ge=1, le=1024)
    """Left out, or above the worker's own setting: that setting."""
    memory_limit_mb: Whole | None = Field(None, ge=1, le=2**31 - 1)
    """Left out, or above the worker's own setting: that setting."""
    multistage: MultistageOptions = MultistageOptions()
    dispatch: DispatchOptions = DispatchOptions()
