"""What the times at which events come say of their kind, and when the next of a train is due."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ....daq.channel import Floats, true_runs
from ....daq.units import format_quantity
from .network import ADVERTISES, CONNECTS

ADVERTISING_DELAY_S = 0.010  # the most that BLE adds, at random, to each interval
LEAST_ADVERTISING_S = 0.020  # BLE's shortest interval
_CONNECTION_UNIT_S = 1.25e-3  # BLE's intervals are multiples of this
_CONNECTION_INTERVALS_S = (7.5e-3, 4.0)  # the range that BLE allows
_CLOCK_ERROR_SHARE = 6e-4  # BLE allows a sleep clock 500 ppm, and the instrument's has some of its own
# The deviation of the two clocks' ratio, and how common it is: two crystals, an RC oscillator, and a cheap meter.
_CLOCKS = ((6e-5, 0.8), (3e-4, 0.19), (3e-3, 0.01))
_WAKING_JITTER_S = 0.25e-3  # a widened window, or an interrupt served late
_STRAY_SHARE = 0.1  # of the intervals: those that another task's event, or a missed one, has spoilt
MOST_INTERVAL_BEATS = 8  # allows for a connection's latency; with more, almost any interval fits some multiple
_MOST_INTERVALS = 512  # more take longer, and the odds are overwhelming by then

STEADY, DELAYED, LOOSE, IRREGULAR = range(4)
# How often each class of `network` keeps each manner of time. None is zero, so that timing has no veto.
_MANNERS = np.array(
    [
        [0.004, 0.971, 0.01, 0.015],
        [0.965, 0.002, 0.018, 0.015],
        [0.55, 0.003, 0.147, 0.30],
        [0.65, 0.002, 0.128, 0.22],
    ]
)
# How often a steady period of each class is a multiple of 5 ms, another multiple of 1.25 ms, or neither.
_PERIODS = np.array([[0.6, 0.2, 0.2], [0.55, 0.447, 0.003], [0.6, 0.02, 0.38], [0.6, 0.02, 0.38]])

BLUR_SIGMAS = 2  # of the sampling's blur widen every window in time: about 95 % of intervals fall within
_RUN_INTERVALS = 32  # a long train is sampled in runs, since each interval is judged by its neighbour
_UNSKIPPED_CHANCE = 0.8  # most intervals are one beat: higher is harder on a connection with latency
_SKIPPED_CHANCE = 0.2  # the rest, divided by the beats, since long skips are rarer
_CRYSTAL_JITTER_S = 30e-6  # about one tick of a 32,768 Hz clock
_CRYSTAL_JITTER_SHARE = 1e-4  # of the interval: that clock's wander, which tells only in long ones
_EXACT_CHANCE = 0.6  # that a steady event keeps the crystal's time: higher favours exact timers over late wakers
_JITTERY_CHANCE = 0.3  # that it has the jitter of waking
_LATE_CHANCE = 0.1  # that it is later still; the three add up to 1
_LATE_JITTER_RATIO = 4  # times the jitter of waking: wider would pass a loose timer as steady
_LOOSE_JITTERS_S = (0.7e-3, 2e-3, 6e-3)  # a loose timer's is not known, so several are tried, about three times apart
_LOOSE_JITTER_SHARE = 0.02  # of the interval: likewise, for a jitter that grows with it
_LOOSEST_JITTER_SHARE = 0.08  # a wider one is hard to tell from no rhythm
_IN_STEP_ODDS = 0.5  # against chance, for one interval: under 1, to keep those at the edge of a manner's spread
_SHORT_TRAIN_INTERVALS = 5  # a stray or two can spoil the rhythm of so few
_LEAST_SPOILT_WEIGHT = 0.1  # bounds the penalty on a long train with no rhythm, so that timing has no veto
_FINE_ERROR_S = 0.3e-3  # an interval known so well is worded to the millisecond, and any other to 5 ms
_ROUGH_ERROR_S = 1.25e-3  # twice this is half of 5 ms, so even that rounding may be wrong
_OFF_GRID_SIGMAS = 2  # a period on the grid is called off it about once in 20 by its error alone
_PERIOD_MARGIN_RATIO = 1.5  # widens the deviation, which few intervals and the cut at the slack both understate
_GRID_UNITS = 8  # summed on each side: the bell is under a unit wide, so further ones add nothing
_UNDER_LIMIT_RATIO = 0.99  # a meter's clock may put a period 1 % under BLE's limits
_OVER_LIMIT_RATIO = 1.01  # or 1 % over them
_OUT_OF_RANGE_ODDS = 0.01  # of a period that BLE forbids: small, but no veto
PACE_INTERVALS = 7  # the local pace is read from so many: more withstand more skips, but follow a change later
PACE_RANK = 2  # a low one among them: skips are commoner than strays
_MOST_DELAYED_BEATS = 2  # foreseen in advertising: the delays add up, and later windows would take in anything
_ROOM_BEATS = 0.6  # must be left before the next event, or the beat is that event's own
_DUE_JITTER_SIGMAS = 3  # hold nearly every event of a connection; wider takes in other tasks


@dataclass(frozen=True)
class Timing:
    """`odds` is the log-likelihood of each class, against events that come at random.

    `manner` is the likeliest, and `share` of the intervals keep it with no beat skipped; `in_step` allows for skips.
    """

    odds: Floats
    manner: int
    share: float
    in_step: float
    period_s: float
    error_s: float

    @classmethod
    def of(cls, intervals: Floats, blur_s: float) -> Self:
        """Each interval is judged by the one before it, so that a change of pace costs only one."""
        if len(intervals) > _MOST_INTERVALS:
            runs = np.linspace(0, len(intervals) - _RUN_INTERVALS, _MOST_INTERVALS // _RUN_INTERVALS).astype(int)
            intervals = intervals[(runs[:, None] + np.arange(_RUN_INTERVALS)).ravel()]
        intervals = intervals[intervals > 0]
        if len(intervals) < 2:
            return cls(np.zeros(len(_MANNERS)), IRREGULAR, 0.0, 0.0, math.nan, math.nan)
        short, long = np.minimum(intervals[1:], intervals[:-1]), np.maximum(intervals[1:], intervals[:-1])
        beats = np.clip(np.rint(long / short), 1, MOST_INTERVAL_BEATS)
        miss, skips = np.abs(long - beats * short), np.where(beats == 1, _UNSKIPPED_CHANCE, _SKIPPED_CHANCE / beats)
        spread = np.sqrt((1 + beats**2) / 2)

        def bell(deviation_s: Floats | float) -> Floats:
            wide = np.hypot(deviation_s, blur_s) * spread
            return np.exp(-0.5 * (miss / wide) ** 2) / wide / math.sqrt(2 * math.pi)

        reach = (ADVERTISING_DELAY_S + BLUR_SIGMAS * blur_s) * spread
        triangle = np.maximum(1 - miss / reach, 0) / reach * (short >= LEAST_ADVERTISING_S - BLUR_SIGMAS * blur_s)
        densities = [
            _EXACT_CHANCE * bell(_CRYSTAL_JITTER_S + _CRYSTAL_JITTER_SHARE * short)
            + _JITTERY_CHANCE * bell(_WAKING_JITTER_S)
            + _LATE_CHANCE * bell(_LATE_JITTER_RATIO * _WAKING_JITTER_S),
            triangle,
            *(
                bell(deviation)
                for deviation in (*_LOOSE_JITTERS_S, _LOOSE_JITTER_SHARE * short, _LOOSEST_JITTER_SHARE * short)
            ),
        ]
        against_chance = np.array(densities) * skips * 2 * long
        sums = np.log((1 - _STRAY_SHARE) * against_chance + _STRAY_SHARE).sum(axis=1)
        manners = np.array([sums[0], sums[1], np.logaddexp.reduce(sums[2:]) - math.log(len(sums) - 2), 0.0])
        manner = int((manners + np.log(_MANNERS.mean(axis=0))).argmax())
        in_step = (against_chance[manner] if manner < LOOSE else against_chance[LOOSE:].max(axis=0)) > _IN_STEP_ODDS
        in_step &= manner != IRREGULAR
        kept = in_step & (beats == 1)
        slack_s = (
            ADVERTISING_DELAY_S if manner == DELAYED else _LATE_JITTER_RATIO * _WAKING_JITTER_S + BLUR_SIGMAS * blur_s
        )
        period_s, error_s = _period(intervals, short[kept if kept.any() else in_step], slack_s, blur_s)
        if manner == DELAYED:
            error_s = max(error_s, ADVERTISING_DELAY_S / math.sqrt(12 * (kept.sum() + 1)))
        chances = _MANNERS.copy()
        # The longer a train of BLE, the harder it is to spoil its rhythm altogether.
        chances[[ADVERTISES, CONNECTS], LOOSE:] *= max(
            min(_SHORT_TRAIN_INTERVALS / len(intervals), 1), _LEAST_SPOILT_WEIGHT
        )
        chances[:, STEADY] *= _on_the_grid(period_s, error_s)
        odds = np.logaddexp.reduce(manners + np.log(chances), axis=1)
        return cls(odds, manner, float(kept.mean()), float(in_step.mean()), period_s, error_s)

    @property
    def is_regular(self) -> bool:
        return self.in_step >= 0.5

    def in_words(self) -> str:
        if not self.is_regular or math.isnan(self.period_s):
            return "no rhythm" if self.odds.any() else "too few for a rhythm"
        if self.manner == DELAYED:
            step_s = 1e-3 if self.error_s < _FINE_ERROR_S else 5e-3
            least_s = max(round((self.period_s - ADVERTISING_DELAY_S / 2) / step_s) * step_s, LEAST_ADVERTISING_S)
            return (
                f"{'about ' * (self.error_s > _ROUGH_ERROR_S)}{format_quantity(least_s, 's')} plus a random 0 to 10 ms"
            )
        digits = min(max(math.ceil(math.log10(self.period_s / max(2 * self.error_s, 1e-12))), 2), 4)
        return f"{'about every' if self.manner == LOOSE else 'steady at'} {format_quantity(self.period_s, 's', digits)}"

    def grid_in_words(self) -> str:
        if self.manner != STEADY or not self.is_regular or math.isnan(self.period_s):
            return ""
        units = round(self.period_s / _CONNECTION_UNIT_S)
        off = (
            abs(self.period_s - units * _CONNECTION_UNIT_S)
            > _CLOCK_ERROR_SHARE * self.period_s + _OFF_GRID_SIGMAS * self.error_s
        )
        return ", which is off BLE's grid of 1.25 ms" if off else f", which is {units} × 1.25 ms"


def _period(intervals: Floats, kept: Floats, slack_s: float, blur_s: float) -> tuple[float, float]:
    """The commonest pace, and its deviation."""
    if not len(kept):
        return math.nan, math.nan
    fits = np.abs(intervals - np.quantile(kept, 0.5, method="lower")) <= slack_s
    fits = np.abs(intervals - np.median(intervals[fits])) <= slack_s
    if not fits.any():
        return math.nan, math.nan
    # Events that a clock sets do not stray further as time goes on, so only the two ends of each run of them count.
    usual, runs = intervals[fits], len(true_runs(fits))
    return float(usual.mean()), math.hypot(_PERIOD_MARGIN_RATIO * usual.std(), blur_s) * runs**0.5 / len(usual)


def _on_the_grid(period_s: float, error_s: float) -> Floats:
    """For each class, how much likelier this steady period is than one drawn at random."""
    if math.isnan(period_s):
        return np.ones(len(_PERIODS))

    def nearness(unit_s: float, deviation_s: float) -> float:
        misses = (period_s % unit_s) + unit_s * np.arange(-_GRID_UNITS, _GRID_UNITS)
        density = np.exp(-0.5 * (misses / deviation_s) ** 2).sum() / deviation_s / math.sqrt(2 * math.pi)
        return float(density * unit_s) if deviation_s < unit_s else 1.0

    round_number, any_unit = (
        sum(share * nearness(unit_s, math.hypot(error * period_s, error_s)) for error, share in _CLOCKS)
        for unit_s in (4 * _CONNECTION_UNIT_S, _CONNECTION_UNIT_S)
    )
    chances = _PERIODS @ [round_number, max(4 * any_unit - round_number, 0) / 3, 1.0]
    low, high = _CONNECTION_INTERVALS_S
    chances[CONNECTS] *= 1.0 if _UNDER_LIMIT_RATIO * low <= period_s <= _OVER_LIMIT_RATIO * high else _OUT_OF_RANGE_ODDS
    chances[ADVERTISES] *= 1.0 if period_s >= _UNDER_LIMIT_RATIO * LEAST_ADVERTISING_S else _OUT_OF_RANGE_ODDS
    return chances / chances[2:].mean()


def due_times(times_s: Floats, kind: int, blur_s: float) -> tuple[Floats, Floats, Floats]:
    """For each beat that a train has missed, or has just outside it: the earliest and the latest time, and the pace."""
    intervals = np.diff(times_s)
    if not len(intervals):
        return np.empty(0), np.empty(0), np.empty(0)
    delayed = kind == ADVERTISES
    around = np.lib.stride_tricks.sliding_window_view(np.pad(intervals, PACE_INTERVALS - 1, "reflect"), PACE_INTERVALS)
    paces = np.sort(around, axis=1)[:, PACE_RANK]
    before, after = paces[: len(times_s)], paces[PACE_INTERVALS - 1 : PACE_INTERVALS - 1 + len(times_s) - 1]
    beats = np.arange(1, (_MOST_DELAYED_BEATS if delayed else MOST_INTERVAL_BEATS) + 1)
    rows = []
    for direction, pace, room in (
        (1, np.append(after[0], before[:-1]), np.append(intervals, np.inf)),
        (-1, np.append(after, before[-1]), np.append(np.inf, intervals)),
    ):
        own, beat = np.nonzero((beats + _ROOM_BEATS) * pace[:, None] < room[:, None])
        beat, pace = beats[beat], pace[own]
        slack = BLUR_SIGMAS * blur_s + (
            beat * ADVERTISING_DELAY_S if delayed else _DUE_JITTER_SIGMAS * _WAKING_JITTER_S + beat * blur_s
        )
        centre = times_s[own] + direction * beat * pace
        rows.append(np.column_stack([centre - slack, centre + slack, pace]))
    table = np.concatenate(rows)
    earliest, latest, pace = table[np.argsort(table[:, 0])].T
    return earliest, latest, pace


def on_a_steady_grid(times_s: Floats, blur_s: float) -> np.ndarray:
    """Which events have, beside them, two intervals that are multiples of one pace, as a connection's are."""
    intervals = np.maximum(np.diff(times_s), 1e-12)
    short, long = np.minimum(intervals[1:], intervals[:-1]), np.maximum(intervals[1:], intervals[:-1])
    slack_s = _WAKING_JITTER_S + BLUR_SIGMAS * blur_s
    in_step = np.abs(long - np.minimum(np.rint(long / short), MOST_INTERVAL_BEATS) * short) <= slack_s * np.sqrt(
        long / short
    )
    # One pair can agree by chance, but hardly two in a row.
    return np.convolve(in_step[1:] & in_step[:-1], np.ones(4)) > 0 if len(times_s) > 3 else np.zeros(len(times_s), bool)
