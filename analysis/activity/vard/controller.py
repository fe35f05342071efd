"""Which rate and window come next, and how long to sleep first."""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

from ....daq.errors import InputError
from ....daq.text import in_order

_REPEATS = 10
_LONGEST_CYCLE_S = 30
_SHORTEST_WINDOW = 8


class Setting(NamedTuple):
    rate_hz: float
    samples: int

    @property
    def seconds(self) -> float:
        return self.samples / self.rate_hz

    def __str__(self) -> str:
        return f"{self.rate_hz:g}:{self.samples}"


@dataclass(frozen=True)
class Tables:
    """The settings that dynamic and static activities step through. The first dynamic one is also the fixed one."""

    dynamic: tuple[Setting, ...] = (Setting(100, 128), Setting(50, 128), Setting(50, 256), Setting(50, 512))
    static: tuple[Setting, ...] = (Setting(100, 512), Setting(100, 256), Setting(100, 128))

    def __post_init__(self) -> None:
        for key in ("dynamic", "static"):
            table = tuple(Setting(*each) for each in getattr(self, key))
            if not table or not all(0 < each.rate_hz <= 1000 and each.samples >= _SHORTEST_WINDOW for each in table):
                raise InputError(
                    f"The {key} table cannot be used.",
                    f"Give rates of up to 1 kHz, and windows of {_SHORTEST_WINDOW} samples or more.",
                )
            object.__setattr__(self, key, table)

    @classmethod
    def parse(cls, dynamic: str | None, static: str | None) -> "Tables":
        """From texts such as `100:128, 50:128`. One that is empty stays the paper's."""
        return cls(_settings(dynamic) or cls.dynamic, _settings(static) or cls.static)

    @property
    def settings(self) -> list[Setting]:
        return list(dict.fromkeys((*self.dynamic, *self.static)))

    def slowed_to(self, rate_hz: float) -> "Tables":
        """With every rate and every count of samples cut by one factor, so that the windows last as long."""
        share = rate_hz / max(each.rate_hz for each in self.settings)

        def slowed(table: tuple[Setting, ...]) -> tuple[Setting, ...]:
            return tuple(Setting(rate * share, max(round(count * share), _SHORTEST_WINDOW)) for rate, count in table)

        return Tables(slowed(self.dynamic), slowed(self.static))


def _settings(given: str | None) -> tuple[Setting, ...]:
    found = []
    for each in in_order(given):
        if not (parts := re.fullmatch(r"(\d+(?:\.\d+)?) *(?:Hz)? *[:x] *(\d+)", each, re.IGNORECASE)):
            raise InputError(f"{each!r} is no setting.", "Write the rate and the samples as 100:128.")
        found.append(Setting(float(parts[1]), int(parts[2])))
    return tuple(found)


class Controller:
    """Take a window with `setting`, tell `observe` what it was, and sleep for as long as that returns."""

    def __init__(self, tables: Tables | None = None) -> None:
        self._tables = tables or Tables()
        self._table, self._place = self._tables.dynamic, 0
        self._last: str | None = None
        self._static, self._repeats, self._sleep_s = False, 0, 0

    @property
    def setting(self) -> Setting:
        return self._table[self._place]

    def observe(self, activity: str, *, static: bool) -> int:
        same, entering = activity == self._last, static != self._static
        self._last, self._static = activity, static
        if entering or not (static or same):
            self._table = self._tables.static if static else self._tables.dynamic
            self._place = self._repeats = self._sleep_s = 0
        elif not static:
            self._repeats += 1
            if self._repeats > _REPEATS:
                self._step_on()
        if not static:
            return 0
        sleep_s, self._sleep_s = self._sleep_s, self._sleep_s + 1
        if self._sleep_s > _LONGEST_CYCLE_S - math.ceil(self.setting.seconds):
            self._step_on()
        return sleep_s

    def _step_on(self) -> None:
        self._place = min(self._place + 1, len(self._table) - 1)
        self._repeats = self._sleep_s = 0
