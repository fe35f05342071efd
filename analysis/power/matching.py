"""Which kind or wake-up of one trace is which of another: by what they are, for their numbers are only ranks."""

import math
from collections.abc import Sequence
from typing import TypeVar

from .finding.levels import LONGEST_SHAPE_S
from .naming.verdict import BLE, BUILT_IN, BURST, CUT_WAKEUP, OFF, PARTIAL, RADIO, SAMPLE, family_of
from .result import Kind, Wakeup

Group = TypeVar("Group", Kind, Wakeup)
_SAME_HEIGHT_RATIO, _SAME_LENGTH_RATIO = 1.8, 3.0  # a slower sampling lowers a short event, and lengthens it
_SAME_PERIOD_SHARE = 0.03  # allows for a clock's drift: wider pairs different tasks of a like pace
_UNMATCHED = (PARTIAL, OFF, CUT_WAKEUP)
_MOST_UNLIKENESS = 10  # scales the cost of a pair with one period to at most 1, so that it beats any matched by size
_REPACED_UNLIKENESS = 0.5  # a group whose period has changed has only its size to show, so that must fit twice as well


def unlikeness(one: Kind | Wakeup, other: Kind | Wakeup) -> float:
    """0 for groups of the same size; below 1 for ones that could be the same, seen at two rates."""
    if min(one.peak_current_a, other.peak_current_a, one.duration_s, other.duration_s) <= 0:
        return math.inf
    heights, lengths = one.peak_current_a / other.peak_current_a, one.duration_s / other.duration_s
    if max(one.duration_s, other.duration_s) > LONGEST_SHAPE_S and min(one.charge_c, other.charge_c) > 0:
        heights = one.charge_c / other.charge_c / lengths  # a long one is known by its mean height
    return max(abs(math.log(heights, _SAME_HEIGHT_RATIO)), abs(math.log(lengths, _SAME_LENGTH_RATIO)))


def matched(olds: Sequence[Group], news: Sequence[Group]) -> list[tuple[Group | None, Group | None]]:
    """In the order of `olds`, then those that are new. What is cut or off is left out."""
    olds, news = ([each for each in side if each.name not in _UNMATCHED] for side in (olds, news))
    costs = sorted((_cost(old, new), a, b) for a, old in enumerate(olds) for b, new in enumerate(news))
    partners: dict[int, int] = {}
    for cost, a, b in costs:
        if math.isfinite(cost) and a not in partners and b not in partners.values():
            partners[a] = b
    pairs: list[tuple[Group | None, Group | None]]
    pairs = [(old, news[partners[a]] if a in partners else None) for a, old in enumerate(olds)]
    return pairs + [(None, new) for b, new in enumerate(news) if b not in partners.values()]


def _cost(old: Kind | Wakeup, new: Kind | Wakeup) -> float:
    """A task keeps its size when its rate is changed, and its rate when its work is.

    With both changed it is another, unless it still lasts just as long.
    """
    names, natures = [_own_name(each) for each in (old, new)], [_nature(each) for each in (old, new)]
    if {*natures} - {*BLE} == {RADIO} and len({*natures}) == 2 and unlikeness(old, new) < _REPACED_UNLIKENESS:
        return float(_MOST_UNLIKENESS)  # one trace was too short to show that its radio is BLE
    if any(names):
        return -1.0 if names[0] == names[1] else math.inf
    if natures[0] != natures[1] and (set(natures) & {*BLE} or set(natures) == {RADIO, SAMPLE}):
        return math.inf
    size = unlikeness(old, new)
    charges = abs(math.log(max(old.charge_c, 1e-30) / max(new.charge_c, 1e-30), _SAME_LENGTH_RATIO))
    pace = abs(math.log(old.period_s / new.period_s)) if old.period_s and new.period_s else None
    if pace is not None and pace <= _SAME_PERIOD_SHARE:
        return min(size + charges, _MOST_UNLIKENESS) / _MOST_UNLIKENESS
    if max(size, charges) < (1 if pace is None else _REPACED_UNLIKENESS) or natures[0] in BLE:
        return 1 + size + charges
    if natures[0] == natures[1] and math.isclose(old.duration_s, new.duration_s, rel_tol=_SAME_PERIOD_SHARE):
        return _MOST_UNLIKENESS + size + charges
    return math.inf


def _own_name(group: Kind | Wakeup) -> str:
    """A name that says what it is: one of BLE's, or one that the user or the firmware has given."""
    known = isinstance(group, Kind) and (group.name in BLE or family_of(group.name) not in BUILT_IN)
    return group.name if known else ""


def _nature(group: Kind | Wakeup) -> str:
    if isinstance(group, Kind):
        return family_of(group.name)
    main = group.parts[0].kind if group.parts else ""
    return main if main in BLE and not group.is_long else BURST
