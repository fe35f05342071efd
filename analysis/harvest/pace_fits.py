"""What the pace of charging at each voltage says: where the power peaks, and how the charge would go on."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...daq.channel import Floats
from ..signals.chances import student_quantile
from .rises import Paces

Peak = Literal["inside", "above", "below", "unclear"]
_LEAST_BANDS = 6
_SURE = 0.995
_LEAST_CHANGE = 0.05  # of the highest power
_MOST_SCATTER = 0.2  # of the mean pace
_MOST_DOUBT = 0.25  # of the time that is added
_FARTHEST = 2.0  # times the highest voltage
_LINE, _PARABOLA, _STEADY_POWER = (0, 1), (0, 1, 2), (-1,)


class _Fit:
    """A sum of powers of the voltage, by least squares."""

    def __init__(self, volts: Floats, values: Floats, powers: tuple[int, ...]) -> None:
        self._powers, spare = np.array(powers, float), len(volts) - len(powers)
        inverse = np.linalg.pinv(terms := self._terms(volts))
        self.weights = inverse @ values
        self.scatter = float(np.sqrt(np.sum((terms @ self.weights - values) ** 2) / spare))
        self._spread = inverse * self.scatter * student_quantile(spare, _SURE)

    def __call__(self, volts: Floats) -> Floats:
        return self._terms(volts) @ self.weights

    def doubt(self, volts: Floats) -> Floats:
        return np.linalg.norm(self._terms(volts) @ self._spread, axis=1)

    def clearly_rises(self, from_v: float, to_v: float, least: float) -> bool:
        change = np.diff(self._terms(np.array([from_v, to_v])), axis=0)[0]
        return bool(change @ self.weights > max(float(np.linalg.norm(change @ self._spread)), least))

    def _terms(self, volts: Floats) -> Floats:
        return volts[:, None] ** self._powers


def peak_of(paces: Paces) -> tuple[Peak, float | None, float | None]:
    """Where the power peaks; and the best voltage among those measured, with the power there for each farad."""
    volts, powers = paces.volts, paces.volts * paces.paces
    if (powers > 0).sum() < _LEAST_BANDS:
        return "unclear", None, None
    # A parabola is exact for a source with a resistance, and near enough around any other peak.
    high = np.flatnonzero(powers >= 0.5 * np.sort(powers)[-2])
    if high[-1] - high[0] >= _LEAST_BANDS:
        volts, powers = volts[high[0] : high[-1] + 1], powers[high[0] : high[-1] + 1]
    fit, grid = _Fit(volts, powers, _PARABOLA), np.linspace(volts[0], volts[-1], 501)
    best_v, best = float(grid[fit(grid).argmax()]), float(fit(grid).max())
    rises, falls = (fit.clearly_rises(end_v, best_v, 2 * _LEAST_CHANGE * best) for end_v in (volts[0], volts[-1]))
    if not rises and not falls:
        # A line is surer of its ends, so it may show a gentle slope that the parabola does not.
        line, ends = _Fit(volts, powers, _LINE), volts[[0, -1]]
        rises, falls = (line.clearly_rises(a, b, _LEAST_CHANGE * best) for a, b in (ends, ends[::-1]))
    if not rises and not falls:
        return "unclear", None, None
    return "inside" if rises and falls else "above" if rises else "below", best_v, best


@dataclass(frozen=True)
class Source:
    """A voltage behind a resistance, which charges as V = V₀(1 − e^(−t/τ))."""

    open_circuit_v: float
    time_constant_s: float


def source_of(paces: Paces) -> Source | None:
    """Only if the pace falls in a straight line, and far enough to show where it would end."""
    if not (line := _fitted(paces, _LINE)) or line.weights[1] >= 0:
        return None
    open_v, top_v = -line.weights[0] / line.weights[1], paces.volts[-1]
    ends = np.array([open_v])
    missed = max(line.doubt(ends)[0], abs(_Fit(paces.volts, paces.paces, _PARABOLA)(ends)[0])) / -line.weights[1]
    return Source(float(open_v), float(-1 / line.weights[1])) if 0.9 * top_v < open_v > missed / 0.15 else None


def seconds_beyond(paces: Paces, from_v: float, to_v: float) -> tuple[float, float] | None:
    """The time that the charge would go on for, and its doubt. None unless the fits agree on it."""
    if not 0 < from_v < to_v <= _FARTHEST * from_v:
        return None
    line, steady = _fitted(paces, _LINE), _fitted(paces, _STEADY_POWER) if paces.volts.min(initial=1) > 0 else None
    grid = np.linspace(from_v, to_v, 401)
    middles = (grid[1:] + grid[:-1]) / 2
    if steady and (not line or steady.scatter < line.scatter):
        fit, freer = steady, _Fit(paces.volts, paces.paces, (-1, 0))
    elif line:
        fit, freer = line, _Fit(paces.volts, paces.paces, _PARABOLA)
    else:
        return None
    guesses = np.array([fit(middles), fit(middles) - fit.doubt(middles), freer(middles)])
    if guesses.min() <= 0:
        return None
    seconds, *others = ((grid[1] - grid[0]) / guesses).sum(axis=1).tolist()
    doubt_s = max(abs(each - seconds) for each in others)
    return (seconds, doubt_s) if doubt_s <= _MOST_DOUBT * seconds else None


def _fitted(paces: Paces, powers: tuple[int, ...]) -> _Fit | None:
    if len(paces.volts) < _LEAST_BANDS:
        return None
    fit = _Fit(paces.volts, paces.paces, powers)
    return fit if fit.scatter <= _MOST_SCATTER * paces.paces.mean() else None
