"""Altered copies of windows, to train on. Windows are (windows, channels, samples), and channels change alike."""

from collections.abc import Callable, Sequence

import numpy as np

from ...daq.channel import Floats
from ...daq.errors import InputError
from .choices import AUGMENTATIONS

RECOMMENDED = ("time-warp", "permutation", "time-warp+permutation")
_KNOTS, _SPREAD = 10, 0.5
_SLOWEST = 0.05
_BLOCK_S = 0.5


def spelled_out(names: Sequence[str]) -> tuple[str, ...]:
    """Each is one of the three, or several with plus signs between. `recommended` stands for the dissertation's."""
    whole = [each for name in names for each in (RECOMMENDED if name == "recommended" else [name])]
    for step in (step for name in whole for step in name.split("+")):
        if step not in AUGMENTATIONS:
            raise InputError(
                f"There is no augmentation called {step!r}.",
                f"Choose from: {', '.join(AUGMENTATIONS)}, several joined with +, or recommended.",
            )
    return tuple(dict.fromkeys(whole))


def augmented(name: str, windows: Floats, rate_hz: float, random: np.random.Generator) -> Floats:
    for step in name.split("+"):
        windows = _STEPS[step](windows, rate_hz, random)
    return windows


def _curves(count: int, length: int, random: np.random.Generator) -> Floats:
    from scipy.interpolate import CubicSpline

    draws = random.normal(1, _SPREAD, (count, _KNOTS))
    return CubicSpline(np.linspace(0, 1, _KNOTS), draws, axis=1)(np.linspace(0, 1, length))


def _magnitude_warp(windows: Floats, _: float, random: np.random.Generator) -> Floats:
    return windows * _curves(len(windows), windows.shape[2], random)[:, None]


def _time_warp(windows: Floats, _: float, random: np.random.Generator) -> Floats:
    last = windows.shape[2] - 1
    steps = np.maximum(_curves(len(windows), last, random), _SLOWEST)  # below zero, time would run backwards
    places = np.pad(np.cumsum(steps, axis=1) / steps.sum(axis=1, keepdims=True) * last, ((0, 0), (1, 0)))[:, None]
    before = np.minimum(places.astype(int), last - 1)
    early, late = (np.take_along_axis(windows, each, axis=2) for each in (before, before + 1))
    return early + (late - early) * (places - before)


def _permutation(windows: Floats, rate_hz: float, random: np.random.Generator) -> Floats:
    block_of = np.arange(windows.shape[2]) // max(round(_BLOCK_S * rate_hz), 1)
    order = np.argsort(random.random((len(windows), block_of[-1] + 1))[:, block_of], axis=1, kind="stable")
    return np.take_along_axis(windows, order[:, None], axis=2)


_STEPS: dict[str, Callable[[Floats, float, np.random.Generator], Floats]] = {
    "magnitude-warp": _magnitude_warp,
    "time-warp": _time_warp,
    "permutation": _permutation,
}
