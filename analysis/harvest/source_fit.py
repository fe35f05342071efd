"""A source of voltage V₀ behind an impedance Z, fitted to the voltages that it gave across several loads.

Across R it gives V² = V₀² ÷ (1 + 2c·Z/R + (Z/R)²). The shape c is 1 for a resistance and 0 for a capacitance, and
the power is greatest at R = Z whatever c is. A source that is driven at many frequencies has a broader peak, with a
greater c. The fit is to log V², because one step or drop differs from the next by a share and not by an amount.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import fdtrc, fdtri

from ...daq.channel import Floats

Kind = Literal["resistive", "capacitive", "mixed", "undecided"]
_LEAST_LOADS, _LEAST_TAKES = 3, 4
_REACH = math.log(30)  # how far beyond the loads that were tried it looks
_WIDEST_INTERVAL = 10.0
_LEAST_SCATTER = 0.005  # no resistor is known better
_BROADEST = 8.0
_GRID = 161


@dataclass(frozen=True)
class Source:
    """`voltage_v` is RMS, with no load. Intervals are of 95 %. `scatter` is that of a take's power, as a share."""

    kind: Kind
    voltage_v: float
    voltage_interval_v: tuple[float, float]
    best_load_ohm: float
    best_load_interval_ohm: tuple[float, float]
    best_power_w: float
    shape: float
    scatter: float

    def volts_across(self, load_ohm: Floats) -> Floats:
        return self.voltage_v * np.exp(-_fall(self.best_load_ohm / load_ohm, self.shape) / 2)


class NoFit(Exception):
    """Its text says why."""


def _fall(ratio: Floats, shape: float | Floats) -> Floats:
    return np.log1p(2 * shape * ratio + ratio**2)


class _Fit:
    """Least squares with c between two bounds. Z is searched for as its logarithm."""

    def __init__(self, load_ohm: Floats, log_square: Floats, shapes: tuple[float, float]) -> None:
        self._load_ohm, self._log_square, self._shapes = load_ohm, log_square, shapes
        tried = np.log(load_ohm[np.isfinite(load_ohm)])
        self._grid = np.linspace(tried.min() - _REACH, tried.max() + _REACH, _GRID)
        self._errors = self._profile(self._grid)[0]
        near = self._grid[np.clip(self._errors.argmin() + np.array([-1, 1]), 0, _GRID - 1)]
        found = minimize_scalar(self._error_at, bounds=near, method="bounded", options={"xatol": 1e-6})
        self.log_ohm = float(found.x)  # pyright: ignore[reportAttributeAccessIssue]
        self.error, self.shape = (float(each[0]) for each in self._profile(np.array([self.log_ohm])))
        self.log_source = float(self._unloaded(np.array(self.log_ohm), np.array(self.shape)).mean())

    def interval(self, most_error: float) -> tuple[float, float]:
        """All of log Z that fits so well. An end that the data do not set is infinite."""
        within = [self.log_ohm, *self._grid[self._errors <= most_error]]

        def end(inner: float, beyond: Floats, unset: float) -> float:
            if not len(beyond):
                return unset
            return float(brentq(lambda at: self._error_at(at) - most_error, inner, beyond[0]))  # pyright: ignore

        low, high = min(within), max(within)
        outside = self._grid[self._errors > most_error]
        return end(low, outside[outside < low][::-1], -math.inf), end(high, outside[outside > high], math.inf)

    def source_interval(self, most_error: float, log_ohms: tuple[float, float]) -> tuple[float, float]:
        """The same for log V₀²."""
        places = np.append(np.linspace(*log_ohms, 61), self.log_ohm)[:, None]
        shapes = np.hstack([np.linspace(*self._shapes, 41) + 0 * places, self._profile(places[:, 0])[1][:, None]])
        unloaded = self._unloaded(places, shapes)
        room = most_error / len(self._load_ohm) - unloaded.var(-1)
        centre, half = unloaded.mean(-1)[room >= 0], np.sqrt(room[room >= 0])
        return float((centre - half).min()), float((centre + half).max())

    def _unloaded(self, log_ohm: Floats, shape: Floats) -> Floats:
        """What each take says of log V₀², along a new last axis."""
        return self._log_square + _fall(np.exp(log_ohm)[..., None] / self._load_ohm, shape[..., None])

    def _error_at(self, log_ohm: float) -> float:
        return float(self._profile(np.array([log_ohm]))[0][0])

    def _profile(self, log_ohms: Floats) -> tuple[Floats, Floats]:
        """The least error at each Z, and the c that gives it, by Gauss-Newton steps from the middle."""
        ratio, shape = np.exp(log_ohms)[:, None] / self._load_ohm, np.full(len(log_ohms), min(self._shapes[1], 0.5))
        for _ in range(8):
            slope = 2 * ratio / (1 + 2 * shape[:, None] * ratio + ratio**2)
            slope -= slope.mean(-1, keepdims=True)
            step = (slope * self._unloaded(log_ohms, shape)).sum(-1) / ((slope**2).sum(-1) + 1e-300)
            shape = np.clip(shape - step, *self._shapes)
        return self._unloaded(log_ohms, shape).var(-1) * len(self._load_ohm), shape


def fit_source(load_ohm: Floats, rms_v: Floats) -> Source:
    """One value of each for every take. Raises `NoFit` if they do not settle the best load."""
    if len(set(load_ohm[np.isfinite(load_ohm)])) < _LEAST_LOADS or len(load_ohm) < _LEAST_TAKES:
        raise NoFit(f"A fit needs {_LEAST_TAKES} usable takes or more, into at least {_LEAST_LOADS} loads.")
    log_square = 2 * np.log(rms_v)
    broad = _Fit(load_ohm, log_square, (0, _BROADEST))
    scatter = math.sqrt(broad.error / (len(load_ohm) - 3))
    load_ohm, log_square = _independent(load_ohm, log_square, broad.error)
    fit, broad = (_Fit(load_ohm, log_square, (0, most)) for most in (1, _BROADEST))
    freedom = len(load_ohm) - 3

    def variance(of: _Fit) -> float:
        return max(of.error / freedom, _LEAST_SCATTER**2)

    def most_error(of: _Fit) -> float:
        return of.error + variance(of) * float(fdtri(1, freedom, 0.95))

    fit = broad if fit.error > most_error(broad) else fit
    interval = fit.interval(most_error(fit))
    _check_settled(load_ohm, log_square, fit, interval, variance(fit), scatter)
    could_be = [_Fit(load_ohm, log_square, (shape, shape)).error <= most_error(fit) for shape in (0, 1)]
    kinds: tuple[Kind, ...] = ("mixed", "capacitive", "resistive", "undecided")
    volts, ohm = math.exp(fit.log_source / 2), math.exp(fit.log_ohm)
    lowest, highest = fit.source_interval(most_error(fit), interval)
    return Source(
        kinds[could_be[0] + 2 * could_be[1]],
        volts,
        (math.exp(lowest / 2), math.exp(highest / 2)),
        ohm,
        (math.exp(interval[0]), math.exp(interval[1])),
        volts**2 / (2 * ohm * (1 + fit.shape)),
        fit.shape,
        scatter,
    )


def _independent(load_ohm: Floats, log_square: Floats, error: float) -> tuple[Floats, Floats]:
    """Repeats that agree better with each other than with the curve share an error, and then count as one."""
    loads, which = np.unique(load_ohm, return_inverse=True)
    means = np.bincount(which, log_square) / np.bincount(which)
    within, repeats, spare = float(((log_square - means[which]) ** 2).sum()), len(load_ohm) - len(loads), len(loads) - 3
    if repeats and spare and fdtrc(spare, repeats, max(error - within, 0) / spare / (within / repeats + 1e-12)) < 0.1:
        return loads, means
    return load_ohm, log_square


def _check_settled(
    load_ohm: Floats, log_square: Floats, fit: _Fit, interval: tuple[float, float], variance: float, scatter: float
) -> None:
    closed = np.isfinite(load_ohm)
    tried = np.log(load_ohm[closed])
    # The curve must say more than that the power is the same into every load. An open circuit says so by itself.
    gained = float(np.var(log_square[closed] - tried)) * len(tried) - fit.error
    varies = not closed.all() or fdtrc(2, len(load_ohm) - 3, max(gained, 0) / 2 / variance) < 0.05
    if varies and interval[1] - interval[0] <= math.log(_WIDEST_INTERVAL):
        return
    if varies and (fit.log_ohm > tried.max() or fit.log_ohm < tried.min()):
        way = "larger" if fit.log_ohm > tried.max() else "smaller"
        raise NoFit(f"The power still rises towards the {way} loads, so no source can be fitted. Try {way} ones.")
    raise NoFit(
        f"The scatter allows no fit: the power of a take is {100 * scatter:.0f} % off the best curve. "
        "Repeat each load, and try loads further apart."
    )
