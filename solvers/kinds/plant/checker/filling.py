"""Fills in the times and the resources that a schedule leaves out."""

from solvers.kinds.plant.checker.ordering import as_given
from solvers.kinds.plant.checker.placing import Placed, Placer, Window
from solvers.kinds.plant.checker.work import Settings, setup_times
from solvers.kinds.plant.shop import PlantShop, Step

_RETRIES_FOR_EACH_STEP = 100
_MOST_RETRIES = 30_000
"""Delays may chase each other without end, and the choice of resources is a colouring problem."""


def filled_in(shop: PlantShop, settings: Settings, steps: list[Step]) -> list[Step]:
    if all(None not in step[2:] for step in steps):
        return steps
    steps = as_given(shop, steps)
    retries = min(_RETRIES_FOR_EACH_STEP * len(steps), _MOST_RETRIES)
    return _Filler(shop, settings, steps).with_retries(retries) or _Filler(shop, settings, steps).at_once()


class _Filler:
    """A serial schedule generation scheme. A step's `place` is its position in the order in which they are worked."""

    def __init__(self, shop: PlantShop, settings: Settings, steps: list[Step]) -> None:
        self._shop, self._steps, self._setups = shop, steps, setup_times(shop, steps)
        self._placer, self._end_from = Placer(shop, settings), [0] * len(steps)
        self._place_of = {step.operation: place for place, step in enumerate(steps)}
        self._previous: list[int | None] = []
        last: dict[int | None, int] = {}
        for place, step in enumerate(steps):
            self._previous.append(None if step.machine is None else last.get(step.machine))
            last[step.machine] = place
        self._placed: list[Placed] = []
        self._others: list[list[Placed]] = []
        """For each placed step, the choices of resources without a flaw that have not been tried."""
        self._fixed = self._book_fixed()

    def _book_fixed(self) -> dict[int, Placed]:
        """Steps that leave no choice come first, so that the others go round them wherever they are listed."""
        fixed = {}
        for place, step in enumerate(self._steps):
            if step.start is not None and (step.setup_start is not None or not self._setups[place]):
                options = self._placer.options(step, Window(self._setups[place], 0, 0, 0))
                if len(options) == 1:
                    self._placer.profiles.book(options[0].uses)
                    fixed[place] = options[0]._replace(flaws=0, uses=[])
        return fixed

    def at_once(self) -> list[Step]:
        for place in range(len(self._steps)):
            self._push(self._options(place))
        return [each.step for each in self._placed]

    def with_retries(self, retries: int) -> list[Step] | None:
        """Goes back to delay a predecessor for a `max_wait`, or to free a resource for a step whose start is given."""
        while (place := len(self._placed)) < len(self._steps):
            options = self._options(place)
            if options[0].flaws and self._steps[place].start is not None:
                back = next((other for other in reversed(range(place)) if self._others[other]), None)
                if back is None:
                    return None
                options = self._others[back]
                retries -= self._back_to(back)
            self._push(options)
            if (back := self._delay_predecessors()) is not None:
                retries -= self._back_to(back)
            if retries < 0:
                return None
        return [each.step for each in self._placed]

    def _push(self, options: list[Placed]) -> None:
        self._placer.profiles.book(options[0].uses)
        self._placed.append(options[0])
        self._others.append([each for each in options[1:] if not each.flaws])

    def _back_to(self, place: int) -> int:
        """Gives how many steps are undone."""
        undone = self._placed[place:]
        for each in undone:
            self._placer.profiles.book(each.uses, -1)
        del self._placed[place:], self._others[place:]
        return len(undone)

    def _delay_predecessors(self) -> int | None:
        """Those that end too long before the step that was placed last. Gives the place of the first."""
        step, delayed = self._placed[-1].step, []
        for predecessor, _, most in self._shop.operations[step.operation].links:
            place = self._place_of.get(predecessor, len(self._steps))
            if most is None or place >= len(self._placed) or self._placed[place].end + most >= (step.start or 0):
                continue
            if self._steps[place].start is None and self._steps[place].end is None:
                self._end_from[place] = (step.start or 0) - most
                delayed.append(place)
        return min(delayed, default=None)

    def _options(self, place: int) -> list[Placed]:
        if place in self._fixed:
            return [self._fixed[place]]
        return self._placer.options(self._steps[place], self._window(place))

    def _window(self, place: int) -> Window:
        shop, step = self._shop, self._steps[place]
        operation = shop.operations[step.operation]
        order = shop.orders[operation.order]
        free = shop.now if step.machine is None else max(shop.now, shop.machines[step.machine].available_from)
        if (previous := self._previous[place]) is not None:
            free = max(free, self._placed[previous].end)
        parts = max([order.release, *(self._end_of(link.predecessor) + link.min_wait for link in operation.links)])
        awaited = [self._end_of(each) for other in order.after for each in shop.orders[other].operations]
        setup_from = max(free, parts) if shop.setups_need_parts else free
        return Window(self._setups[place], setup_from, max(free, parts, *awaited), self._end_from[place])

    def _end_of(self, operation: int) -> int:
        place = self._place_of.get(operation, len(self._steps))
        return self._placed[place].end if place < len(self._placed) else 0
