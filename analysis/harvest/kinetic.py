"""A mass on a spring with a damper, after Khalifa, Hassan and Seneviratne. What the damper takes is harvested."""

import math
from dataclasses import dataclass

import numpy as np

from ...daq.channel import Floats
from ...daq.errors import InputError

LIMITS = ("stop", "clip")
_LONGEST_STEP_S = 2e-3
_STEPS_IN_A_SWING = 50
_GRAVITY_BELOW_HZ = 0.1
_STEPS_AT_ONCE = 1 << 18


@dataclass(frozen=True, kw_only=True)
class Kinetic:
    """At ±`travel_m` the mass meets an inelastic `stop`; or, as in the paper, its free motion is cut off: `clip`."""

    mass_kg: float = 1e-3
    spring_n_m: float = 0.17
    damping_kg_s: float = 5e-4
    travel_m: float = 0.01
    limit: str = "stop"

    def __post_init__(self) -> None:
        if self.limit not in LIMITS:
            raise InputError(f"There is no limit {self.limit!r}.", "Give stop or clip.")
        values = (self.mass_kg, self.spring_n_m, self.damping_kg_s, self.travel_m)
        if not all(0 < each < 1e9 for each in values) or self.resonance_hz > 1000:
            raise InputError("The harvester cannot be modelled.", "Give values above 0 that resonate below 1 kHz.")

    @property
    def resonance_hz(self) -> float:
        return math.sqrt(self.spring_n_m / self.mass_kg) / (2 * math.pi)

    def respond(self, acceleration: Floats, rate_hz: float) -> tuple[Floats, Floats]:
        """From rest, for m/s² without gravity: the velocity at each sample, and the mean power up to the next."""
        from scipy.linalg import expm

        steps = math.ceil(max(1 / _LONGEST_STEP_S, _STEPS_IN_A_SWING * self.resonance_hz) / rate_hz - 1e-9)
        step_s, count = 1 / (rate_hz * steps), len(acceleration)
        system = [[0, 1, 0], [-self.spring_n_m / self.mass_kg, -self.damping_kg_s / self.mass_kg, 1], [0, 0, 0]]
        zz, zv, za, vz, vv, va = expm(np.array(system) * step_s)[:2].ravel().tolist()
        velocity, power, at_once = np.empty(count), np.empty(count), max(_STEPS_AT_ONCE // steps, 1)
        stop_m = self.travel_m if self.limit == "stop" else math.inf
        z = v = 0.0
        for first in range(0, count, at_once):
            part = acceleration[first : first + at_once + 1]
            middles = (np.arange(min(at_once, count - first) * steps) + 0.5) / steps
            places, speeds = [z], []
            for push in np.interp(middles, np.arange(len(part)), part).tolist():
                speeds.append(v)
                z, v = zz * z + zv * v + za * push, vz * z + vv * v + va * push
                if not -stop_m <= z <= stop_m:
                    z, v = math.copysign(stop_m, z), 0.0
                places.append(z)
            if self.limit == "clip":
                speeds = np.gradient(np.clip(places, -self.travel_m, self.travel_m), step_s)[:-1]
            by_sample = np.reshape(speeds, (-1, steps))
            velocity[first : first + at_once] = by_sample[:, 0]
            power[first : first + at_once] = self.damping_kg_s * np.mean(by_sample**2, axis=1)
        return velocity, power


def without_gravity(axes: Floats, rate_hz: float) -> Floats:
    """The magnitude of (samples, 3) accelerations, less what changes too slowly to be motion."""
    return _high_passed(np.linalg.norm(axes, axis=1), rate_hz)


def along_most_motion(axes: Floats, rate_hz: float) -> Floats:
    """For accelerations that lack gravity. Their magnitude would fold each swing over, and double its frequency."""
    centred = axes - axes.mean(axis=0)
    return _high_passed(axes @ np.linalg.eigh(centred.T @ centred)[1][:, -1], rate_hz)


def _high_passed(values: Floats, rate_hz: float) -> Floats:
    from scipy import signal

    high_pass = signal.butter(2, _GRAVITY_BELOW_HZ, "high", fs=rate_hz, output="sos")
    return np.asarray(signal.sosfilt(high_pass, values - values[: math.ceil(5 * rate_hz)].mean()))
