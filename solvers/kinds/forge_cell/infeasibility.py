"""Why a forge or a cell has no schedule."""

from collections.abc import Callable
from operator import attrgetter

from schemas.base import Notice
from solvers.kinds.forge_cell.shop import ForgeCellShop
from solvers.model.calendars import Calendar
from solvers.model.violations import listing


def obstacles(shop: ForgeCellShop) -> list[Notice]:
    return _shortages(shop) + _misfits(shop)


def _shortages(shop: ForgeCellShop) -> list[Notice]:
    balance = [item.stock - item.demand for item in shop.items]
    for operation in shop.operations:
        balance[operation.input] -= operation.units
        balance[operation.output] += operation.units
    return [
        Notice(
            code="material_shortage",
            message=f"{item.id} is short by {-left}: {item.stock - left} are needed and {item.stock} are in stock.",
            ids=[item.id],
        )
        for item, left in zip(shop.items, balance, strict=True)
        if left < 0
    ]


def _misfits(shop: ForgeCellShop) -> list[Notice]:
    return [
        Notice(
            code="load_fits_no_period",
            message=f"{name} must not pause, but even one unit takes longer than its machines are ever open.",
            ids=[name],
        )
        for name in _longer_than(shop, attrgetter("longest"))
    ]


def too_few_long_periods(shop: ForgeCellShop) -> list[Notice]:
    """For when a search has found no schedule, although each load fits into some period."""
    names = _longer_than(shop, attrgetter("longest_regular"))
    message = f"These must not pause, and the periods that are long enough cannot hold them all: {listing(names)}."
    return [Notice(code="load_fits_no_period", message=message, ids=names)] if names else []


def _longer_than(shop: ForgeCellShop, period: Callable[[Calendar], int]) -> list[str]:
    return [
        operation.id
        for operation in shop.operations
        if operation.units and not operation.interruptible
        if all(times.fixed + times.unit > period(shop.machines[at].calendar) for at, times in operation.on.items())
    ]
