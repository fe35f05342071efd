"""Each method: which signal it reads, and what it makes of a window."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...daq.channel import Floats, Role
from ..harvest import capacitor
from ..signals.channels import Kind
from .choices import NETWORKS
from .features import TWELVE, twelve
from .shape import shape_features

Features = Callable[[Floats, float, str], dict[str, Floats]]
"""From windows shaped (windows, channels, samples), their rate and their unit. NaN drops a window."""
_AC = (("V", Role.PIEZO), ("V", Role.OTHER))
_ONE_CHANNEL = (_AC[0], ("W", None), _AC[1])
_FULL_SCALE_G = 2.0
_FFT_BINS = 5


@dataclass(frozen=True)
class Method:
    """`kinds` of None means an accelerometer's three axes. The first of `features` is the default.

    Unless the recipe says otherwise, it has windows of `window_s`, and reads at up to `rate_hz`.
    """

    kinds: tuple[Kind, ...] | None
    features: dict[str, Features]
    classifier: str
    two_readings: bool = False
    window_s: float = 5.0
    rate_hz: float = math.inf
    overlaps: bool = True
    copies: int = 6


def _charging_rate(windows: Floats, rate_hz: float, _: str) -> dict[str, Floats]:
    """A pair of readings that spans a dump is dropped, even if it ends higher. One that merely sags is stillness."""
    volts = windows[:, 0]
    dumped = np.array([len(capacitor.find_dumps(each, rate_hz)) > 0 for each in volts], bool)
    return {"charging rate": np.where(dumped, np.nan, (volts[:, -1] - volts[:, 0]) * rate_hz / (volts.shape[1] - 1))}


def _of_power(*names: str) -> Features:
    def features(windows: Floats, rate_hz: float, unit: str) -> dict[str, Floats]:
        power = windows[:, 0] * 1e6 if unit == "W" else windows[:, 0] ** 2  # in µW, or in proportion to power
        return {name: values for name, values in zip(TWELVE, twelve(power, rate_hz).T, strict=True) if name in names}

    return features


def _of_axes(windows: Floats, rate_hz: float, _: str) -> dict[str, Floats]:
    return {
        f"{axis} {name}": values
        for index, axis in enumerate("xyz")
        for name, values in zip(TWELVE, twelve(windows[:, index], rate_hz).T, strict=True)
    }


def _shape(windows: Floats, _: float, unit: str) -> dict[str, Floats]:
    return shape_features(np.sqrt(np.abs(windows[:, 0])) if unit == "W" else windows[:, 0])


def _fifteen(windows: Floats, *_: object) -> dict[str, Floats]:
    means, spreads = windows.mean(axis=2), windows.std(axis=2)
    deviations = np.abs(windows - means[:, :, None]).mean(axis=2)
    each = {"mean": means, "standard deviation": spreads, "variance": spreads**2, "mean absolute deviation": deviations}
    found = {f"{axis} {name}": values[:, index] for index, axis in enumerate("xyz") for name, values in each.items()}
    return found | {f"mean {'xyz'[a]} − {'xyz'[b]}": means[:, a] - means[:, b] for a, b in ((0, 1), (0, 2), (1, 2))}


def _lowest_frequencies(windows: Floats, *_: object) -> dict[str, Floats]:
    """±1 is the full scale of a phone's sensor. Scaling each window by itself would wipe out posture and vigour."""
    signals = np.concatenate([windows, np.linalg.norm(windows, axis=1, keepdims=True)], axis=1) / _FULL_SCALE_G
    spectra = np.abs(np.fft.rfft(signals, max(windows.shape[2], 2 * _FFT_BINS)))
    names = ("x", "y", "z", "total")
    return {f"{name} FFT {n}": spectra[:, index, n] for index, name in enumerate(names) for n in range(_FFT_BINS)}


def _samples(windows: Floats, *_: object) -> dict[str, Floats]:
    return {f"sample {index}": column for index, column in enumerate(windows[:, 0].T)}


METHODS = {
    "best": Method(_ONE_CHANNEL, {"shape": _shape}, "ridge"),
    "capsense": Method(capacitor.KINDS, {"rate": _charging_rate}, "kernel-bayes", two_readings=True, overlaps=False),
    "harvest-power": Method(
        (("W", None), *_AC),
        {"twelve": _of_power(*TWELVE), "maximum": _of_power("maximum"), "mean": _of_power("mean")},
        "knn",
    ),
    "accelerometer": Method(None, {"twelve": _of_axes}, "forest"),
    "online": Method(None, {"fifteen": _fifteen}, "pruned-forest", window_s=1.0, rate_hz=20.0, overlaps=False),
    "vard": Method(None, {"fft": _lowest_frequencies}, "svm", window_s=1.28, rate_hz=100.0),
    **{name: Method(_ONE_CHANNEL, {"samples": _samples}, name, copies=30) for name in NETWORKS},
}
