"""The wearer of the shoe, as an accelerometer on the hip and a heart-rate monitor see them."""

import math
from dataclasses import dataclass

import numpy as np

from ....daq.channel import Floats
from .shoe import GAITS, Shoe

_RESTING_BPM = 62
_RISE_S, _RECOVERY_S = 12.0, 25.0
_REMEMBERED_S = 400.0
_HARMONICS = ((1, 0.3), (2, 1.0), (4, 0.35))  # of the stride: the hip moves with both feet


@dataclass(frozen=True)
class Effort:
    """`gravity` and `swing` are in g along x (forward), y (up) and z. `bpm` is what it adds to the heart rate."""

    gravity: tuple[float, float, float]
    swing: tuple[float, float, float]
    bpm: float


EFFORTS = {
    "still": Effort((0.05, 1.0, 0.0), (0.01, 0.005, 0.01), 0),
    "walking": Effort((0.1, 0.99, 0.0), (0.45, 0.55, 0.25), 30),
    "running": Effort((0.25, 0.97, 0.0), (1.5, 2.3, 1.1), 95),
    "stairs": Effort((0.35, 0.93, 0.05), (0.7, 1.1, 0.45), 65),
    "push-ups": Effort((0.96, 0.25, 0.0), (0.3, 0.1, 0.05), 60),
    "squats": Effort((0.55, 0.83, 0.0), (0.3, 0.5, 0.08), 55),
    "crunches": Effort((-0.9, 0.42, 0.0), (0.2, 0.35, 0.05), 40),
}


class Body:
    def __init__(self, shoe: Shoe, seed: int = 0) -> None:
        self._shoe, self._seed = shoe, seed
        self._build = 1 + 0.08 * math.sin(seed * 2.4)

    def acceleration(self, axis: int, times: Floats) -> Floats:
        """In g, with gravity."""
        values = np.zeros(len(times))
        for name, start_s, end_s in self._shoe.activities(float(times[0]), float(times[-1])) if len(times) else []:
            first, stop = np.searchsorted(times, [start_s, end_s])
            angle = 2 * np.pi * self._shoe.strides(GAITS[name], times[first:stop] - start_s)
            wave = sum(share * np.sin(order * angle + axis * (1.1 + 0.3 * order)) for order, share in _HARMONICS)
            values[first:stop] = EFFORTS[name].gravity[axis] + EFFORTS[name].swing[axis] * self._build * wave
        return values

    def heart_rate(self, times: Floats) -> Floats:
        """In whole beats a minute. It approaches what the activity asks for."""
        extra, reached = np.zeros(len(times)), 0.0
        since_s = max(float(times[0]) - _REMEMBERED_S, 0) if len(times) else 0
        for name, start_s, end_s in self._shoe.activities(since_s, float(times[-1])) if len(times) else []:
            first, stop = np.searchsorted(times, [start_s, end_s])
            asked = EFFORTS[name].bpm * self._build
            lasted_s = np.append(times[first:stop], end_s) - start_s
            course = asked + (reached - asked) * np.exp(-lasted_s / (_RISE_S if asked > reached else _RECOVERY_S))
            extra[first:stop], reached = course[:-1], float(course[-1])
        return np.rint(_RESTING_BPM + self._seed % 9 + extra + 0.55 * np.sin(times * 1.6))
