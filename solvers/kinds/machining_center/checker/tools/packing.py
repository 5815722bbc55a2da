"""The better planner: first the fewest tools, by packing operations into tool lives; then the fewest exchanges."""

import random
from bisect import bisect_left, insort
from collections import Counter
from itertools import pairwise
from math import gcd

from solvers.kinds.machining_center.checker.tools.cuts import Copy, Cut, Filling, shifts_of
from solvers.kinds.machining_center.shop import CenterShop

_LOOK_AHEAD = 32
_FINEST_LIFE = 4096
_CUTS_RECOUNTED = 150_000
"""The effort spent on trading operations between copies."""


def assign(shop: CenterShop, cuts: list[Cut], slots: int, by_amg: list[Copy]) -> list[Copy]:
    """The copy for each cut. It is never worse than `by_amg`."""
    places_of: dict[int, list[int]] = {}
    for place, cut in enumerate(cuts):
        places_of.setdefault(cut.tool, []).append(place)
    copies = list(by_amg)
    for tool, places in places_of.items():
        labels = _fewest_copies([cuts[place].time for place in places], shop.tools[tool].life)
        if len(set(labels)) <= len({by_amg[place] for place in places}):
            for place, label in zip(places, labels, strict=True):
                copies[place] = (tool, label)
    copies = min(copies, list(by_amg), key=lambda each: (len(set(each)), _exchanges(cuts, each, slots)))
    _trade(shop, cuts, copies, slots, places_of)
    return copies


def _fewest_copies(times: list[int], life: int) -> list[int]:
    """Of equally good packings, the one whose copies are used up soonest."""
    fewest = max(1, -(-sum(times) // max(1, life)))
    best = _best_fit(times, life, list(range(len(times))))
    if len(set(best)) > fewest:
        longest_first = sorted(range(len(times)), key=lambda place: -times[place])
        best = min(
            best, _fill_each(times, life), _best_fit(times, life, longest_first), key=lambda each: len(set(each))
        )
    return best


def _best_fit(times: list[int], life: int, order: list[int]) -> list[int]:
    labels = [0] * len(times)
    left: list[tuple[int, int]] = []
    for place in order:
        tightest = bisect_left(left, (times[place], 0))
        room, labels[place] = left.pop(tightest) if tightest < len(left) else (life, place)
        insort(left, (room - times[place], labels[place]))
    return labels


def _fill_each(times: list[int], life: int) -> list[int]:
    """Each copy takes the next operation, and those of the following few that use up its life best."""
    step = max(1, gcd(life, *times), life // _FINEST_LIFE)
    sizes, labels, waiting = [-(-time // step) for time in times], [0] * len(times), list(range(len(times)))[::-1]
    while waiting:
        first = waiting.pop()
        labels[first], room = first, max(0, life - times[first]) // step
        sums = [1]  # Bit s of sums[k] tells whether some of the first k candidates add up to s.
        while len(sums) <= min(_LOOK_AHEAD + room // max(1, sizes[first]), len(waiting)) and not sums[-1] >> room:
            sums.append((sums[-1] | sums[-1] << min(room + 1, sizes[waiting[-len(sums)]])) & (2 << room) - 1)
        total = sums[-1].bit_length() - 1
        for count in range(len(sums) - 1, 0, -1):
            if not sums[count - 1] >> total & 1 or not sizes[waiting[-count]]:
                taken = waiting.pop(-count)
                labels[taken], total = first, total - sizes[taken]
    return labels


def _exchanges(cuts: list[Cut], copies: list[Copy], slots: int) -> int:
    """Putting each change off until one more copy would not fit gives the fewest."""
    count = 0
    held: set[Copy] = set()
    for cut, copy in zip(cuts, copies, strict=True):
        if cut.opens_shift or (len(held) == slots and copy not in held):
            count, held = count + (not cut.opens_shift), set()
        held.add(copy)
    return count


def _trade(shop: CenterShop, cuts: list[Cut], copies: list[Copy], slots: int, places_of: dict[int, list[int]]) -> None:
    """Moves and swaps operations between copies of one type, whenever that adds no tool and no exchange."""
    worn: Counter[Copy] = Counter()
    for cut, copy in zip(cuts, copies, strict=True):
        worn[copy] += cut.time
    exchanges, rng, effort = _exchanges(cuts, copies, slots), random.Random(0), 0
    while exchanges and effort < min(_CUTS_RECOUNTED, 200 * len(cuts) ** 2):
        one = rng.randrange(len(cuts))
        other, effort = rng.choice(places_of[cuts[one].tool]), effort + 8
        giver, taker, is_swap = copies[one], copies[other], rng.random() < 0.6
        wear = cuts[one].time - cuts[other].time * is_swap
        if giver == taker or max(worn[taker] + wear, worn[giver] - wear) > shop.tools[giver[0]].life:
            continue
        copies[one], copies[other], effort = taker, giver if is_swap else taker, effort + len(cuts)
        if (now := _exchanges(cuts, copies, slots)) <= exchanges:
            exchanges, worn[giver], worn[taker] = now, worn[giver] - wear, worn[taker] + wear
        else:
            copies[one], copies[other] = giver, taker


def fewest_fillings(cuts: list[Cut], copies: list[Copy], slots: int) -> list[Filling]:
    """Each filling lasts as long as any can. Where there is room, what is needed soonest after it stays in."""
    fillings: list[Filling] = []
    for shift in shifts_of(cuts):
        for place in shift:
            if place == shift[0] or (len(fillings[-1].copies) == slots and copies[place] not in fillings[-1].copies):
                fillings.append(Filling(place, [], []))
            if copies[place] not in fillings[-1].copies:
                fillings[-1].copies.append(copies[place])
    needed_at: dict[Copy, list[int]] = {}
    for place in reversed(range(len(cuts))):
        needed_at.setdefault(copies[place], []).append(place)
    for before, filling in pairwise(fillings):
        for copy in before.copies:
            while needed_at[copy] and needed_at[copy][-1] < filling.cut:
                needed_at[copy].pop()
        kept = [copy for copy in before.copies if needed_at[copy] and copy not in filling.copies]
        filling.copies.extend(sorted(kept, key=lambda copy: needed_at[copy][-1])[: slots - len(filling.copies)])
    return fillings
