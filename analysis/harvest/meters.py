"""Three ways from a voltage to the energy harvested between two times, and one from a power."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from ...daq.channel import Floats
from ...daq.errors import InputError
from ...daq.store.stored_channel import Channel
from .capacitor import Stretch, noise_of, stretches_of

_SMOOTHED_OVER_S = 0.1
_AT_ONCE = 1 << 20


@dataclass(frozen=True)
class Gain:
    """`variance` is that of `energy_j`, from the readings' noise; `seconds` are those measured."""

    seconds: float = 0.0
    energy_j: float = 0.0
    dumps: int = 0
    variance: float = 0.0

    def __add__(self, other: "Gain") -> "Gain":
        return Gain(*(mine + theirs for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True)))


Meter = Callable[[float, float], Gain]


@dataclass(frozen=True, kw_only=True)
class Charger:
    """A capacitor that feeds a battery's charger through a diode and a resistor, and is read through more diodes."""

    adc_drop_v: float = 1.0
    diode_v: float = 0.35
    held_v: float = 3.75
    ohm: float = 10e3

    def __post_init__(self) -> None:
        if not min(self.held_v, self.ohm) > 0:
            raise InputError("The charger's voltage or resistor is not above zero.", "Check the values.")

    def current_a(self, adc_v: Floats) -> Floats:
        return np.maximum(adc_v + self.adc_drop_v - self.diode_v - self.held_v, 0) / self.ohm


def summary_meter(channel: Channel, load_ohm: float | None) -> Meter:
    """For volts across a load; or, with no load, for watts."""

    def between(start_s: float, end_s: float) -> Gain:
        if (found := channel.statistics(*channel.span(start_s, end_s))) is None:
            return Gain()
        return Gain(found.seconds, found.square_integral / load_ohm if load_ohm else found.integral)

    return between


def charger_meter(channel: Channel, charger: Charger) -> Meter:
    def between(start_s: float, end_s: float) -> Gain:
        (first, stop), total = channel.span(start_s, end_s), Gain()
        for at in range(first, stop, _AT_ONCE):
            part = at, min(at + _AT_ONCE, stop)
            amperes = charger.current_a(channel.values(*part))
            seconds = np.broadcast_to(channel.timebase.seconds(*part), amperes.shape)
            total += Gain(float(seconds.sum()), charger.held_v * float(amperes @ seconds))
        return total

    return between


class CapacitorMeter:
    """The rise of ½CV² between dumps. The moment of a dump is taken to harvest as the stretches beside it do."""

    def __init__(self, channel: Channel, capacitance_f: float, leak_ohm: float | None) -> None:
        self._curves: list[tuple[Floats, Floats, list[float], float]] = []
        self.cycles_s: list[float] = []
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
