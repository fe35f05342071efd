"""From current to power, and how sure each figure is."""

import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ....daq.channel import Floats
from ...signals.chances import student_quantile
from .normal import SIGMAS_95, UPPER_95_QUANTILE

_Value = TypeVar("_Value", float, Floats)


@dataclass(frozen=True)
class Circuit:
    """`offset_a` and the relative `tolerance` are errors that no amount of averaging removes."""

    supply_v: float | None
    offset_a: float
    tolerance: float

    def energy(self, charge_c: _Value, lost_j: _Value) -> _Value:
        """What reaches the device: the supply's energy less what is lost on the way. NaN without a supply."""
        return np.maximum(charge_c * (self.supply_v or math.nan) - lost_j, 0)  # pyright: ignore

    def current_error(self, current_a: _Value, scatter_a: _Value | float) -> _Value:
        return (scatter_a**2 + self.offset_a**2 + (self.tolerance * current_a) ** 2) ** 0.5  # pyright: ignore

    def watts(self, amperes: float | None) -> float | None:
        return None if self.supply_v is None or amperes is None else amperes * self.supply_v


def known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def scatter_of_mean(values: Floats, single: float) -> float:
    """The 95 % half-width of a mean. `single` is the deviation that noise alone gives one value."""
    least = SIGMAS_95 * single / math.sqrt(len(values))
    if len(values) < 2:
        return least
    return max(
        float(student_quantile(len(values) - 1, UPPER_95_QUANTILE) * np.std(values, ddof=1)) / math.sqrt(len(values)),
        least,
    )
