"""Whether an accelerometer's readings hold gravity, and whether its size agrees with their unit."""

from dataclasses import dataclass

import numpy as np

from ...daq.channel import Floats
from ...daq.errors import InputError, Notice
from .channels import STANDARD_GRAVITY

_STEADY_S = 2.0  # motion averages out in this time, and gravity does not
_STEADY_SHARE = 0.4  # of the magnitude: gravity is as much even in a run, and motion alone has far less
_BIAS_G = 0.05  # a sensor that takes gravity out may leave so much
# How many times too large the readings are, and why.
_MISTAKES = {
    1 / STANDARD_GRAVITY: "g that were read as m/s²",
    STANDARD_GRAVITY: "m/s² that were read as g",
    1000 / STANDARD_GRAVITY: "mg that were read as m/s²",
    1000.0: "mg that were read as g",
}


@dataclass(frozen=True)
class Gravity:
    """The readings times `gain` are in m/s². `doubt` is for a result that rests on them."""

    present: bool
    gain: float = 1.0
    doubt: Notice | None = None


def find_gravity(axes: Floats, rate_hz: float, where: str) -> Gravity:
    """For (samples, 3) readings that are said to be in m/s²."""
    length = min(max(round(_STEADY_S * rate_hz), 1), len(axes))
    means = axes[: len(axes) - len(axes) % length].reshape(-1, length, 3).mean(axis=1)
    steady_g = float(np.median(np.linalg.norm(means, axis=1))) / STANDARD_GRAVITY
    low_g, usual_g, high_g = np.quantile(np.linalg.norm(axes, axis=1), [0.25, 0.5, 0.75]) / STANDARD_GRAVITY
    tumbles = high_g - low_g < 0.3 * usual_g and 0.85 < usual_g < 1.25
    stands_out = steady_g > _STEADY_SHARE * usual_g
    if tumbles or 0.85 < steady_g < 1.15 or (stands_out and 0.5 < steady_g < 1.5):
        return Gravity(True)
    if not stands_out or steady_g < _BIAS_G:
        message = (
            f"{where} has no gravity in it, as with linear or user acceleration, so down is not known and its unit "
            "cannot be checked. The harvester was laid along the line of most motion. Record with gravity if you can."
        )
        return Gravity(False, doubt=Notice("no_gravity", message))
    found = f"Gravity comes to {steady_g:.3g} g in {where}"
    for factor, mistake in _MISTAKES.items():
        if 0.7 < steady_g / factor < 1.3:
            message = f"{found}, so its values were taken for {mistake}, and put right. Check `unit`."
            return Gravity(True, 1 / factor, Notice("wrong_unit", message))
    raise InputError(
        f"{found}, so its readings are not in the unit that they are said to be.",
        "Import it with the right `unit`, and for a sensor's counts with the `scale` that makes 1 g at rest.",
    )
