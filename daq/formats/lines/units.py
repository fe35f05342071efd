"""One sensor's values on one scale, although its prefix may change from line to line."""

import math

from ..imported import in_si
from .fields import Field


class Scale:
    """`unit` is None while the sensor has stated none."""

    def __init__(self, first: Field) -> None:
        self.written = first.unit
        self.unit, self.factor = in_si(first.unit) if first.unit else (None, 1.0)
        self.in_name = first.unit_in_name

    def value(self, field: Field) -> float:
        """In `unit`. NaN if it is in another sort of unit, or has lost its own: its prefix cannot be guessed."""
        if field.unit == self.written:
            return field.value * self.factor
        unit, factor = in_si(field.unit) if field.unit else (None, 1.0)
        return field.value * factor if unit == self.unit else math.nan
