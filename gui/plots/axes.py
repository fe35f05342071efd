"""Axes whose ticks carry their unit and SI prefix."""

import math
from typing import Any

import pyqtgraph as pg

from ...daq.units import format_quantity

_LEAST_PIXELS = 14


class UnitAxis(pg.AxisItem):
    def __init__(self, orientation: str, unit: str) -> None:
        super().__init__(orientation)
        self.unit = unit
        self.enableAutoSIPrefix(False)
        self.setStyle(maxTickLevel=0)
        self.setTickDensity(1.6 if orientation == "left" else 1.2)

    def updateAutoSIPrefix(self) -> None:
        """The ticks carry their own. pyqtgraph would lay the label out again at every change of range."""

    def tickSpacing(self, minVal: float, maxVal: float, size: float) -> Any:
        """On a low plot, pyqtgraph's fewest ticks would still overlap."""
        levels = super().tickSpacing(minVal, maxVal, size)
        crowded = levels and levels[0][0] * size < _LEAST_PIXELS * abs(maxVal - minVal)
        return [(2 * spacing, offset) for spacing, offset in levels] if crowded else levels

    def tickStrings(self, values: Any, scale: float, spacing: float) -> list[str]:
        if self.logMode:
            return [format_quantity(10.0**value, self.unit, 2) for value in values]
        largest = max(map(abs, values), default=0) or 1
        digits = min(max(math.ceil(math.log10(largest / spacing + 1)) + 2, 3), 15)
        return [self._tick(0.0 if abs(value) < spacing * 1e-6 else value, spacing, digits) for value in values]

    def logTickValues(self, minVal: float, maxVal: float, size: float, stdTicks: Any) -> Any:
        decades = range(
            math.ceil(minVal), math.floor(maxVal) + 1, max(math.ceil((maxVal - minVal) * 22 / max(size, 1)), 1)
        )
        return [(1.0, list(decades))] if len(decades) > 1 else stdTicks[:1]

    def _tick(self, value: float, spacing: float, digits: int) -> str:
        if self.unit == "s" and spacing >= 30 and value == round(value):
            minutes, seconds = divmod(abs(round(value)), 60)
            return f"{'-' * (value < 0)}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
        if self.unit == "s" and spacing >= 0.1:
            return f"{value:.{digits}g} s"
        return format_quantity(value, self.unit, digits)
