"""Thresholds of intensity from labelled recordings."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ...daq.channel import Floats
from ...daq.errors import InputError, Notice
from ...daq.recordings import left_out_of
from ...daq.store.recording import Recording
from ..labels.activity_sets import is_static, select
from ..labels.labelled_time import overlap_warnings
from .intensity import LEVELS, Scorer, level_numbers

_NAMES = {"underactive": r"walk(ing)?", "overactive": r"jog(ging)?", "hyperactive": r"run(ning)?|sprint(ing)?"}


@dataclass(frozen=True)
class Thresholds:
    """`agreement` is the share of the seconds that they were fitted to which get their level, averaged over levels."""

    values: tuple[float, ...]
    levels: dict[str, list[str]]
    agreement: float
    simulated: bool
    warnings: tuple[Notice, ...]

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def calibrate_intensity(
    recordings: Iterable[Recording],
    levels: Mapping[str, Sequence[str]] | None = None,
    *,
    channel: str | None = None,
    gravity_free: bool = False,
) -> Thresholds:
    """`levels` has the labels of each level. By default they are rest, walking, jogging and running."""
    parts, simulated, warnings = defaultdict(list), False, []
    for recording in recordings:
        simulated |= recording.simulated
        warnings += overlap_warnings(recording)
        for name, own in Scorer(recording, channel, gravity_free).by_label().items():
            parts[name].append(own)
    named = _labels_by_level(list(parts), levels or {})
    scores = {LEVELS.index(level): np.hstack([x for name in own for x in parts[name]]) for level, own in named.items()}
    (lowest, *_, highest), values = scores, np.zeros(3)
    for low, high in pairwise(scores):
        if np.median(scores[low]) >= np.median(scores[high]):
            raise InputError(
                f"What is labelled for {LEVELS[high]} scores no higher than for {LEVELS[low]}.", "Check `levels`."
            )
        values[low:high] = _cuts(scores[low], scores[high], high - low)
    for index in reversed(range(lowest)):  # as in the paper's ladder, each is half of the next
        values[index] = min(values[index + 1] / 2, np.quantile(scores[lowest], 0.01))
    for index in range(highest, 3):
        values[index] = max(values[index - 1] * 2, np.quantile(scores[highest], 0.99))
    found = tuple(float(f"{each:.3g}") for each in values)
    agreement = float(np.mean([np.mean(level_numbers(own, found) == level) for level, own in scores.items()]))
    unlabelled = " or ".join(level for level in LEVELS if level not in named)
    warning = Notice("unlabelled_level", f"Nothing is labelled for {unlabelled}, so its bounds are only a convention.")
    warnings += [warning] * bool(unlabelled) + left_out_of(recordings)
    return Thresholds(found, named, agreement, simulated, tuple(warnings))


def _labels_by_level(present: Sequence[str], given: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
    given = {level.lower(): names for level, names in given.items()}
    if unknown := [level for level in given if level not in LEVELS]:
        raise InputError(f"There is no level {unknown[0]!r}.", f"Choose from: {', '.join(LEVELS)}.")
    if given:
        found = {level: select(present, given[level]) for level in LEVELS if given.get(level)}
    else:
        found = {LEVELS[0]: list(filter(is_static, present))}
        found |= {level: [x for x in present if re.fullmatch(words, x.lower())] for level, words in _NAMES.items()}
    if len(found := {level: names for level, names in found.items() if names}) < 2:
        raise InputError(
            f"Labels of two levels or more are needed, and there are: {', '.join(present) or 'none'}.",
            "Say which is which with `levels`, such as inactive=sitting,standing and overactive=jogging.",
        )
    return found


def _cuts(low: Floats, high: Floats, count: int) -> Floats:
    """Spread over the range that misplaces the smallest share of the two."""
    tried = np.unique(np.append(low, high))
    below_low, below_high = (np.searchsorted(np.sort(each), tried, side="right") / len(each) for each in (low, high))
    best = int(np.argmax(below_low - below_high))
    return np.linspace(tried[best], tried[min(best + 1, len(tried) - 1)], count + 2)[1:-1]
