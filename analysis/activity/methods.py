"""Each method: which signal it reads, and what it makes of a window."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...daq.channel import Floats, Role
from ..harvest import capacitor
from ..signals.channels import Kind
from .choices import ANY_LENGTH, NETWORKS
from .features import TWELVE, twelve
from .shape import shape_features
from .together import channel_features


@dataclass(frozen=True)
class Reading:
    """What a set of features may know of its windows. A lone channel's name is empty; `length` is the usual one."""

    rate_hz: float
    unit: str
    names: Sequence[str]
    length: int


Features = Callable[[Floats, Reading], dict[str, Floats]]
"""From windows shaped (windows, channels, samples). NaN drops a window."""
_AC = (("V", Role.PIEZO), ("V", Role.OTHER))
LAST_RESORTS = (("", Role.OTHER), ("A", None))
"""Channels that are the harvester's only if no others are: plain numbers, and currents."""
_HARVESTER = (_AC[0], ("W", None), _AC[1], *LAST_RESORTS)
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

    @property
    def reads_all(self) -> bool:
        """Whether it takes any number of a harvester's channels."""
        return self.kinds is not None and not self.two_readings


def _of_each(features: Callable[[Floats, Reading], dict[str, Floats]]) -> Features:
    """From features of one channel's (windows, samples)."""
    return lambda windows, reading: {
        f"{channel} {name}".strip(): values
        for index, channel in enumerate(reading.names)
        for name, values in features(windows[:, index], reading).items()
    }


def _charging_rate(windows: Floats, reading: Reading) -> dict[str, Floats]:
    """A pair of readings that spans a dump is dropped, even if it ends higher. One that merely sags is stillness."""
    volts, rate_hz = windows[:, 0], reading.rate_hz
    dumped = np.array([len(capacitor.find_dumps(each, rate_hz)) > 0 for each in volts], bool)
    return {"charging rate": np.where(dumped, np.nan, (volts[:, -1] - volts[:, 0]) * rate_hz / (volts.shape[1] - 1))}


def _of_power(*names: str) -> Features:
    def features(windows: Floats, reading: Reading) -> dict[str, Floats]:
        power = windows * 1e6 if reading.unit == "W" else windows**2  # in µW, or in proportion to power
        found = zip(TWELVE, twelve(power, reading.rate_hz).T, strict=True)
        return {name: values for name, values in found if name in names}

    return _of_each(features)


def _of_axes(windows: Floats, reading: Reading) -> dict[str, Floats]:
    return {
        f"{axis} {name}": values
        for index, axis in enumerate("xyz")
        for name, values in zip(TWELVE, twelve(windows[:, index], reading.rate_hz).T, strict=True)
    }


def _amplitude(windows: Floats, reading: Reading) -> Floats:
    return np.sqrt(np.abs(windows)) if reading.unit == "W" else windows


def _shape(windows: Floats, reading: Reading) -> dict[str, Floats]:
    return shape_features(_amplitude(windows, reading))


def _together(windows: Floats, reading: Reading) -> dict[str, Floats]:
    return channel_features(_amplitude(windows, reading), reading.names, reading.length)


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
    return {f"sample {index}": column for index, column in enumerate(windows.T)}


METHODS = {
    "best": Method(_HARVESTER, {"shape": _of_each(_shape), ANY_LENGTH: _together}, "ridge"),
    "capsense": Method(capacitor.KINDS, {"rate": _charging_rate}, "kernel-bayes", two_readings=True, overlaps=False),
    "harvest-power": Method(
        (("W", None), *_AC, *LAST_RESORTS),
        {"twelve": _of_power(*TWELVE), "maximum": _of_power("maximum"), "mean": _of_power("mean")},
        "knn",
    ),
    "accelerometer": Method(None, {"twelve": _of_axes}, "forest"),
    "online": Method(None, {"fifteen": _fifteen}, "pruned-forest", window_s=1.0, rate_hz=20.0, overlaps=False),
    "vard": Method(None, {"fft": _lowest_frequencies}, "svm", window_s=1.28, rate_hz=100.0),
    **{name: Method(_HARVESTER, {"samples": _of_each(_samples)}, name, copies=30) for name in NETWORKS},
}
