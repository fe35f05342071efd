"""The quiet stretches of a signal, and the level at which it rests in them."""

from dataclasses import dataclass

import numpy as np

from ...daq.channel import Floats, Indices, true_runs
from ...daq.store.stored_channel import Channel, Envelope

_LEAST_BLOCKS = 8
_LEAST_BLOCK_SAMPLES = 8
_QUIET_QUANTILE = 0.1  # of the blocks' heights: so about a tenth of the time must be quiet
_CONTRAST = 2.5  # the least ratio of the whole swing to a quiet block's
_STEADY_RATIO = 0.6  # noise is nearly as high in half a block, and a slope or a crest is half as high at most
_SILENT_SHARE = 1e-3  # of the swing: as good as no noise
_MUCH_QUIETER = 0.25  # shorter blocks are always a little quieter, by chance
_STEP_SHARE = 0.2  # of the swing: a zero does not jump so far
_MOST_DRIFT_SHARE = 0.7  # of the swing: more is the signal itself
_MOST_KNOTS = 32
_BLOCKS_IN_A_KNOT = 3
_MOST_RUNS = 256


@dataclass(frozen=True)
class Rest:
    """It is at `levels` at `times_s`: only one of each, unless it drifts. `height` is a quiet block's swing.

    `runs` are (first, stop) of quiet stretches, a bounded number of them.
    """

    times_s: Floats
    levels: Floats
    height: float
    runs: Indices


def find_rest(channel: Channel, view: Envelope, step: float) -> Rest | None:
    """Tries blocks from long to short, for nothing says how fast the signal is. `step` is the converter's."""
    best, cells = None, len(view.time_s)
    least = max(_LEAST_BLOCK_SAMPLES * cells / channel.samples, 2)
    half = cells // (2 * _LEAST_BLOCKS)
    while 2 * half >= least:
        best = _rest_in_blocks(channel, view, half, step, _MUCH_QUIETER * best.height if best else np.inf) or best
        half //= 2
    return best


def _rest_in_blocks(channel: Channel, view: Envelope, half: int, step: float, highest: float) -> Rest | None:
    def blocks(values: Floats) -> Floats:
        return values[: len(values) - len(values) % (2 * half)].reshape(-1, 2, half)

    swing = float(view.max.max() - view.min.min())
    lows, highs = blocks(view.min).min(axis=2), blocks(view.max).max(axis=2)
    heights, slack = highs.max(axis=1) - lows.min(axis=1), max(1.01 * step, _SILENT_SHARE * swing)
    height = max(float(np.quantile(heights, _QUIET_QUANTILE)), slack)
    if height * _CONTRAST > swing or height >= highest:
        return None
    quiet = np.flatnonzero(heights <= min(1.6 * height + slack, 1.25 * swing / _CONTRAST))
    if np.median((highs - lows)[quiet].mean(axis=1)) + slack < _STEADY_RATIO * np.median(heights[quiet]):
        return None
    levels = blocks(view.mean).mean(axis=(1, 2))
    quiet = quiet[_at_rest(levels[quiet], height, swing)]
    if len(quiet) < max(2, _QUIET_QUANTILE / 2 * len(heights)):
        return None
    times = blocks(view.time_s)
    if (course := _course(times[quiet].mean(axis=(1, 2)), levels[quiet], height, swing)) is None:
        return None
    stretches = true_runs(np.isin(np.arange(len(heights)), quiet))
    stretches = stretches[:: -(-len(stretches) // _MOST_RUNS)].tolist()
    runs = np.array([channel.span(times[a, 0, 0], times[b - 1, -1, -1]) for a, b in stretches])
    return Rest(*course, height, runs) if np.diff(runs).any() else None


def _at_rest(levels: Floats, height: float, swing: float) -> np.ndarray:
    """Which quiet blocks are no flat tops of pulses. Of a signal that steps between levels, those nearest to zero."""
    low, high = np.quantile(levels, [0.1, 0.9], method="nearest")
    usual = np.abs(levels - (low + high) / 2) <= 0.65 * (high - low) + height
    if np.abs(np.diff(levels[usual])).max(initial=0) <= max(_STEP_SHARE * swing, height):
        return usual
    return np.abs(levels - levels[usual][np.abs(levels[usual]).argmin()]) <= height


def _course(times_s: Floats, levels: Floats, height: float, swing: float) -> tuple[Floats, Floats] | None:
    """None if the levels follow no slow course, so that the blocks were only short pieces of a swing."""
    parts = np.array_split(np.arange(len(levels)), np.clip(len(levels) // _BLOCKS_IN_A_KNOT, 1, _MOST_KNOTS))
    knots_s, knots = (np.array([np.median(each[part]) for part in parts]) for each in (times_s, levels))
    stray = float(np.quantile(np.abs(levels - np.interp(times_s, knots_s, knots)), 0.8))
    if stray > height / 2 or np.ptp(knots) > _MOST_DRIFT_SHARE * swing:
        return None
    if np.ptp(knots) > max(height / 2, 4 * stray):
        return knots_s, knots
    middle = float(np.median(levels))
    return times_s[:1], np.array([levels[np.abs(levels - middle) <= np.quantile(np.abs(levels - middle), 0.9)].mean()])
