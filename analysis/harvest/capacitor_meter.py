"""The energy that a capacitor has been given."""

import math

import numpy as np
from scipy.ndimage import uniform_filter1d

from ...daq.channel import Floats
from ...daq.errors import Notice
from ...daq.store.stored_channel import Channel
from .capacitor import Stretch, noise_of, stretches_of
from .meters import Gain

_SMOOTHED_OVER_S = 0.1


class CapacitorMeter:
    """The rise of ½CV² between dumps. The moment of a dump is taken to harvest as the stretches beside it do."""

    def __init__(self, channel: Channel, capacitance_f: float, leak_ohm: float | None) -> None:
        self._curves: list[tuple[Floats, Floats, list[float], float]] = []
        self.cycles_s: list[float] = []
        self.notices: list[Notice] = []
        run: list[Stretch] = []
        for stretch in stretches_of(channel):
            run.append(stretch)
            if not stretch.dumped:
                self._add_run(run, capacitance_f, leak_ohm or math.inf)
                run = []

    def __call__(self, start_s: float, end_s: float) -> Gain:
        total = Gain()
        for times, energies, dumps_s, variance in self._curves:
            first_s, last_s = max(start_s, float(times[0])), min(end_s, float(times[-1]))
            if last_s > first_s:
                dumps = sum(first_s <= at_s < last_s for at_s in dumps_s)
                energy_j = float(np.diff(np.interp([first_s, last_s], times, energies))[0])
                total += Gain(last_s - first_s, energy_j, dumps, 2 * (1 + dumps) * variance)
        return total

    def _add_run(self, run: list[Stretch], capacitance_f: float, leak_ohm: float) -> None:
        times = np.concatenate([each.times for each in run])
        width = max(round(_SMOOTHED_OVER_S * (len(times) - 1) / max(float(np.ptp(times)), 1e-9)), 1)
        squares = np.concatenate([uniform_filter1d(each.volts, width, mode="reflect") ** 2 for each in run])
        seconds = np.diff(times)
        gains = capacitance_f / 2 * np.diff(squares) + squares[1:] / leak_ohm * seconds
        ends = np.cumsum([len(each.times) for each in run]) - 1
        clean = ~np.isin(np.arange(len(gains)), ends)
        for before, dump, after in zip([-1, *ends], ends[:-1], ends[1:], strict=False):
            beside = before + 1 + np.flatnonzero(clean[before + 1 : after])
            gains[dump] = gains[beside].sum() / (seconds[beside].sum() or math.inf) * seconds[dump]
        noise_v = noise_of(max((each.volts for each in run), key=len))
        variance = (capacitance_f * noise_v) ** 2 * float(squares.mean()) / width
        dumps_s = times[ends[:-1]].tolist()
        self.cycles_s += np.diff(dumps_s).tolist()
        self._curves.append((times, np.append(0, np.cumsum(gains)), dumps_s, variance))
