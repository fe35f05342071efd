"""The energy that a capacitor has been given."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...daq.channel import Floats
from ...daq.errors import Notice
from ...daq.store.stored_channel import Channel
from ..signals.filters import running_mean
from .capacitor import Stretch, noise_of, runs_of, stretches_in
from .fall_account import Fall, fall_notices
from .falls import QUICKEST_LEAK_S, Event, Run
from .meters import Gain

_SMOOTHED_OVER_S = 0.1
_FINE_ENOUGH = 0.003  # of a fall
_MOST_HIDDEN = 0.05  # of a cycle's rise
_STEEPER_THAN_LEAK = 3.0
_FEWEST_IN_A_CYCLE = 4
_BLIND_SHARE = 0.2  # of the highest voltage, which is about what a converter dumps


@dataclass(frozen=True)
class _Curve:
    times: Floats
    energies: Floats
    dumps_s: list[float]
    variance: float


class CapacitorMeter:
    """The rise of ½CV² between dumps and draws, which are taken to harvest as the stretches beside them do."""

    def __init__(self, channel: Channel, capacitance_f: float, leak_ohm: float | None, name: str = "") -> None:
        self._capacitance_f, self._leak_ohm, self._name = capacitance_f, leak_ohm or math.inf, name
        self._curves: list[_Curve] = []
        self._falls: list[Fall] = []
        self._limits: list[Notice] = []
        self.cycles_s: list[float] = []
        for run in runs_of(channel, leak_s=min(self._leak_ohm * capacitance_f / _STEEPER_THAN_LEAK, QUICKEST_LEAK_S)):
            self._add(run)

    def __call__(self, start_s: float, end_s: float) -> Gain:
        total = Gain()
        for curve in self._curves:
            first_s, last_s = max(start_s, float(curve.times[0])), min(end_s, float(curve.times[-1]))
            if last_s > first_s:
                dumps = bisect_left(curve.dumps_s, last_s) - bisect_left(curve.dumps_s, first_s)
                energy_j = float(np.diff(np.interp([first_s, last_s], curve.times, curve.energies))[0])
                total += Gain(last_s - first_s, energy_j, dumps, 2 * (1 + dumps) * curve.variance)
        return total

    def falls(self, start_s: float, end_s: float) -> list[Fall]:
        """Those that reach into the range, whole. A dump belongs where it begins, as it does in the count."""
        return [x for x in self._falls if x.start_s < end_s and (x.start_s if x.kind == "dump" else x.end_s) >= start_s]

    def notices(self, start_s: float, end_s: float) -> Iterator[Notice]:
        falls = [each for each in self.falls(start_s, end_s) if each.kind != "leak" or self._leak_ohm == math.inf]
        limits = {each.code: each for each in self._limits}.values()
        for notice in (*fall_notices(falls, self(start_s, end_s).energy_j, self._capacitance_f), *limits):
            yield Notice(notice.code, f"{self._name}: {notice.message}")

    def _add(self, run: Run) -> None:
        width, volts = _smoothing_for(run), run.volts.copy()
        falls, stretches = [each for each in run.events if each.empties], stretches_in(run)
        for first, stretch in zip([0, *(each.last for each in falls)], stretches, strict=True):
            volts[first : first + len(stretch.volts)] = _smoothed(stretch.volts, width)
        squares, seconds = volts**2, np.diff(run.times)
        gains = self._capacitance_f / 2 * np.diff(squares) + squares[1:] / self._leak_ohm * seconds
        edges = [0, *(at for each in falls for at in (each.first, each.last)), len(gains)]
        sides = [(gains[a:b].sum(), seconds[a:b].sum()) for a, b in zip(edges[::2], edges[1::2], strict=True)]
        for fall, before, after in zip(falls, sides, sides[1:], strict=False):
            during = slice(fall.first, fall.last)
            gains[during] = _power_during(fall, seconds[during].sum(), before, after) * seconds[during]
        noise_v = noise_of(max((each.volts for each in stretches), key=len))
        variance = (self._capacitance_f * noise_v) ** 2 * float(squares.mean()) / width
        dumps = [each.first for each in falls if each.kind == "dump"]
        self.cycles_s += np.diff(run.times[dumps]).tolist()
        self._curves.append(_Curve(run.times, np.append(0, np.cumsum(gains)), run.times[dumps].tolist(), variance))
        self._falls += [self._described(run, each, gains) for each in run.events]
        self._limits += _limits(run, stretches)

    def _described(self, run: Run, event: Event, gains: Floats) -> Fall:
        start_v, end_v = run.volts[[event.first, event.last]].tolist()
        far_v = end_v if event.empties else event.extreme_v
        return Fall(
            self._name,
            event.kind,
            float(run.times[event.first]),
            float(run.times[event.last]),
            event.last - event.first - 1,
            start_v,
            event.extreme_v,
            end_v,
            self._capacitance_f / 2 * abs(start_v**2 - far_v**2),
            float(gains[event.first : event.last].sum()),
            event.certain,
        )


def _smoothing_for(run: Run) -> int:
    """In readings. It blunts a footfall next to a dump, so there is no more of it than the noise calls for."""
    most = _SMOOTHED_OVER_S * min(run.rate_hz, 200)
    if falls_v := [run.volts[each.first] - run.volts[each.last] for each in run.events if each.empties]:
        most = min(most, (run.noise_v / (_FINE_ENOUGH * max(float(np.median(falls_v)), 1e-9))) ** 2)
    return max(round(most), 1)


def _smoothed(volts: Floats, width: int) -> Floats:
    """Each end is taken from a line, since a mean would cut the corners of a quick cycle."""
    width = min(width, len(volts) // 4)
    if width < 2:
        return volts
    smooth, places = running_mean(volts, width, "reflect"), np.arange(2 * width) - (width - 0.5)
    for end, source in ((smooth, volts), (smooth[::-1], volts[::-1])):
        part = source[: 2 * width]
        end[:width] = part.mean() + places[:width] * (places @ part) / (places @ places)
    return smooth


def _power_during(fall: Event, seconds: float, *sides: tuple[float, float]) -> float:
    """`sides` are the energy and the time of the stretches beside it."""
    energy_j, beside_s = map(sum, zip(*sides, strict=True))
    if fall.kind == "dump":
        return energy_j / beside_s if beside_s > seconds / 2 else 0.0
    # A draw is long, so it is credited only with what both sides vouch for.
    powers = [side_j / side_s for side_j, side_s in sides if side_s > 0]
    return max(min(powers), 0.0) if beside_s >= seconds and powers else 0.0


def _limits(run: Run, stretches: list[Stretch]) -> Iterator[Notice]:
    if len(dumps := [each for each in run.events if each.kind == "dump"]) > 2:
        steps = np.concatenate([np.diff(each.volts) for each in stretches])
        clear = steps[steps > 6 * run.noise_v]
        # A dump comes during a footfall more often than not, and is credited only with the mean pace.
        excess_v = clear @ clear / max(steps.sum(), clear.sum(), 1e-12) - steps.sum() / max(len(steps), 1)
        hidden = np.median([min(x.last - x.first, 2) * excess_v / (run.volts[x.first] - x.extreme_v) for x in dumps])
        if np.median(np.diff([each.first for each in dumps])) < _FEWEST_IN_A_CYCLE:
            yield Notice("undersampled", "a charge cycle has under four readings, so dumps may be missed. Log faster.")
        elif hidden > _MOST_HIDDEN:
            yield Notice(
                "undersampled",
                f"a dump can hide a footfall, so the energy may be about {min(hidden, 0.5):.0%} too low.",
            )
    if run.least_v > _BLIND_SHARE * run.highest_v > 0:
        yield Notice("noisy", f"the readings scatter so that a dump of under {run.least_v:.2g} V would be missed.")
