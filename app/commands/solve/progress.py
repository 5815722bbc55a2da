"""Progress on standard error: a live bar on a terminal, and a line a second in a log."""

import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from schemas.result import Result

# Takes the best so far or, while the job is not being solved, what it waits for.
Show = Callable[[Result | str], None]

_LINE_SECONDS = 1.0
_MOST_ORDERS_NAMED = 8


@contextmanager
def showing_progress(time_limit: float) -> Iterator[Show]:
    console = Console(stderr=True)
    if not (sys.stderr.isatty() and console.is_interactive):
        yield _Lines().show
        return
    bar = _Bar(time_limit)
    with Live(console=console, get_renderable=bar.draw, refresh_per_second=5, transient=True, redirect_stdout=False):
        yield bar.show


def tell_end(answered: Mapping[str, Any] | None) -> None:
    if answered is None:
        tell("The job ended before solving began.")
        return
    result = Result.model_validate(answered)
    tell(f"{_line(result)}: {result.quality} ({result.stop_reason or 'unfinished'})")
    for notice in (*result.warnings, *result.reasons):
        tell(f"{notice.code}: {notice.message}")


def tell_late_orders(schedule: Mapping[str, Any] | None) -> None:
    """For a kind whose schedule lists its orders. The latest come first."""
    orders = (schedule or {}).get("orders", ())
    late = sorted((order for order in orders if order["tardiness"]), key=lambda order: -order["tardiness"])
    if late:
        named = ", ".join(f"{order['order']} by {order['tardiness']}" for order in late[:_MOST_ORDERS_NAMED])
        tell(f"Late orders, {len(late):,} of {len(orders):,}: {named}" + ", …" * (len(late) > _MOST_ORDERS_NAMED))
    elif any(order["due"] is not None for order in orders):
        tell("No order is late.")


def tell(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


class _Lines:
    def __init__(self) -> None:
        self._next_at = 0.0
        self._last = ""

    def show(self, result: Result | str) -> None:
        line = result if isinstance(result, str) else _line(result)
        # A wait is told at once, since no later report may come to tell it.
        if line != self._last and (isinstance(result, str) or time.monotonic() >= self._next_at):
            self._next_at, self._last = time.monotonic() + _LINE_SECONDS, line
            tell(line)


class _Bar:
    """Reports may be seconds apart, so the bar runs on from the last one by its own clock."""

    def __init__(self, time_limit: float) -> None:
        self._time_limit = time_limit
        self._words = "starting"
        self._began_at: float | None = None

    def show(self, result: Result | str) -> None:
        if isinstance(result, str):
            self._began_at = None
        elif self._began_at is None:
            self._began_at = time.monotonic() - result.solve_seconds
        self._words = result if isinstance(result, str) else _standing(result)

    def draw(self) -> Table:
        began_at = self._began_at
        seconds = 0.0 if began_at is None else min(time.monotonic() - began_at, self._time_limit)
        bar = ProgressBar(self._time_limit, seconds, width=16, pulse=began_at is None)
        row = Table.grid(padding=(0, 1))
        row.add_row(bar, Text(f"{seconds:.0f}/{self._time_limit:g} s", no_wrap=True), Text(self._words))
        return row


def _line(result: Result) -> str:
    return f"{result.solve_seconds:7.2f} s  {_standing(result)}"


def _standing(result: Result) -> str:
    parts = ["no schedule" if result.objective is None else f"{result.criterion} {result.objective}"]
    if result.lower_bound is not None:
        parts.append(f"bound {result.lower_bound}")
    if result.error_bound is not None:
        parts.append(f"within {result.error_bound:.2%}")
    if result.secondary and result.secondary.objective is not None:
        parts.append(f"{result.secondary.criterion} {result.secondary.objective}")
    return ", ".join(parts)
