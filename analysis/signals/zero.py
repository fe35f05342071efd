"""Tells an instrument's offset from real DC, and measures the noise about it."""

import math
from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np

from ...daq.channel import Floats
from ...daq.store.stored_channel import Channel, Envelope
from .noise import broad_variance, is_only_noise, overview, samples_in, step_in
from .rest import Rest, find_rest

_CELLS = 1 << 17
_TWO_SIDED = 0.1  # the least ratio of the lesser swing from rest to the greater, in AC
_ZERO_ERROR_DEVIATIONS = 30  # a bare level is an instrument's zero if it is within so much noise,
_ZERO_ERROR_STEPS = 5  # or so many of the converter's steps
_SMALL_BESIDE_PULSES = 0.25  # of their height: DC pulses may rest so far from zero by an offset
_NEGLIGIBLE = 0.01  # of the energy
_LEAST_CYCLES = 4  # the mean of fewer depends on where they were cut
_RIPPLE = 0.1  # the most deviation, beside its level, that smoothed DC is taken to have
_MOST_SKEW = 0.3


class Basis(Enum):
    """Why a level is taken for an offset, or is not."""

    NONE = auto()
    QUIET = auto()
    BARE = auto()
    MEAN = auto()
    BIAS = auto()
    STEADY = auto()
    ONE_SIDED = auto()
    SHORT = auto()


@dataclass(frozen=True)
class Zero:
    """`levels`, at `times_s`, are the offset if `is_offset`, and else what might have been taken for one.

    `noise_v` is the deviation of the broad noise. `quiet_v2` is the variance in quiet stretches, if there are any.
    """

    basis: Basis
    levels: Floats
    times_s: Floats = field(default_factory=lambda: np.zeros(1))
    noise_v: float = 0.0
    step_v: float = 0.0
    quiet_v2: float | None = None
    only_noise: bool = False

    @property
    def is_offset(self) -> bool:
        return self.basis in (Basis.QUIET, Basis.BARE, Basis.MEAN, Basis.BIAS)

    def at(self, times_s: Floats) -> Floats:
        return np.interp(times_s, self.times_s, self.levels)


def find_zero(channel: Channel) -> Zero:
    """From the whole channel, so that a short range of it has the same zero. It reads a bounded number of samples."""
    whole, runs = channel.statistics(), channel.runs()
    assert whole, "only a channel with samples has a zero"
    rows, mean = samples_in(channel, runs), np.array([whole.integral / whole.seconds])
    step = step_in(rows)
    if is_only_noise(channel):
        noise = math.sqrt(max(whole.rms**2 - mean[0] ** 2, 0)) * (whole.min < whole.max)
        bare = abs(mean[0]) <= max(_ZERO_ERROR_DEVIATIONS * noise, _ZERO_ERROR_STEPS * step)
        return Zero(Basis.BARE if bare else Basis.STEADY, mean, noise_v=noise, step_v=step, only_noise=True)
    step *= step < (whole.max - whole.min) / 4  # else they are a square wave's levels
    view = overview(channel, 0, channel.samples, _CELLS)
    rest = find_rest(channel, view, step)
    if (zero := rest and _from_rest(rest, view, whole.rms)) is None:
        rest, zero = None, _without_rest(view, whole.rms)
    broad, variance = broad_variance(channel, rest.runs if rest else runs)
    if not rest:  # a busy signal can be broad too, so only what is white beyond doubt counts
        broad = min(broad, float(np.median(np.abs(np.diff(rows, 2)))) ** 2 / 2.73) if rows.shape[1] > 2 else 0.0
        broad *= broad < variance / 2
    return replace(zero, noise_v=math.sqrt(broad), step_v=step, quiet_v2=variance if rest else None)


def _from_rest(rest: Rest, view: Envelope, rms: float) -> Zero | None:
    """None if the quiet stretches are only the flat parts of a wave."""
    zero = Zero(Basis.QUIET, rest.levels, rest.times_s)
    course, level = zero.at(view.time_s), float(rest.levels.mean())
    lesser, greater = sorted((float((view.max - course).max()), float((course - view.min).max())))
    apart = view.mean - course
    away = abs(apart.mean()) > _SMALL_BESIDE_PULSES * greater
    if (away or np.ptp(rest.levels) > _SMALL_BESIDE_PULSES * greater) and _touches_zero(view):
        return None
    if lesser - rest.height > _TWO_SIDED * greater:
        return zero
    # Pulses to one side are DC, or AC that is lopsided. Only AC has as much area on one side as on the other.
    if abs(apart.mean()) < 0.25 * np.abs(apart).mean() and lesser > 1.5 * rest.height:
        return zero
    if float((rest.levels**2).mean()) < _NEGLIGIBLE * rms**2:
        return replace(zero, basis=Basis.NONE)
    crosses = view.min.min() < 0 < view.max.max() and not _touches_zero(view)
    if abs(level) < _SMALL_BESIDE_PULSES * greater or (crosses and not away):
        return zero
    if abs(view.mean.mean()) > abs(level) / 2 and not away and not _touches_zero(view):
        return replace(zero, basis=Basis.ONE_SIDED)
    return None


def _without_rest(view: Envelope, rms: float) -> Zero:
    mean = float(np.average(view.mean, weights=np.hanning(len(view.mean) + 2)[1:-1]))  # cut cycles count for little
    low, high = float(view.min.min()), float(view.max.max())
    deviation = math.sqrt(max(rms**2 - float(view.mean.mean()) ** 2, 0))
    sides = (view.max > mean + deviation / 2).astype(int) - (view.min < mean - deviation / 2)
    within_cells = (view.max - view.min > 2 * deviation).sum()
    repeats = np.count_nonzero(np.diff(sides[sides != 0])) / 2 + within_cells >= _LEAST_CYCLES
    even = abs(high + low - 2 * mean) < _MOST_SKEW * (high - low) / 2
    if mean**2 < _NEGLIGIBLE * rms**2:
        basis = Basis.NONE
    elif _touches_zero(view):
        square = deviation > 0.43 * (high - low)
        basis = Basis.ONE_SIDED if repeats and even and not square and deviation > 0.6 * abs(mean) else Basis.NONE
    elif low < 0 < high and (even or min(-low, high) > _SMALL_BESIDE_PULSES * (high - low)):
        basis = Basis.MEAN if repeats else Basis.SHORT
    elif deviation < _RIPPLE * abs(mean):
        basis = Basis.STEADY
    else:
        basis = Basis.BIAS if repeats and even else Basis.ONE_SIDED
    return Zero(basis, np.array([mean]))


def _touches_zero(view: Envelope) -> bool:
    """Whether one of its extremes is at zero, as a rectifier's output is."""
    low, high = float(view.min.min()), float(view.max.max())
    return min(abs(low), abs(high)) < 0.08 * (high - low)
