"""AMG (Adrabiński, Grabowski and Wodecki, 1993): every shift starts with new tools, and exchanges are gathered."""

from collections import Counter
from itertools import cycle, islice

from solvers.kinds.machining_center.checker.tools.cuts import Copy, Cut, Filling, shifts_of
from solvers.kinds.machining_center.shop import CenterShop
from solvers.model.calendars import ENDLESS


def assign(shop: CenterShop, cuts: list[Cut], slots: int) -> list[Copy]:
    """Each operation gets the tool in the magazine that fits it most tightly, or else a new one."""
    copies: list[Copy] = []
    for shift in shifts_of(cuts):
        shortest: dict[int, int] = {}
        shortest_after = {}
        for place in reversed(shift):
            shortest_after[place] = shortest.get(cuts[place].tool, 2 * ENDLESS)
            shortest[cuts[place].tool] = min(shortest_after[place], cuts[place].time)
        life_left: dict[Copy, int] = {}
        for place in shift:
            tool, time = cuts[place].tool, cuts[place].time
            fitting = [(life, copy) for copy, life in life_left.items() if copy[0] == tool and life >= time]
            copy = min(fitting)[1] if fitting else (tool, place)
            if not fitting:
                if len(life_left) == slots:
                    del life_left[_to_remove(life_left, shortest)]
                life_left[copy] = shop.tools[tool].life
            life_left[copy] -= time
            shortest[tool] = shortest_after[place]
            copies.append(copy)
    return copies


def _to_remove(life_left: dict[Copy, int], shortest: dict[int, int]) -> Copy:
    """One that can do nothing that is left in the shift; else the most worn of the most numerous type."""
    if useless := next((copy for copy, life in life_left.items() if life < shortest[copy[0]]), None):
        return useless
    held = Counter(tool for tool, _ in life_left)
    return min(life_left, key=lambda copy: (-held[copy[0]], life_left[copy]))


def gather(cuts: list[Cut], copies: list[Copy], slots: int) -> list[Filling]:
    """Each change removes all that is done with and brings in the tools needed next. The last adds spares."""
    fillings = []
    for shift in shifts_of(cuts):
        last_use = {copies[place]: place for place in shift}
        to_come = iter(last_use)
        held: list[Copy] = []
        for place in shift:
            if copies[place] not in held:
                held = [copy for copy in held if last_use[copy] > place]
                held += islice(to_come, slots - len(held))
                fillings.append(Filling(place, held, []))
        most_used = [tool for tool, _ in Counter(cuts[place].tool for place in shift).most_common()]
        for number, tool in zip(range(slots - len(held)), cycle(most_used)):
            fillings[-1].spares.append((tool, -1 - shift[0] * slots - number))
    return fillings
