"""`stagewise solve`: one instance file, in this process, with no database."""

import json
import signal
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from app.json_text import read_json
from app.settings import Settings
from schemas.base import Fault, InvalidInput
from schemas.options import Options
from schemas.result import Result
from solvers import Outcome, check_options, read_instance, solve, warm_up
from solvers.reading import parse

_LINE_SECONDS = 1.0


def solve_file(file: Path, options_text: str, flags: Mapping[str, object], settings: Settings) -> bool:
    """Print the result, the schedule and any front, and tell whether there is a schedule."""
    shop = read_instance(read_json(_read(file), settings.max_json_depth), settings.limits())
    try:
        options = _read_options(options_text, flags, settings)
        check_options(shop, options)
    except InvalidInput as error:
        raise InvalidInput(error.under("/options")) from None
    _load_kernels(shop.kind)
    with _stop_on_interrupt() as stop:
        outcome = solve(shop, options, on_progress=_ProgressLines(), stop=stop)
    _tell(f"{_line(outcome.result)}: {outcome.result.quality} ({outcome.result.stop_reason})")
    for notice in (*outcome.result.warnings, *outcome.result.reasons):
        _tell(f"{notice.code}: {notice.message}")
    schedule = outcome.schedule.model_dump(mode="json") if outcome.schedule else None
    answer = {"result": outcome.result.model_dump(mode="json"), "schedule": schedule}
    if outcome.front is not None:
        answer["front"] = outcome.front.model_dump(mode="json")
    print(json.dumps(answer, indent=2))
    return schedule is not None


def _read(file: Path) -> bytes:
    try:
        return sys.stdin.buffer.read() if str(file) == "-" else file.read_bytes()
    except OSError as error:
        raise InvalidInput([Fault(pointer="", code="unreadable", detail=f"{file}: {error.strerror}")]) from None


def _read_options(text: str, flags: Mapping[str, object], settings: Settings) -> Options:
    data = read_json(text.encode(errors="surrogateescape"), settings.max_json_depth)
    if isinstance(data, dict):
        defaults = {"threads": settings.threads, "memory_limit_mb": settings.memory_limit_mb}
        data = defaults | data | {name: value for name, value in flags.items() if value is not None}
    return parse(Options, data)


def _load_kernels(kind: str) -> None:
    excuse = threading.Timer(5, _tell, ["Compiling the kernels. This happens once, and is not part of the time limit."])
    excuse.start()
    try:
        warm_up([kind])
    finally:
        excuse.cancel()


@contextmanager
def _stop_on_interrupt() -> Iterator[threading.Event]:
    """Ctrl-C gives the best so far."""
    stop = threading.Event()
    before = signal.signal(signal.SIGINT, lambda *_: stop.set())
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, before)


class _ProgressLines:
    def __init__(self) -> None:
        self._next_at = 0.0

    def __call__(self, outcome: Outcome) -> None:
        if time.monotonic() >= self._next_at:
            self._next_at = time.monotonic() + _LINE_SECONDS
            _tell(_line(outcome.result))


def _line(result: Result) -> str:
    parts = ["no schedule" if result.objective is None else f"{result.criterion} {result.objective}"]
    if result.lower_bound is not None:
        parts.append(f"bound {result.lower_bound}")
    if result.error_bound is not None:
        parts.append(f"within {result.error_bound:.2%}")
    return f"{result.solve_seconds:7.2f} s  {', '.join(parts)}"


def _tell(line: str) -> None:
    print(line, file=sys.stderr, flush=True)
