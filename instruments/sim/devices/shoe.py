"""A piezo in a shoe that charges a capacitor through a rectifier, after the CapSense paper's harvester."""

import bisect
import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ....analysis.harvest.capsense_circuit import CAPACITANCE_F, DUMP_FROM_V, DUMP_TO_V, LEAK_OHM
from ....daq.channel import Floats

_DUMP_S = 0.006
_BRIDGE_DROP_V = 0.8
_SOURCE_OHM = 95e3  # with the gaits below, running takes about the paper's 60 s from empty and 20 s a cycle
PIEZO_F = 470e-9  # what a load resistor sees; at the pace of a heel strike, near the resistance above
_LONGEST_MEMORY_S = 30.0
_STEP_S = 1e-3
_STEPS_IN_BLOCK = 250


@dataclass(frozen=True)
class Gait:
    """One foot: the heel strikes, the load rests, and the toes let go."""

    stride_s: float
    peak_v: float
    strike_s: float
    release_at: float
    release: float


GAITS = {
    "still": Gait(3.1, 0.12, 0.5, 0.5, 0.9),
    "walking": Gait(1.08, 12.5, 0.045, 0.58, 0.62),
    "running": Gait(0.72, 19.6, 0.026, 0.36, 0.78),
    "stairs": Gait(1.3, 15.5, 0.034, 0.5, 0.45),
    "push-ups": Gait(3.6, 0.8, 0.4, 0.5, 0.9),
    "squats": Gait(4.4, 3.5, 0.3, 0.5, 0.9),
    "crunches": Gait(3.0, 0.4, 0.35, 0.5, 0.9),
}
ROUTINE = (("still", 4.0), ("walking", 12.0), ("running", 24.0), ("stairs", 10.0))


class Shoe:
    """Its wearer repeats a routine of (activity, seconds) until told to `do` something else."""

    def __init__(self, routine: Sequence[tuple[str, float]] = ROUTINE, seed: int = 0, start_v: float = 3.3) -> None:
        self._routine, self._seed = routine, seed
        self._told: list[tuple[float, str]] = []
        self._loads: list[tuple[float, float]] = [(-math.inf, math.inf)]
        self._block_starts_v = [start_v]
        self._lock = threading.RLock()
        self._block = lru_cache(maxsize=64)(self._simulate_block)

    def do(self, activity: str, time_s: float) -> None:
        """From `time_s`, or as soon after as has not been simulated yet. An unknown activity is stillness."""
        stems = {"push": "push-ups", "squat": "squats", "crunch": "crunches"}  # first, for “crunch” has “run” in it
        stems |= {"walk": "walking", "run": "running", "jog": "running", "stair": "stairs"}
        gait = next((name for stem, name in stems.items() if stem in activity.lower()), "still")
        with self._lock:
            known_s = (len(self._block_starts_v) - 1) * _STEPS_IN_BLOCK * _STEP_S
            self._told.append((max(time_s, known_s), gait))

    def fit(self, load_ohm: float, time_s: float) -> None:
        """Puts a resistor across the piezo from `time_s` on. Infinity takes it out. The capacitor does not notice."""
        with self._lock:
            self._loads.append((max(time_s, self._loads[-1][0]), load_ohm))

    def activities(self, start_s: float, end_s: float) -> list[tuple[str, float, float]]:
        """(activity, from, to) for each that touches the range."""
        cycle_s = sum(seconds for _, seconds in self._routine)
        with self._lock:
            told = list(self._told)
        changes, time_s = [], math.floor(start_s / cycle_s) * cycle_s
        while time_s <= end_s:
            for name, seconds in self._routine:
                changes += [(time_s, name)] if not told or time_s < told[0][0] else []
                time_s += seconds
        changes += told
        ends = [*(at_s for at_s, _ in changes[1:]), time_s if not told else math.inf]
        first = max(bisect.bisect_right(changes, start_s, key=lambda change: change[0]) - 1, 0)
        return [
            (name, at_s, to_s)
            for (at_s, name), to_s in zip(changes[first:], ends[first:], strict=True)
            if at_s <= end_s
        ]

    def piezo(self, times: Floats) -> Floats:
        """The voltage across the resistor that is fitted, or with none the open-circuit voltage."""
        with self._lock:
            starts_s, loads_ohm = zip(*self._loads, strict=True)
        parts = np.split(times, np.searchsorted(times, starts_s[1:]))
        return np.concatenate([self._across(ohm, part) for ohm, part in zip(loads_ohm, parts, strict=True)])

    def _across(self, load_ohm: float, times: Floats) -> Floats:
        """The piezo's own capacitance and the resistor make a high-pass filter."""
        if math.isinf(load_ohm) or not len(times):
            return self._unloaded(times)
        from scipy.signal import lfilter

        steps = load_ohm * PIEZO_F / _STEP_S
        first = math.floor(times[0] / _STEP_S - min(10 * steps, _LONGEST_MEMORY_S / _STEP_S)) - 1
        grid = np.arange(first, math.ceil(times[-1] / _STEP_S) + 1) * _STEP_S
        kept, unloaded = math.exp(-1 / steps), self._unloaded(grid)
        volts = lfilter([steps * (1 - kept)], [1, -kept], np.diff(unloaded, prepend=unloaded[0]))
        return np.interp(times, grid, np.asarray(volts))

    def _unloaded(self, times: Floats) -> Floats:
        volts = np.zeros(len(times))
        for name, start_s, end_s in self.activities(float(times[0]), float(times[-1])) if len(times) else []:
            first, stop = np.searchsorted(times, [start_s, end_s])
            volts[first:stop] = self._strikes(GAITS[name], times[first:stop] - start_s, start_s)
        return volts

    def capacitor(self, times: Floats) -> Floats:
        if not len(times):
            return np.empty(0)
        steps = np.maximum(times, 0) / _STEP_S
        first, last = int(steps[0] // _STEPS_IN_BLOCK), int(steps[-1] // _STEPS_IN_BLOCK)
        with self._lock:
            for block in range(len(self._block_starts_v) - 1, first):
                self._block(block)
            volts = np.concatenate([*(self._block(block)[:-1] for block in range(first, last)), self._block(last)])
        return np.interp(steps - first * _STEPS_IN_BLOCK, np.arange(len(volts)), volts)

    def strides(self, gait: Gait, since_s: Floats) -> Floats:
        """How many have been taken. The pace wanders a little."""
        return (since_s + 0.04 * np.sin(since_s * 0.83 + self._seed)) / gait.stride_s

    def _strikes(self, gait: Gait, since_s: Floats, salt: float) -> Floats:
        """No two are equally hard."""
        number = np.floor(strides := self.strides(gait, since_s))
        strength = 1 + 0.06 * np.sin(number * 12.9898 + salt * 78.233 + self._seed * 37.719) ** 3
        within_s = (strides - number - 0.18) * gait.stride_s

        def pulse(at_s: float, width_s: float) -> Floats:
            return np.exp(-0.5 * ((within_s - at_s) / width_s) ** 2)

        release_s = gait.release_at * gait.stride_s
        rest = 0.3 * pulse(2.6 * gait.strike_s, 1.6 * gait.strike_s)
        return (
            gait.peak_v
            * strength
            * (pulse(0, gait.strike_s) + rest - gait.release * pulse(release_s, 1.5 * gait.strike_s))
            / 1.08
        )

    def _simulate_block(self, block: int) -> Floats:
        """The voltage moves too little within a block to change the charging current."""
        start_v = self._block_starts_v[block]
        times = (block * _STEPS_IN_BLOCK + np.arange(_STEPS_IN_BLOCK, dtype=np.float64)) * _STEP_S
        amperes = (
            np.maximum(np.abs(self._unloaded(times)) - _BRIDGE_DROP_V - start_v, 0) / _SOURCE_OHM - start_v / LEAK_OHM
        )
        volts = start_v + np.append(0, np.cumsum(amperes)) * _STEP_S / CAPACITANCE_F
        if (full := np.flatnonzero(volts[:-1] >= DUMP_FROM_V)).size:
            ramp_steps = min(_DUMP_S / _STEP_S, _STEPS_IN_BLOCK - full[0])
            share = np.clip((np.arange(len(volts)) - full[0]) / ramp_steps, 0, 1)
            volts = (
                np.minimum(volts, DUMP_FROM_V) * (share < 1)
                + volts * (share == 1)
                - share * (volts[full[0]] - DUMP_TO_V)
            )
        if block + 1 == len(self._block_starts_v):
            self._block_starts_v.append(float(volts[-1]))
        return volts
