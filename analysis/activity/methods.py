"""Each method: which signal it reads, and what it makes of a window."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...daq.channel import Floats, Role
from ..harvest import capacitor
from ..signals import Kind
from .features import TWELVE, twelve
from .shape import shape_features

Features = Callable[[Floats, float, str], dict[str, Floats]]
"""From windows shaped (windows, channels, samples), their rate and their unit. NaN drops a window."""
_AC = (("V", Role.PIEZO), ("V", Role.OTHER))


@dataclass(frozen=True)
class Method:
    """`kinds` of None means an accelerometer's three axes. The first of `features` is the default."""

    kinds: tuple[Kind, ...] | None
    features: dict[str, Features]
    classifier: str
    two_readings: bool = False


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


METHODS = {
    "best": Method((_AC[0], ("W", None), _AC[1]), {"shape": _shape}, "ridge"),
    "capsense": Method(capacitor.KINDS, {"rate": _charging_rate}, "kernel-bayes", two_readings=True),
    "harvest-power": Method(
        (("W", None), *_AC),
        {"twelve": _of_power(*TWELVE), "maximum": _of_power("maximum"), "mean": _of_power("mean")},
        "knn",
    ),
    "accelerometer": Method(None, {"twelve": _of_axes}, "forest"),
}
