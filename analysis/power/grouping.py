"""Groups of events of a like size, and the rhythm of a group."""

from dataclasses import dataclass

import numpy as np

from ...daq.channel import Floats, Indices, true_runs

_BIN = np.log(1.1)
_MOST_BEATS = 3


def alike_groups(features: list[tuple[Floats, float]], members: Indices) -> list[Indices]:
    """Splits wherever a feature has an empty band as wide as the ratio given with it."""
    for values, ratio in features:
        bins = np.floor(np.log(np.maximum(values[members], 1e-30)) / _BIN).astype(int)
        bins -= bins.min(initial=1 << 30)
        counts = np.bincount(bins)
        # A few strays must not bridge two large groups.
        around = np.minimum(np.maximum.accumulate(counts), np.maximum.accumulate(counts[::-1])[::-1])
        bands = true_runs(counts <= 0.03 * around)
        bands = bands[np.diff(bands)[:, 0] >= np.log(ratio) / _BIN - 0.5]
        if len(bands):
            sides = np.searchsorted(bands.mean(axis=1), bins, side="right")
            return [group for side in np.unique(sides) for group in alike_groups(features, members[sides == side])]
    return [members] if len(members) else []


@dataclass(frozen=True)
class Rhythm:
    """`share` of the intervals fit the period, allowing for an event or two that were skipped."""

    period_s: float
    jitter_s: float
    intervals: int
    share: float


def rhythm_of(intervals: Floats, slack_s: float = 0.0, slack: float = 0.05) -> Rhythm | None:
    """None if there is no interval, or no period that most of them fit."""
    if not len(intervals):
        return None

    def beats_at(usual: float) -> tuple[Floats, np.ndarray]:
        beats = np.maximum(np.round(intervals / usual), 1)
        allowed = np.minimum(slack * usual + slack_s * beats, 0.45 * usual)
        return beats, (beats <= _MOST_BEATS) & (np.abs(intervals - beats * usual) <= allowed)

    usual, short = np.quantile(intervals, [0.5, 0.2], method="lower").tolist()
    if short <= 0:
        return None
    beats, fits = beats_at(usual)
    # Where many are skipped, the usual interval is two periods, and only the short ones show the true pace.
    if short < 0.6 * usual and beats_at(short)[1].mean() > max(fits.mean(), 0.85) and len(intervals) >= 8:
        beats, fits = beats_at(short)
    if fits.mean() < 0.5:
        return None
    period_s = float(intervals[fits].sum() / beats[fits].sum())
    single = intervals[fits & (beats == 1)]
    return Rhythm(
        period_s,
        round(float(single.std(ddof=1)), 12) if len(single) > 1 else 0.0,
        int(beats[fits].sum()),
        float(fits.mean()),
    )
