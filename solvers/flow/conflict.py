"""Why a forge or a cell has no schedule."""

from schemas.base import Notice
from solvers.flow.shop import FlowShop


def obstacles(shop: FlowShop) -> list[Notice]:
    return _shortages(shop) + _misfits(shop)


def _shortages(shop: FlowShop) -> list[Notice]:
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


def _misfits(shop: FlowShop) -> list[Notice]:
    return [
        Notice(
            code="load_fits_no_period",
            message=f"{operation.id} must not pause, but even one unit takes longer than its machines are ever open.",
            ids=[operation.id],
        )
        for operation in shop.operations
        if operation.units and not operation.interruptible
        if all(
            times.fixed + times.unit > shop.machines[each].calendar.longest_regular
            for each, times in operation.on.items()
        )
    ]
