"""A plant has no frozen entries, so `replan` is refused for it."""

from schemas.base import Fault, InvalidInput
from solvers.kinds.plant.shop import PlantShop, Step
from solvers.model.freezing import Cut


def freeze(shop: PlantShop, cut: Cut) -> PlantShop:
    detail = "a plant cannot be re-planned with replan; post the old schedule as initial_schedule instead"
    raise InvalidInput([Fault(pointer="", code="replan_not_supported", detail=detail)])


def repair(shop: PlantShop) -> list[list[Step]]:
    """No plant has an old plan to go on with."""
    return []
