"""Groups of events of a like size, and the rhythm of a group."""

from dataclasses import dataclass

import numpy as np

from ....daq.channel import Floats, Indices, true_runs
from ..reading.ragged import distinct

_BIN = np.log(1.1)
_CHARGE_GAP = 1.35  # a scan request adds less than this to an advertising event
_LENGTH_GAP = 1.6  # noise moves the end of a faint tail by less
_HEIGHT_GAP = 2.0
_MOST_BEATS = 3
_SLACK = 0.05  # of the period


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
            return [group for side in distinct(sides) for group in alike_groups(features, members[sides == side])]
    return [members] if len(members) else []


def size_groups(events: np.ndarray, members: Indices, rate_hz: float, charge_gap: float = _CHARGE_GAP) -> list[Indices]:
    # Padded by a few points, so that one point more or less does not split a kind of very short events.
    blur_s = 2 / rate_hz
    own = {name: events[name][members] for name in ("extra_c", "rise_a", "held_a", "seconds")}
    sizes = [(own["extra_c"] + own["rise_a"] * blur_s, charge_gap), (own["seconds"] + 2 * blur_s, _LENGTH_GAP)]
    sizes.append((np.maximum(own["held_a"], own["extra_c"] / own["seconds"]), _HEIGHT_GAP))
    return [members[group] for group in alike_groups(sizes, np.arange(len(members)))]


@dataclass(frozen=True)
class Rhythm:
    """`share` of the intervals fit the period, allowing for an event or two that were skipped.

    `least_jitter_s` is what the events are known to have, even if a few intervals happen to agree.
    """

    period_s: float
    jitter_s: float
    intervals: int
    share: float
    least_jitter_s: float


def rhythm_of(intervals: Floats, blur_s: float, delay_s: float = 0.0) -> Rhythm | None:
    """None unless most of the intervals fit one period, and two or more are that period itself."""
    if len(intervals) < 2:
        return None

    def beats_at(usual: float) -> tuple[Floats, np.ndarray]:
        beats = np.maximum(np.round(intervals / usual), 1)
        allowed = np.minimum(_SLACK * usual + (blur_s + delay_s) * beats, 0.45 * usual)
        return beats, (beats <= _MOST_BEATS) & (np.abs(intervals - beats * usual) <= allowed)

    usual, short = np.quantile(intervals, [0.5, 0.2], method="lower").tolist()
    if short <= 0:
        return None
    beats, fits = beats_at(usual)
    # Where many are skipped, the usual interval is two periods, and only the short ones show the true pace.
    if short < 0.6 * usual and beats_at(short)[1].mean() > max(fits.mean(), 0.85) and len(intervals) >= 8:
        beats, fits = beats_at(short)
    single = intervals[fits & (beats == 1)]
    # Among a few intervals, two will often agree by chance.
    if len(single) < 2 or fits.sum() < max(len(intervals) / 2, min(len(intervals), 4)):
        return None
    period_s = float(intervals[fits].sum() / beats[fits].sum())
    return Rhythm(
        period_s,
        round(float(single.std(ddof=1)), 12),
        int(beats[fits].sum()),
        float(fits.mean()),
        delay_s / 12**0.5,
    )
