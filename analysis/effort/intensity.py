"""A score for each second of acceleration, and its four levels (Mehta and Singh)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ...daq.channel import Floats
from ...daq.errors import InputError, Notice
from ...daq.recordings import left_out_of
from ...daq.store.recording import Recording
from ...daq.text import in_order
from ...daq.units import parse_quantity
from ..labels.labelled_time import given_labels, label_spans, overlap_warnings
from ..signals.channels import (
    ACCELERATION_UNITS,
    Span,
    grid,
    is_clipped,
    measured_by_all,
    overlaps,
    pick_axes,
    values_at,
)
from ..signals.gravity import find_gravity

LEVELS: tuple[str, ...] = ("inactive", "underactive", "overactive", "hyperactive")
LIGHTS: tuple[str, ...] = ("red", "green", "yellow")
THRESHOLDS = (2.0, 4.0, 8.0)
_UNIT_JUDGED_S = 600.0
READINGS, READING_HZ = 10, 10.0


@dataclass(frozen=True)
class Spent:
    """`seconds` has the time at each level, and `level` is that of the median score."""

    name: str
    median_score: float
    level: str
    seconds: dict[str, float]


@dataclass(frozen=True)
class Intensity:
    """Scores are in m/s². `times_s` and `scores` are given for a single recording."""

    name: str
    simulated: bool
    thresholds: tuple[float, ...]
    total: Spent
    labels: tuple[Spent, ...]
    times_s: list[float]
    scores: list[float]
    warnings: tuple[Notice, ...]

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def intensity_score(readings: Any, *, gravity_free: bool = False) -> Floats:
    """(Σ|x| + Σ|y| + Σ|z|) ÷ 30, for readings shaped (…, 3, 10). Gravity is taken to be each axis's mean."""
    readings = np.asarray(readings, float)
    return np.abs(readings if gravity_free else readings - readings.mean(axis=-1, keepdims=True)).mean(axis=(-2, -1))


def intensity_level(score: float, thresholds: Sequence[float] = THRESHOLDS) -> str:
    return LEVELS[int(level_numbers(np.asarray(score), checked_thresholds(thresholds)))]


def level_numbers(scores: Floats, thresholds: Sequence[float]) -> np.ndarray:
    """A score on a threshold has the lower level."""
    return np.searchsorted(thresholds, scores - 1e-6)


def lights_of(level: str | None) -> tuple[str, ...]:
    """The highest level lights all three."""
    return () if level is None else LIGHTS if level == LEVELS[-1] else (LIGHTS[LEVELS.index(level)],)


def checked_thresholds(given: Sequence[float]) -> tuple[float, ...]:
    if len(given) != 3 or not all(0 <= low <= high < 1e6 for low, high in pairwise(given)):
        raise InputError("The thresholds are not three rising scores.", "Give them in m/s², such as 2,4,8.")
    return tuple(map(float, given))


def parse_thresholds(given: str | None) -> tuple[float, ...] | None:
    return checked_thresholds([parse_quantity(each, "") for each in in_order(given)]) if in_order(given) else None


class Scorer:
    """Reads a recording ten times a second, or as often as it can."""

    def __init__(self, recording: Recording, channel: str | None, gravity_free: bool) -> None:
        self._axes = pick_axes(recording.filled_channels, channel, recording.name)
        self._gravity_free, self._recording = gravity_free, recording
        self.rate_hz = min(READING_HZ, *(float(f"{each.rate_hz:.3g}") for each in self._axes))
        self.measured = measured_by_all(self._axes)

    def over(self, spans: Iterable[Span]) -> tuple[Floats, Floats]:
        """The start and the score of each ten readings that fit a span without a gap."""
        grids = [grid(span, self.rate_hz) for span in overlaps(spans, self.measured)]
        times = np.concatenate([np.empty(0), *(each[: len(each) - len(each) % READINGS] for each in grids)])
        rows = [values_at(each, times).reshape(-1, READINGS) * ACCELERATION_UNITS[each.unit] for each in self._axes]
        return times[::READINGS], intensity_score(np.stack(rows, axis=1), gravity_free=self._gravity_free)

    def by_label(self) -> dict[str, Floats]:
        found = {name: self.over(spans)[1] for name, spans in label_spans(given_labels(self._recording)).items()}
        return {name: scores for name, scores in found.items() if len(scores)}

    def doubts(self) -> Iterator[Notice]:
        name = self._recording.name
        if self.rate_hz < READING_HZ:
            yield Notice("undersampled", f"{name} has {self.rate_hz:g} Hz, so ten readings take over a second.")
        if any(map(is_clipped, self._axes)):
            yield Notice("clipped", f"{name} is clipped, so its scores are too low.")
        if len(self.measured) > 1:
            yield Notice("gap", f"{name} has gaps, which count for no level.")
        if not self._gravity_free and not self._has_a_likely_unit():
            remedy = "Import it with the right `unit`, and for a sensor's counts with the `scale` that gives 1 g."
            yield Notice("wrong_unit", f"Gravity in {name} is far from 1 g, so its scores are likely wrong. {remedy}")

    def _has_a_likely_unit(self) -> bool:
        start_s, end_s = max(self.measured, key=lambda span: span[1] - span[0], default=(0.0, 0.0))
        if not len(times := grid((start_s, min(end_s, start_s + _UNIT_JUDGED_S)), self.rate_hz)):
            return True
        axes = np.column_stack([values_at(each, times) * ACCELERATION_UNITS[each.unit] for each in self._axes])
        try:
            return find_gravity(axes, self.rate_hz, "").gain == 1
        except InputError:
            return False


def measure_intensity(
    recordings: Iterable[Recording],
    thresholds: Sequence[float] | None = None,
    *,
    channel: str | None = None,
    gravity_free: bool = False,
) -> Intensity:
    """Without `thresholds`, those of the bench that made the recordings; or else the paper's."""
    parts: dict[str | None, list[tuple[Floats, float]]] = defaultdict(list)
    names, stored, warnings, simulated, times = [], set(), [], False, np.empty(0)
    for recording in recordings:
        scorer = Scorer(recording, channel, gravity_free)
        times, scores = scorer.over(scorer.measured)
        for name, own in {None: scores, **scorer.by_label()}.items():
            parts[name].append((own, READINGS / scorer.rate_hz))
        names.append(recording.name)
        stored.add(tuple(recording.about.intensity_thresholds or THRESHOLDS))
        warnings += [*recording.warnings, *overlap_warnings(recording), *scorer.doubts()]
        simulated |= recording.simulated
    if not sum(len(scores) for scores, _ in parts[None]):
        raise InputError("There are not ten readings without a gap.", "Record for longer.")
    if thresholds is None and len(stored) > 1:
        raise InputError("The recordings were made with different thresholds.", "Give one set with `thresholds`.")
    limits = checked_thresholds(stored.pop() if thresholds is None else thresholds)
    single = parts[None][0][0] if len(names) == 1 else np.empty(0)
    total, *labels = (_spent(name or "all", own, limits) for name, own in parts.items())
    return Intensity(
        names[0] if len(names) == 1 else f"{len(names)} recordings",
        simulated,
        limits,
        total,
        tuple(sorted(labels, key=lambda each: each.median_score)),
        times[: len(single)].tolist(),
        single.tolist(),
        (*dict.fromkeys(warnings), *left_out_of(recordings)),
    )


def _spent(name: str, parts: Sequence[tuple[Floats, float]], thresholds: Sequence[float]) -> Spent:
    seconds = sum(np.bincount(level_numbers(own, thresholds), minlength=len(LEVELS)) * each_s for own, each_s in parts)
    median = float(np.median(np.concatenate([own for own, _ in parts])))
    by_level = dict(zip(LEVELS, np.ravel(seconds).tolist(), strict=True))
    return Spent(name, median, intensity_level(median, thresholds), by_level)
