"""A window that fits a study's takes, and word of those that it leaves out. No score has a say in it."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import median

from ...daq.errors import Notice
from .choices import ANY_LENGTH
from .inputs import some_of
from .recipe import LONGEST_WHOLE, SHORTEST_WHOLE, Recipe
from .stretch import Stretch

_STRAY = 0.5  # a take under this share of the usual ones is a slip of the hand, and must not shorten every window
_ENOUGH_TAKES = 3
_NOTABLE_SHARE = 0.05


def fitted(recipe: Recipe, stretches: Sequence[Stretch], *, may_be_whole: bool = True) -> Recipe:
    """Unless the recipe has a window of its own, short takes are used whole, or the window shrinks to fit them."""
    takes = list(_longest_of_each_take(stretches).values())
    if recipe.has_window or not takes:
        return recipe
    usual_s, by_class = recipe.window_s, defaultdict(list)
    for each in takes:
        by_class[each.activity].append(each.seconds)
    typical_s = median(each.seconds for each in takes)
    briefest_s = min([usual_s, typical_s, *(median(own) for own in by_class.values() if len(own) >= _ENOUGH_TAKES)])
    shortest = min((each for each in takes if each.seconds >= _STRAY * briefest_s), key=lambda each: each.seconds)
    all_fit, brief = shortest.seconds >= usual_s, typical_s <= LONGEST_WHOLE * usual_s
    # One channel keeps the features of its shape, which suit long takes, unless its takes are short as a rule.
    suits_whole = (brief or not all_fit) if recipe.channels or recipe.features else (brief and not all_fit)
    if may_be_whole and suits_whole and recipe.method == "best" and recipe.features in (None, ANY_LENGTH):
        window_s = min(typical_s if brief else usual_s, shortest.seconds / SHORTEST_WHOLE)
        return replace(recipe, features=ANY_LENGTH, window_s=_rounded_down(window_s), whole_takes=True)
    if all_fit:
        return recipe
    spare_s = (recipe.method == "capsense") / (recipe.rate_hz or shortest.rate_hz)  # for its second reading
    return replace(recipe, window_s=_rounded_down(max(shortest.seconds - spare_s, shortest.seconds / 2)))


def shortening(wished: Recipe, settled: Recipe) -> Iterator[Notice]:
    if settled.window_s < wished.window_s and not settled.whole_takes:
        message = f"Some takes are under {wished.window_s:g} s, so the window is {settled.window_s:g} s, which fits."
        yield Notice("short_window", message)


def losses(recipe: Recipe, stretches: Sequence[Stretch], windows: Sequence[int]) -> Iterator[Notice]:
    """`windows` counts those that each stretch gave."""
    takes, used = _longest_of_each_take(stretches), {x.take for x, n in zip(stretches, windows, strict=True) if n}
    if lost := [each for take, each in takes.items() if take not in used]:
        counts = ", ".join(f"{count} of {name!r}" for name, count in Counter(x.activity for x in lost).items())
        yield Notice(
            "short_takes",
            f"{len(lost)} of the {len(takes)} takes give no window of {recipe.window_s:g} s, and were left out "
            f"({counts}): {some_of(each.file for each in lost)}",
        )
    parts_s = sum(x.seconds for x, n in zip(stretches, windows, strict=True) if not n and x.take in used)
    if parts_s > _NOTABLE_SHARE * (all_s := sum(each.seconds for each in stretches)):
        yield Notice(
            "short_stretches",
            f"{parts_s:.3g} s of the labelled time ({parts_s / all_s:.0%}) lies between gaps that are too close for a "
            f"window of {recipe.window_s:g} s, and was left out.",
        )


def _longest_of_each_take(stretches: Sequence[Stretch]) -> dict[str, Stretch]:
    return {each.take: each for each in sorted(stretches, key=lambda each: each.seconds) if each.seconds}


def _rounded_down(seconds: float) -> float:
    step = 10.0 ** (math.floor(math.log10(seconds)) - 1)
    return float(f"{math.floor(seconds / step + 1e-6) * step:.2g}")
