"""Finds steps and impacts in an AC voltage. A press with its release is one, and so is a blow with its ringing."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...daq.channel import Floats, true_runs
from ...daq.store.stored_channel import Channel
from .filters import running_maximum, running_mean
from .noise import Hum, overview, reach
from .zero import Zero

_CELLS_AT_ONCE = 1 << 16
_CELL_RATE_HZ = 2000.0  # the least, so that hum shows; faster ringing still shows in a cell's height
_BESIDE_NEIGHBOURS = 0.15  # of the highest peak nearby: what is lower is a tail, or a tremor
_NEARBY_S = 2.0
_BESIDE_ALL = 0.02  # of the channel's highest peak
_CLEAR_RATIO = 30  # of peak to noise: below it, smoothing is tried
_FAINT_RATIO = 10  # and below this, only loudness is used
_LOUDNESS_S, _LOUDNESS_CELLS = 0.08, 32
_LOUDER = 1.7, 2.1  # times the quietest: what a burst keeps above, and what it must reach
_QUIET_SHARE = 0.03  # of the mean power: stretches below it are true rests
_ONE_SIGN = 0.4  # the least net share of a pulse's area that gives it a sign
_LONGEST_PRESS_S = 3.0
_LONGEST_ECHO_S = 0.3
_BLINK_S = 0.15
_FEW = 3  # bursts show no rhythm
_LONGEST_STEP_S = 2.0  # of unbroken swinging, unless that dies away
_LULL_SHARE = 0.5  # of the longer of two bursts
_PEAKY_KURTOSIS = 3.6  # random vibration has 3, and a sine 1.5
_MANY_SWINGS = 6
_NOTCH_HZ = 2.0


@dataclass
class Burst:
    """`area` is ∫V dt, `size` ∫|V| dt and `square` ∫V² dt. `parts` counts those that were joined across a pause."""

    start_s: float
    end_s: float
    peak_s: float
    peak_v: float
    area: float
    size: float
    square: float
    longest_swing_s: float
    swings: int = 1
    parts: int = 1

    @property
    def seconds(self) -> float:
        return self.end_s - self.start_s

    @property
    def sign(self) -> int:
        return int(np.sign(self.area)) * (abs(self.area) > _ONE_SIGN * self.size)

    def take(self, later: "Burst") -> None:
        if later.peak_v > self.peak_v:
            self.peak_s, self.peak_v = later.peak_s, later.peak_v
        self.end_s, self.longest_swing_s = later.end_s, max(self.longest_swing_s, later.longest_swing_s)
        self.area, self.size, self.square = self.area + later.area, self.size + later.size, self.square + later.square
        self.swings += later.swings


def find_impacts(channel: Channel, run: tuple[int, int], zero: Zero, hum: Hum | None) -> list[Burst]:
    """In a run of samples with no gap to speak of. Continuous vibration gives none."""
    bursts: list[Burst] = []
    for swing, cell_s in _swings(channel, *run, zero, hum):
        # Ringing passes through zero in less time than it stays away.
        last = bursts[-1] if bursts else None
        if last and swing.start_s - last.end_s <= max(min(last.longest_swing_s, 3 * swing.seconds) / 2, 2.5 * cell_s):
            last.take(swing)
        else:
            bursts.append(swing)
    apart = list(_without_vibration(bursts, (run[1] - run[0]) / channel.rate_hz))
    pressed = _with_releases(_with_echoes(apart, 0.2), channel.timebase.time_of(run[0]))
    return _in_pace(_with_echoes(pressed, 0.6))


def _without_vibration(bursts: list[Burst], run_s: float) -> Iterator[Burst]:
    """Uneven vibration sinks for a moment now and then, so bursts with only such lulls between are judged as one."""
    lulls = [b.start_s - a.end_s < _LULL_SHARE * max(a.seconds, b.seconds) for a, b in pairwise(bursts)]
    for first, stop in pairwise([0, *(at + 1 for at, lull in enumerate(lulls) if not lull), len(bursts)]):
        if chain := bursts[first:stop]:
            whole = replace(chain[0])
            for each in chain[1:]:
                whole.take(each)
            if not _goes_on(whole, run_s):
                yield from chain


def _swings(channel: Channel, first: int, stop: int, zero: Zero, hum: Hum | None) -> Iterator[tuple[Burst, float]]:
    """Each stretch in which the voltage stands clear of zero on one side, with the length of a cell."""
    whole = channel.statistics()
    assert whole
    at_once = _CELLS_AT_ONCE * max(int(channel.rate_hz / _CELL_RATE_HZ), 1)
    edges = np.linspace(first, stop, math.ceil((stop - first) / at_once) + 1).astype(int).tolist()
    for part in pairwise(edges):
        view = overview(channel, *part, _CELLS_AT_ONCE)
        if len(times := view.time_s) < 8 or (cell_s := float(times[-1] - times[0]) / (len(times) - 1)) <= 0:
            continue
        volts = view.mean - zero.at(times) * zero.is_offset
        volts, noise_v = _smoothed(_without_hum(volts, hum, cell_s) if hum else volts, zero)
        within = np.maximum((view.max - view.min) / 2 - reach(zero.noise_v, (part[1] - part[0]) // len(times)), 0)
        heights = np.abs(volts) + within
        square_v2 = float((heights**2).mean())
        rests = zero.quiet_v2 is not None and zero.quiet_v2 < _QUIET_SHARE * square_v2
        if not rests and (heights**4).mean() <= _PEAKY_KURTOSIS * square_v2**2:
            continue
        nearby = running_maximum(heights, 2 * min(round(_NEARBY_S / cell_s), len(times)) + 1)
        least = max(reach(noise_v, len(times), zero.step_v / 2) - noise_v, _BESIDE_ALL * (whole.max - whole.min) / 2)
        clear = heights > np.maximum(_BESIDE_NEIGHBOURS * nearby, least)
        if zero.quiet_v2 is not None and heights.max() < _FAINT_RATIO * noise_v:
            volts, clear = np.zeros(len(volts)), _louder(heights, cell_s)
        rows = np.vstack([true_runs(clear & (volts >= 0)), true_runs(clear & (volts < 0))])
        sums = np.pad(np.cumsum([volts, heights, heights**2], axis=1), ((0, 0), (1, 0))) * cell_s
        for a, b in rows[rows[:, 0].argsort()].tolist():
            top, start_s, end_s = a + int(heights[a:b].argmax()), float(times[a]), float(times[b - 1]) + cell_s
            area, size, square = (sums[:, b] - sums[:, a]).tolist()
            peak = float(times[top]), float(heights[top])
            yield Burst(start_s, end_s, *peak, area, size, square, end_s - start_s), cell_s


def _louder(heights: Floats, cell_s: float) -> np.ndarray:
    """Where no single swing stands clear of the noise, a burst still shows in the power over many."""
    width = max(round(_LOUDNESS_S / cell_s), _LOUDNESS_CELLS)
    loudness = np.sqrt(np.maximum(running_mean(heights**2, width, "reflect"), 0))
    floor = float(np.quantile(loudness, 0.15))
    clear = np.zeros(len(heights), bool)
    for first, stop in true_runs(loudness > _LOUDER[0] * floor).tolist():
        clear[first:stop] = loudness[first:stop].max() > _LOUDER[1] * floor
    return clear


def _without_hum(volts: Floats, hum: Hum, cell_s: float) -> Floats:
    pad = min(round(0.5 / cell_s), len(volts))
    # Whole cycles of the mains on each side, so that the notch does not ring at the ends.
    cycles = round(max(int(pad * cell_s * hum.mains_hz), 1) / (hum.mains_hz * cell_s))
    padded = np.concatenate([volts[:cycles], volts, volts[-cycles:]])
    hertz = np.fft.rfftfreq(len(padded), cell_s)
    apart = hertz - np.maximum(np.round(hertz / hum.mains_hz), 1) * hum.mains_hz
    kept = -np.expm1(-((apart / _NOTCH_HZ) ** 2))
    return np.fft.irfft(np.fft.rfft(padded) * kept, len(padded))[cycles:][: len(volts)]


def _smoothed(volts: Floats, zero: Zero) -> tuple[Floats, float]:
    """Averaged as much as makes the peaks clearest, and the deviation of the noise that is then left."""
    if zero.quiet_v2 is None:
        return volts, zero.noise_v
    best, best_ratio = (volts, 0.0), 0.0
    for width in (each for each in (1, 2, 4, 10, 28) if each == 1 or each * 50 < len(volts)):
        smooth = running_mean(volts, width, "reflect")
        length = min(max(16, 3 * width), len(volts))
        blocks = smooth[: len(volts) - len(volts) % length].reshape(-1, length)
        noise_v = 1.4 * math.sqrt(np.quantile((blocks**2).mean(axis=1), 0.15))
        noise_v = max(min(noise_v, 1.4 * math.sqrt(zero.quiet_v2)), zero.noise_v / math.sqrt(width) / 2)
        if (ratio := np.abs(smooth).max() / (noise_v or 1e-30)) > 1.2 * best_ratio:
            best, best_ratio = (smooth, noise_v), ratio
        if best_ratio > _CLEAR_RATIO:
            break
    return best


def _goes_on(burst: Burst, run_s: float) -> bool:
    """Whether it is vibration, or a level: it fills the run, or swings on without dying away."""
    steady = burst.square > 0.15 * burst.peak_v**2 * burst.seconds
    if burst.seconds > 0.9 * run_s:
        return steady or burst.seconds > 2 * _LONGEST_STEP_S
    peaks_early = burst.peak_s - burst.start_s < 0.1 * burst.seconds and burst.seconds < 10 * _LONGEST_STEP_S
    return burst.swings > _MANY_SWINGS and burst.seconds > _LONGEST_STEP_S and (steady or not peaks_early)


def _with_releases(bursts: list[Burst], start_s: float) -> list[Burst]:
    """Joins a press to the next pulse of the other sign.

    A press has the sign that comes first after a rest; or, with no rest, the one that the other follows sooner.
    """
    pauses: dict[int, list[float]] = {1: [], -1: []}
    for one, other in pairwise(bursts):
        if one.sign * other.sign < 0:
            pauses[one.sign].append(other.peak_s - one.peak_s)
    usual = {sign: float(np.median(each)) if each else math.inf for sign, each in pauses.items()}
    since_s = np.diff([start_s, *(each.peak_s for each in bursts)])
    rested = since_s > 1.5 * max(usual.values())
    if votes := sum(each.sign for each, first in zip(bursts, rested.tolist(), strict=True) if first):
        press = 1 if votes > 0 else -1
    elif max(usual.values()) < 1.5 * min(usual.values()):  # about evenly spaced, so the harder is taken, or the first
        peaks = {sign: np.median([each.peak_v for each in bursts if each.sign == sign]) for sign in usual}
        first = next(each.sign for each in bursts if each.sign)
        press = -first if peaks[-first] > 1.1 * peaks[first] else first
    else:
        press = min(usual, key=usual.__getitem__)
    joined: list[Burst] = []
    for each in bursts:
        last = joined[-1] if joined else None
        soon = last and each.start_s - last.end_s < min(_LONGEST_PRESS_S, 4 * usual[press])
        if last and soon and last.parts == 1 and last.sign == press == -each.sign:
            last.take(each)
            last.parts += 1
        else:
            joined.append(each)
    return joined


def _with_echoes(bursts: list[Burst], share: float) -> list[Burst]:
    """Joins those whose pause is less than `share` of the longer pauses around them, and faint ones to a neighbour."""
    if len(bursts) < 2:
        return bursts
    pauses = np.array([b.start_s - a.end_s for a, b in pairwise(bursts)])
    # The lesser of the longest on each side, so that one long rest does not swallow the steps beside it.
    padded = np.lib.stride_tricks.sliding_window_view(np.pad(pauses, 4, mode="maximum"), 4).max(axis=1)
    usual = np.minimum(padded[: len(pauses)], padded[5:]) * (len(bursts) > _FEW)
    joined, lengths = [bursts[0]], [max(a.seconds, b.seconds) for a, b in pairwise(bursts)]
    for each, pause, long_pause, length in zip(bursts[1:], pauses.tolist(), usual.tolist(), lengths, strict=True):
        last = joined[-1]
        faint = min(each.square, last.square) < 0.1 * max(each.square, last.square)
        close = pause < min(share * long_pause, _LONGEST_ECHO_S)
        close |= pause < min(_BLINK_S, share * length, share * long_pause or math.inf)
        if close or (faint and pause < 2 * share * min(max(length, last.seconds), 6 * length)):
            last.take(each)
        else:
            joined.append(each)
    return joined


def _in_pace(bursts: list[Burst]) -> list[Burst]:
    """Where steps come evenly, one that comes far too soon is a part of its neighbour."""
    apart_s, joined = np.diff([each.peak_s for each in bursts]), bursts[:1]
    for at, each in enumerate(bursts[1:]):
        nearby = np.sort(apart_s[max(at - 5, 0) : at + 6])
        usual_s = nearby[len(nearby) // 2]
        even = (np.abs(nearby / usual_s - 1) < 0.2).sum() >= max(len(nearby) / 2, _FEW)
        if even and each.peak_s - joined[-1].peak_s < 0.45 * usual_s:
            joined[-1].take(each)
        else:
            joined.append(each)
    return joined
