"""Accuracy against window, rate and the power that they cost."""

import math
import warnings as python_warnings
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import curve_fit

from ...daq.errors import InputError, Notice
from ...daq.recordings import each_recording
from ..harvest.balance import ACCELEROMETER_J
from ..power.model import PowerModel
from ..signals.channels import Progress
from .choices import NETWORKS, SWEPT
from .dataset import DataSet
from .evaluation import evaluate
from .methods import METHODS
from .recipe import Recipe
from .takes import Takes

WINDOWS_S = (1.0, 3.0, 5.0, 7.0)
RATES_HZ = (1.0, 2.0, 5.0, 10.0, 25.0)
_SATURATED = 0.99
_AS_GOOD = 0.02
_FAIR_FIT = 0.03
_READING_BYTES = 2


@dataclass(frozen=True)
class Point:
    """`swept` says which of `window` and `rate` was varied. For `capsense` the rate is one reading a window."""

    method: str
    swept: str
    window_s: float
    rate_hz: float
    accuracy: float
    macro_f1: float
    power_w: float


@dataclass(frozen=True)
class Saturation:
    """accuracy = `ceiling` × (1 − exp(−`steepness` × rate)). At the critical rate that is 99 % of the ceiling.

    `misfit` is the farthest that a point lies from the curve. `enough_rate_hz` needs no curve: it is the lowest rate
    tried whose accuracy is within 0.02 of the best.
    """

    method: str
    ceiling: float
    steepness: float
    critical_rate_hz: float
    misfit: float
    enough_rate_hz: float


@dataclass(frozen=True)
class Sweep:
    scheme: str
    simulated: bool
    points: tuple[Point, ...]
    saturation: tuple[Saturation, ...]
    warnings: tuple[Notice, ...]

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def sweep(
    folder: str | Path,
    recipe: Recipe | None = None,
    *,
    methods: Sequence[str] = SWEPT,
    windows_s: Sequence[float] = WINDOWS_S,
    rates_hz: Sequence[float] = RATES_HZ,
    scheme: str = "subjects",
    firmware: PowerModel | None = None,
    progress: Progress = lambda _: None,
) -> Sweep:
    """Varies the window at the recipe's rate, and the rate at its window. What the data cannot give is skipped."""
    recipe, points, warnings, faults, simulated = recipe or Recipe(), [], [], [], False
    for number, name in enumerate(methods):
        classifier = None if name in NETWORKS or recipe.is_network else recipe.classifier
        features = recipe.features if name == recipe.method else None
        own = replace(recipe, method=name, features=features, classifier=classifier)
        plan = [("window", replace(own, window_s=each)) for each in windows_s]
        if rates_hz and not METHODS[name].two_readings:
            plan += [("rate", replace(own, rate_hz=each)) for each in (*rates_hz, own.rate_hz)]
        takes, results = None, {}
        for done, (swept, each) in enumerate(plan):

            def report(_: float, share: float = (number + done / len(plan)) / len(methods)) -> None:
                progress(share)

            try:
                takes = takes or Takes(each_recording([folder], None, report), own)
                if (key := (each.window_s, each.has_window, each.rate_hz)) not in results:
                    results[key] = evaluate(DataSet.cut(takes, each, report), scheme, progress=report)
            except InputError as error:
                faults.append(error)
                warnings.append(Notice("skipped", f"{name}: {error.cause}"))
                continue
            result = results[key]
            scheme, simulated, warnings = result.scheme, simulated or result.simulated, [*warnings, *result.warnings]
            used = result.recipe
            rate_hz = 1 / used.window_s if METHODS[name].two_readings else used.rate_hz or 0
            power_w = _power_w(firmware or PowerModel(), used, rate_hz)
            points.append(Point(name, swept, used.window_s, rate_hz, result.accuracy, result.macro_f1, power_w))
    if not points:
        raise faults[0] if faults else InputError("There is nothing to sweep.", "Give windows or rates.")
    points = sorted(
        set(points),
        key=lambda each: (methods.index(each.method), each.swept, each.rate_hz * each.window_s, each.window_s),
    )
    fits = (
        _saturation(name, [each for each in points if (each.method, each.swept) == (name, "rate")]) for name in methods
    )
    curves = tuple(filter(None, fits))
    if poor := [each.method for each in curves if each.misfit > _FAIR_FIT]:
        message = (
            f"The curve fits {', '.join(poor)} poorly, so the critical rate misleads. Go by the rate that was enough."
        )
        warnings.append(Notice("poor_fit", message))
    return Sweep(scheme, simulated, tuple(points), curves, tuple(dict.fromkeys(warnings)))


def _power_w(firmware: PowerModel, recipe: Recipe, rate_hz: float) -> float:
    """Of sampling, and of sending every reading once a window. An accelerometer also needs power itself."""
    model = replace(firmware, reading_bytes=_READING_BYTES * recipe.width)
    sensor_w = ACCELEROMETER_J * rate_hz * (METHODS[recipe.method].kinds is None)
    return model.estimate(sample_rate_hz=rate_hz, interval_s=recipe.window_s).mean_power_w + sensor_w


def _saturation(method: str, points: Sequence[Point]) -> Saturation | None:
    if len(points) < 3:
        return None
    rates, accuracies = np.array([(each.rate_hz, each.accuracy) for each in points]).T
    # Steeper than this, the curve is flat over all the rates tried, and they cannot tell where it bends.
    steepest = -math.log(1 - _SATURATED) / rates.min()
    with python_warnings.catch_warnings(action="ignore"):
        (ceiling, steepness), *_ = curve_fit(
            lambda rate, a, b: a * -np.expm1(-b * rate),
            rates,
            accuracies,
            (np.clip(accuracies.max(), 0.01, 0.99), steepest / 4),
            bounds=([0, 1e-9], [1, steepest]),
        )
    return Saturation(
        method,
        float(ceiling),
        float(steepness),
        -math.log(1 - _SATURATED) / float(steepness),
        float(np.abs(accuracies + ceiling * np.expm1(-steepness * rates)).max()),
        float(rates[accuracies >= accuracies.max() - _AS_GOOD].min()),
    )
