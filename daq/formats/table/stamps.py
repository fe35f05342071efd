"""Dates and clock times, as seconds since the first of them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np

from ...channel import Floats
from ...errors import InputError
from ..options import NeedsOption
from .cells import COMPACT_STAMP, MONTHS, STAMP
from .frame import each_once

_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?\s*(Z|[-+]\d\d:?\d\d)?")
_DAY_S = 86_400


class StampReader:
    """Reads one column, chunk after chunk. A cell that is no time becomes NaN."""

    def __init__(self, date_order: str | None) -> None:
        if date_order not in (None, "dmy", "mdy"):
            raise InputError(f"`date_order` {date_order!r} is not known.", "Give dmy or mdy.")
        self._orders = [date_order] if date_order else ["dmy", "mdy"]
        self._days: dict[str, float] = {"": 0}
        self._first_date = ""
        self._last_date = ""
        self._origin_s: float | None = None
        self._iso_origin: Any = None
        self._zoned = False

    @property
    def started(self) -> str | None:
        """When the first sample was taken, if the file leaves no doubt."""
        if self._iso_origin is not None:
            return (self._iso_origin if self._zoned else self._iso_origin.tz_localize(None)).isoformat()
        days = {_date(self._first_date, order) for order in self._orders} if self._first_date else set()
        if len(days) != 1 or (day := days.pop()) is None or self._origin_s is None:
            return None
        return (datetime(day.year, day.month, day.day) + timedelta(seconds=self._origin_s)).isoformat()

    def seconds(self, cells: Sequence[str]) -> Floats:
        cells = list(map(str.strip, cells))
        first = next((cell for cell in cells if cell), "")
        iso = _ISO.fullmatch(first) or COMPACT_STAMP.fullmatch(first)
        if self._origin_s is None and (self._iso_origin is not None or iso):
            import pandas as pd

            stamps = pd.to_datetime(pd.Series(cells, dtype=object), format="ISO8601", utc=True, errors="coerce")
            if self._iso_origin is None:
                self._iso_origin = stamps[stamps.first_valid_index()] if stamps.notna().any() else None
                self._zoned = bool(iso and iso.groups()[-1])
            if self._iso_origin is not None:
                return ((stamps - self._iso_origin) / pd.Timedelta(seconds=1)).to_numpy(np.float64)
        seconds = each_once(self._read, cells)  # a fast meter stamps many rows alike
        if self._origin_s is None and np.isfinite(seconds).any():
            self._origin_s = float(seconds[np.isfinite(seconds)][0])
        return np.round(seconds - (self._origin_s or 0), 9)

    def _read(self, cell: str) -> float:
        stamp = STAMP.fullmatch(cell)
        if not stamp or not (stamp[1] or stamp[2]):
            return np.nan
        day, clock, half, zone = stamp.groups("")
        clock = re.sub(r"::?(\d{3})$", r".\1", clock).replace("-", ":")
        parts = [float(part.replace(",", ".")) for part in (clock or "0:0:0").split(":")]
        if len(parts) == 2:  # 12:30 is hours and minutes; 12:30.5 is minutes and seconds
            parts = [0.0, *parts] if re.search("[.,]", clock) else [*parts, 0.0]
        hours = parts[0] % 12 + 12 * (half.upper() == "PM") if half else parts[0]
        ahead = re.fullmatch(r"([-+])(\d\d):?(\d\d)", zone)
        zone_s = int(f"{ahead[1]}1") * (int(ahead[2]) * 3600 + int(ahead[3]) * 60) if ahead else 0
        if day not in self._days:
            self._days[day] = self._day_number(day)
        return self._days[day] * _DAY_S + hours * 3600 + parts[1] * 60 + parts[2] - zone_s

    def _day_number(self, day: str) -> float:
        orders = [order for order in self._orders if _date(day, order)]
        if not orders:
            return np.nan
        self._first_date, last = self._first_date or day, self._last_date or day
        steps = {order: (_date(day, order) - _date(last, order)).days for order in orders}  # pyright: ignore
        if len(set(steps.values())) > 1:
            orders = [order for order in orders if steps[order] == 1]  # passing midnight settles it
            if not orders:
                raise NeedsOption(
                    f"The dates {last} and {day} could have the day or the month first.",
                    "Set `date_order` to dmy or mdy.",
                    "date_order",
                )
        self._orders, self._last_date = orders, day
        return self._days.get(last, 0) + steps[orders[0]]


def _date(text: str, order: str) -> date | None:
    parts = re.split("[-./]", text)
    if month_name := re.search("[a-z]{3}", text.lower()):
        day_text, year_text = re.findall(r"\d+", text)
        parts, order = [day_text, str(MONTHS.index(month_name[0]) + 1), year_text], "dmy"
    a, b, c = map(int, parts)
    year, month, day = (a, b, c) if len(parts[0]) == 4 else (c, b, a) if order == "dmy" or "." in text else (c, a, b)
    with suppress(ValueError):
        return date(year + 2000 * (year < 100), month, day)
    return None
