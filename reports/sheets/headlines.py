"""A result in a sentence or two that need no knowledge of the method."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import TYPE_CHECKING

from ...daq.units import format_duration, format_quantity
from .effort import hardest_in, mean_heart_rates

if TYPE_CHECKING:
    from ...analysis.activity import Adaptation, Evaluation
    from ...analysis.effort import Intensity, WorkloadStudy
    from ...analysis.harvest import Balance, Harvest
    from ...analysis.harvest.energy import Share
    from ...analysis.labels.signal_size import SignalSize

_MOST_NAMED = 4
_CONFUSED = 0.05  # of the windows of two activities
_HOW_WELL = ((0.95, "very well"), (0.85, "well"), (0.6, "only in part"), (0.0, "poorly"))
_TRIED_ON = {"subjects": "on wearers that it had not learnt from", "takes": "on takes that it had not learnt from"}


def harvest_headline(harvest: Harvest) -> str:
    def earned(share: Share) -> str:
        if share.below_j is not None:
            return f"nothing above the noise (under {format_quantity(share.below_j / share.seconds, 'W', 2)})"
        return format_quantity(share.mean_power_w, "W", 3) if earns(share) else "nothing measurable"

    ranked = sorted(harvest.labels, key=lambda each: -each.mean_power_w)
    if not ranked:
        return f"The harvester earns {earned(harvest.total)} on average, over {format_duration(harvest.total.seconds)}."
    parts = [f"{earned(each)} in “{each.name}”" for each in ranked]
    if len(parts) > _MOST_NAMED:
        return f"The harvester earns from {parts[0]} down to {parts[-1]}."
    return f"The harvester earns {_listed(parts)}."


def earns(share: Share) -> bool:
    """Whether its energy stands clear of the noise."""
    return share.energy_j > (share.uncertainty_j or 0)


def balance_headline(balance: Balance) -> str:
    spent = f"the firmware's {format_quantity(balance.spend_w, 'W', 3)}"
    paid, unpaid = ([f"“{x.name}”" for x in balance.activities if x.sustained is wanted] for wanted in (True, False))
    if not paid or not unpaid:
        each = f" in {'every' if paid else 'any'} activity" * (len(balance.activities) > 1)
        return f"The harvest {'covers' if paid else 'does not cover'} {spent}{each}."
    return f"The harvest covers {spent} in {_listed(paid)}, but not in {_listed(unpaid, 'or')}."


def size_headline(size: SignalSize) -> str:
    ranked = sorted(size.labels, key=lambda each: -each.rms)
    if len(ranked) < 2:
        return f"The size of “{size.channel}” is {format_quantity((ranked or [size.total])[0].rms, size.unit, 3)}."
    return f"The signal is largest in “{ranked[0].name}” and smallest in “{ranked[-1].name}”."


def evaluation_headline(result: Evaluation) -> str:
    # By macro-F1 too, so that one long, easy activity cannot earn the praise.
    how = next(words for least, words in _HOW_WELL if min(result.accuracy, result.macro_f1) >= least)
    if result.accuracy <= result.majority_accuracy:
        how = "no better than by guessing"
    tried = _TRIED_ON.get(result.scheme, "on takes that it had learnt from, which flatters it")
    source = f"“{result.inputs[0].name}”" if len(result.inputs) == 1 else "the accelerometer"
    source = f"{len(result.inputs)} channels" if result.recipe.channels else source
    right = "over 99 %" if 0.99 < result.accuracy < 1 else f"{100 * result.accuracy:.0f} %"
    told = (
        f"From {source}, the {len(result.classes)} activities are told apart {how}: right {right} of the time, {tried}."
    )
    counts, names = result.confusion, [each.name for each in result.classes]
    share, a, b = max(
        ((counts[a][b] + counts[b][a]) / max(sum(counts[a]) + sum(counts[b]), 1), a, b)
        for a, b in combinations(range(len(names)), 2)
    )
    if share < _CONFUSED:
        return f"{told} No two are often confused."
    return f"{told} “{names[a]}” and “{names[b]}” are confused most."


def adaptation_headline(result: Adaptation) -> str:
    before, after = result.unadapted[0], max(result.cases, key=lambda each: each.macro_f1)
    return (
        f"The model is right {100 * before.accuracy:.0f} % of the time before it is adapted, "
        f"and {100 * after.accuracy:.0f} % after the best way of adapting."
    )


def intensity_headline(result: Intensity) -> str:
    resting_s, *moving_s = result.total.seconds.values()
    total_s = resting_s + sum(moving_s)
    active = f"active for {100 * sum(moving_s) / total_s:.0f} % of the {format_duration(total_s)} measured"
    if len(result.labels) < 2:
        return f"The wearers were {active}."
    least, most = (f"“{x.name}” ({x.median_score:.1f} m/s²)" for x in (result.labels[0], result.labels[-1]))
    return f"The wearers moved hardest in {most} and least in {least}. They were {active}."


def workload_headline(study: WorkloadStudy) -> str:
    if hardest := hardest_in(study):
        who = f" for {hardest.subject}" * (len({each.subject for each in study.sessions}) > 1)
        return (
            f"The hardest work was “{hardest.activity}”{who}: {hardest.mean_score:.0f} on a scale from 5 to 25, "
            f"and mostly ranked “{hardest.rank}”."
        )
    if not (rates := mean_heart_rates(study)):
        return "Too little of the heart rate was measured to rate the work."
    fastest = max(rates, key=rates.__getitem__)
    return f"The heart beat fastest in “{fastest}”, at {rates[fastest]:.0f} bpm on average."


def _listed(parts: Sequence[str], joiner: str = "and") -> str:
    if len(parts) > _MOST_NAMED:
        parts = [*parts[: _MOST_NAMED - 1], f"{len(parts) - _MOST_NAMED + 1} others"]
    return f" {joiner} ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))
