"""Groups of events of a like size, and the rhythm of a group."""

from dataclasses import dataclass

import numpy as np

from ....daq.channel import Floats, Indices, true_runs
from ..reading.ragged import Selection, distinct

_BIN_LOG_RATIO = np.log(1.1)  # bins of 10 %, as fine as the narrowest gap that is sought
_CHARGE_GAP_RATIO = 1.35  # a scan request adds less than this to an advertising event
_LENGTH_GAP_RATIO = 1.6  # noise moves the end of a faint tail by less
_HEIGHT_GAP_RATIO = 2.0  # wide, because sampling and noise move a short event's height much
_MOST_BEATS = 3  # in one interval: with more, almost any interval fits some multiple
_SLACK_SHARE = 0.05  # of the period: wider finds a rhythm in random events, and narrower loses a loose timer's

_STRAY_SHARE = 0.03  # of the lesser peak beside it: a bin with no more is empty; higher splits one broad kind
_BLUR_POINTS = 2  # one for each edge of an event
_WIDEST_SLACK_SHARE = 0.45  # of the period: at a half, every interval would fit
_SHORT_QUANTILE = 0.2  # of the intervals: one beat even where many are skipped, yet above the strays
_SKIPPING_SHARE = 0.6  # of the usual interval: a half, with room for jitter
_SHORT_FIT_SHARE = 0.85  # of the intervals must fit the shorter period, since a short one fits more by chance
_LEAST_SKIPPING_INTERVALS = 8  # among fewer, the short ones may be a stray or two
_LEAST_FITTING_INTERVALS = 4  # or all, where there are fewer: lower invents periods


def alike_groups(features: list[tuple[Floats, float]], members: Indices) -> list[Indices]:
    """Splits wherever a feature has an empty band as wide as the ratio given with it."""
    return _split([(_binned(values[members]), ratio) for values, ratio in features], members)


def _binned(values: Floats) -> np.ndarray:
    return np.floor(np.log(np.maximum(values, 1e-30)) / _BIN_LOG_RATIO).astype(np.int16)


def _split(features: list[tuple[np.ndarray, float]], members: Indices) -> list[Indices]:
    """Each feature has the bin of each member."""
    if not len(members):
        return []
    for own, ratio in features:
        bins = own - own.min()
        counts = np.bincount(bins)
        # A few strays must not bridge two large groups.
        around = np.minimum(np.maximum.accumulate(counts), np.maximum.accumulate(counts[::-1])[::-1])
        bands = true_runs(counts <= _STRAY_SHARE * around)
        bands = bands[np.diff(bands)[:, 0] >= np.log(ratio) / _BIN_LOG_RATIO - 0.5]
        if len(bands):
            sides = np.searchsorted(bands.mean(axis=1), np.arange(len(counts)), side="right").astype(np.int16)[bins]
            groups = []
            for side in distinct(sides):
                within = sides == side
                groups += _split([(each[within], gap) for each, gap in features], members[within])
            return groups
    return [members]


def size_groups(events: np.ndarray, members: Indices, rate_hz: float) -> list[Indices]:
    """Events of about one charge, length and height."""
    # Padded by a few points, so that one point more or less does not split a kind of very short events.
    blur_s = _BLUR_POINTS / rate_hz
    own = Selection(events, members)
    sizes = [
        (_binned(own["extra_c"] + own["rise_a"] * blur_s), _CHARGE_GAP_RATIO),
        (_binned(own["seconds"] + 2 * blur_s), _LENGTH_GAP_RATIO),
        (_binned(np.maximum(own["held_a"], own["extra_c"] / own["seconds"])), _HEIGHT_GAP_RATIO),
    ]
    return _split(sizes, members)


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
        allowed = np.minimum(_SLACK_SHARE * usual + (blur_s + delay_s) * beats, _WIDEST_SLACK_SHARE * usual)
        return beats, (beats <= _MOST_BEATS) & (np.abs(intervals - beats * usual) <= allowed)

    usual, short = np.quantile(intervals, [0.5, _SHORT_QUANTILE], method="lower").tolist()
    if short <= 0:
        return None
    beats, fits = beats_at(usual)
    # Where many are skipped, the usual interval is two periods, and only the short ones show the true pace.
    if (
        short < _SKIPPING_SHARE * usual
        and beats_at(short)[1].mean() > max(fits.mean(), _SHORT_FIT_SHARE)
        and len(intervals) >= _LEAST_SKIPPING_INTERVALS
    ):
        beats, fits = beats_at(short)
    single = intervals[fits & (beats == 1)]
    # Among a few intervals, two will often agree by chance.
    if len(single) < 2 or fits.sum() < max(len(intervals) / 2, min(len(intervals), _LEAST_FITTING_INTERVALS)):
        return None
    period_s = float(intervals[fits].sum() / beats[fits].sum())
    return Rhythm(
        period_s,
        round(float(single.std(ddof=1)), 12),
        int(beats[fits].sum()),
        float(fits.mean()),
        delay_s / 12**0.5,
    )
