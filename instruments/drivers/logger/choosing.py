"""Which value on the wire each channel of the bench takes, and on what scale."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache

from ....daq.channel import Role
from ....daq.errors import InstrumentError, Notice
from ....daq.formats.imported import in_si
from ....daq.formats.lines.clocks import Key, key_of
from ....daq.formats.lines.fields import Field, name_and_unit
from ....daq.formats.lines.reader import Row
from ....daq.formats.lines.units import Scale
from ...config import ChannelConfig
from ...models.logger import LoggerConfig

ABSENT = math.inf  # the line has no such value, which is no gap: a sensor may be slower than the others
_NUMBERED = re.compile(r"(a|adc|ai|ch|channel|in|input|val|value|sensor)\d+")


@lru_cache(maxsize=4096)
def _plainly(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


class Pick:
    """One channel's value from each row. A name on the wire chooses it, and its place counts only without one."""

    def __init__(self, channel: ChannelConfig, bits: int | None) -> None:
        self.channel = self._stated = channel
        wanted = channel.input if is_a_name(channel.input) else channel.name
        self.names = {_plainly(str(wanted)), _plainly(name_and_unit(str(wanted))[0])}
        self.key: Key | None = None
        self.missing, self.seen = 0, False
        self._limits = (0, 2**bits - 1) if bits else (-math.inf, math.inf)
        self._scale: Scale | None = None
        self._divisor = 1.0

    def is_called(self, field: Field) -> bool:
        return bool(field.name) and (
            _plainly(field.name) in self.names or _plainly(field.name + (field.unit or "")) in self.names
        )

    def field_in(self, row: Row) -> Field | None:
        named = next(filter(self.is_called, row.fields), None)
        if named or self.key is None:
            return named
        by_place = isinstance(self.key, int)
        return next((each for each in row.fields if (each.place if by_place else each.name) == self.key), None)

    def value(self, row: Row) -> float:
        if (field := self.field_in(row)) is None:
            return ABSENT
        self.seen = True
        if self._scale is None and not math.isnan(field.value):
            self.take_unit(field, may_change=False)
        value = self._scale.value(field) / self._divisor if self._scale else math.nan
        if not self._limits[0] <= value <= self._limits[1]:
            self.missing += 1
            return math.nan
        return value

    def take_unit(self, field: Field, *, may_change: bool) -> None:
        """A unit on the wire is believed. The bench's own conversion is for readings in volts, or with no unit."""
        channel, self._scale = self._stated, Scale(field)
        unit, converts = self._scale.unit, channel.scale != 1 or math.isfinite(self._limits[1])
        own, own_factor = in_si(channel.value_unit)
        if not unit or (converts and (self._scale.in_name or math.isclose(channel.scale, self._scale.factor))):
            self._divisor = self._scale.factor  # the bench says the same again, as with mA and scale = 0.001
        elif unit == "V" and (own == "V" or channel.shunt or channel.gain or converts):
            self._divisor = own_factor if own == "V" and not converts else 1.0
        elif unit == own:
            self._divisor = own_factor
            self.channel = channel.model_copy(update={"shunt": None, "gain": None}) if may_change else channel
            self._divisor *= self.channel.factor / (channel.divider * channel.scale)
        elif may_change and channel.unit is None and channel.role in (Role.OTHER, Role.ACCELEROMETER):
            role = Role.CURRENT if unit == "A" else channel.role
            self.channel = channel.model_copy(update={"unit": unit, "role": role, "shunt": None})
        else:
            raise InstrumentError(
                f"Channel {channel.name!r} is in {channel.value_unit}, but its value on the wire is in {field.unit}.",
                "Check the channel's role, unit and input.",
            )

    def check_current(self) -> None:
        channel = self._stated
        in_amperes = self._scale is None or self._scale.unit == "A"
        if channel.role is Role.CURRENT and not (in_amperes or channel.shunt or channel.gain or channel.scale != 1):
            raise InstrumentError(
                f"Channel {channel.name!r} is a current, but its values on the wire are not marked as amperes.",
                "Give it the key shunt or gain if they are volts, or scale, such as 0.001 if they are mA.",
            )


def is_a_name(given: int | str | None) -> bool:
    return isinstance(given, str) and not given.isdecimal()


def choose(config: LoggerConfig, rows: Sequence[Row], time_key: Key | None) -> tuple[list[Pick], list[Notice]]:
    picks = [Pick(channel, channel.adc_bits or config.adc_bits) for channel in config.channel]
    on_the_wire = {key_of(each): each for row in rows[::-1] for each in row.fields[::-1]}
    fullest = max(rows, key=lambda row: len(row.fields))
    order = dict.fromkeys([*map(key_of, fullest.fields), *(key_of(each) for row in rows for each in row.fields)])
    # A column of words, as in "DATA,1.5,2.5", is no value, and takes no place.
    valued = {key_of(each) for row in rows for each in row.fields if not each.is_word}
    fields = [on_the_wire[key] for key in order if key != time_key and key in valued]
    listed = ", ".join(repr(each.name) for each in fields if each.name)
    taken = {key_of(each) for each in fields if any(pick.is_called(each) for pick in picks)}
    any_called, notices = bool(taken), []
    for pick, number in zip(picks, config.inputs, strict=True):
        channel = pick.channel
        if any(map(pick.is_called, fields)):
            continue
        alike = [each for each in fields if key_of(each) not in taken and _is_alike(channel.name, each.name)]
        placed = fields[number - 1] if number <= len(fields) else None
        if len(alike) == 1 and channel.input is None:
            chosen = alike[0]
        elif is_a_name(channel.input) or (any_called and channel.input is None):
            waits = f"No value called {channel.input or channel.name!r} has come yet; there are {listed or 'no names'}."
            notices.append(Notice("no_value", f"{waits} If it has another name, give that as the channel's input."))
            continue
        elif placed is None or key_of(placed) in taken:
            raise InstrumentError(
                f"Its lines, such as {rows[-1].text[:60]!r}, have no value {number} for channel {channel.name!r}.",
                f"Name the channel after one of {listed}."
                if listed
                else "Check each channel's input, and device_time.",
            )
        elif placed.name and channel.input is None and len(fields) > len(picks) and _spans_lines(rows):
            raise InstrumentError(
                f"No value on the wire is called {channel.name!r}.", f"Give one of {listed} as the channel's input."
            )
        else:
            chosen = placed
        pick.key = key_of(chosen)
        taken.add(pick.key)
        if chosen.name and channel.input is None and not _NUMBERED.fullmatch(chosen.name):
            said = f"No value on the wire is called {channel.name!r}, so that channel takes {chosen.name!r}."
            notices.append(Notice("assumed", f"{said} To be sure, give that name as its input."))
    for pick in picks:
        found = (field for row in rows if (field := pick.field_in(row)) and not math.isnan(field.value))
        if first := next(found, None):
            pick.take_unit(first, may_change=True)
            pick.check_current()
    return picks, notices


def _is_alike(wanted: str, name: str) -> bool:
    """As "current" is to "Load Current", and "capacitor" to "cap"."""
    wanted, words = _plainly(wanted), re.findall(r"[^\W_]+", name.casefold())
    return len(wanted) > 2 and (wanted in words or (len(_plainly(name)) > 2 and wanted.startswith(_plainly(name))))


def _spans_lines(rows: Sequence[Row]) -> bool:
    """Where each value has a line of its own, which comes first is only where we happened to join."""
    in_first_line = [each.name in rows[-1].text for each in rows[-1].fields]
    return any(in_first_line) and not all(in_first_line)
