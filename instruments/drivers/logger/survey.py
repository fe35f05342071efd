"""What a port's first bytes are, and the bench keys with which they can be read."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ....daq.channel import Role
from ....daq.formats.imported import guess_role, in_si
from ....daq.formats.lines.clocks import Key, key_of, rising_first_value, stated_clocks, tick_at_pace
from ....daq.formats.lines.reader import Row, Words, read_all
from ....daq.formats.lines.splitting import Splitter
from ....daq.formats.lines.style import learn_style
from ...models.front_end import Document
from .frame_decoder import find_frames
from .listening import Arrivals
from .noise import BYTES_JUDGED, is_noise

RAW = "raw"
_BAUDS = (9600, 115_200, 57_600, 230_400, 1_000_000)
_ADCS = ((10, "5 V"), (10, "3.3 V"), (12, "3.3 V"), (14, "5 V"), (16, "3.3 V"))
_TICKS = {1.0: "s", 1e-3: "ms", 1e-6: "us"}
_LEAST_ROWS, _MOST_LINES, _MOST_ADCS = 3, 300, 3
_PACE_SHOWS_AFTER_S = 1.0


@dataclass(frozen=True)
class Offer:
    """`keys` go into the instrument's table. With `channel` among them, it is then set up."""

    words: str
    keys: Document


@dataclass(frozen=True)
class Survey:
    kind: Literal["waiting", "noise", "frames", "log", "doubt", "values"]
    words: str
    offers: list[Offer] = field(default_factory=list)


@dataclass(frozen=True)
class _Value:
    """`unit` is as on the wire. `top` is its greatest, if it looks like counts."""

    name: str
    input: int | str
    unit: str | None = None
    top: float | None = None


_AS_A_LOG = Offer("Use as a firmware log", {"channel": []})
_TOO_LITTLE = Survey("waiting", "Too little has come to tell what it is.")


def survey(arrivals: Arrivals, baud: int, decimal: str | None = None) -> Survey:
    heard = b"".join(data for data, _ in arrivals)
    if not heard:
        return Survey("waiting", "Nothing has come yet. A firmware's log may well be silent.", [_AS_A_LOG])
    if frames := find_frames(heard):
        return _of_frames(arrivals, heard, *frames)
    if is_noise(heard[-BYTES_JUDGED:]):
        words = f"This is not text. Most likely the board does not send at {baud} baud; or it has a format of its own."
        return Survey("noise", words, [Offer(f"Try {each} baud", {"baud": each}) for each in _BAUDS if each != baud])
    splitter = Splitter()
    lines = [(line, arrival_s) for data, arrival_s in arrivals for line in splitter.feed(data)]
    if not lines and len(heard) > BYTES_JUDGED:
        return Survey("waiting", "It sends no line ends. End each sample with Serial.println.")
    if lines and learn_style([lines[0][0]]):  # it may be the tail of a line
        del lines[0]
    found = _of_lines(lines, decimal)
    if found.kind == "log" and len(lines) > _MOST_LINES:  # a long banner may come before the readings
        return _of_lines(lines[-_MOST_LINES:], decimal)
    return found


def _of_frames(arrivals: Arrivals, heard: bytes, start: int, size: int) -> Survey:
    byte_rate = _pace([at_s for _, at_s in arrivals], np.cumsum([len(data) for data, _ in arrivals]).tolist())
    if byte_rate is None:
        return Survey("waiting", "It sends binary frames. Their rate is being measured.")
    rate_hz = float(f"{byte_rate / size:.3g}")
    rate_hz = rounder if math.isclose(rounder := float(f"{rate_hz:.2g}"), rate_hz, rel_tol=0.015) else rate_hz
    first = np.frombuffer(heard, "<u2", (size - 5) // 2, start + 3)
    values = [_Value(f"value {number}", number, None, float(top)) for number, top in enumerate(first, 1)]
    words = f"It sends binary frames of {len(values)} counts, about {rate_hz:g} a second. Which ADC has the board?"
    return Survey("frames", words, _as_counts(values, {"format": "binary", "rate": f"{rate_hz:g} Hz"}))


def _of_lines(lines: list[tuple[str, float]], decimal: str | None) -> Survey:
    head = lines[:_MOST_LINES]
    style = learn_style([line for line, _ in head], decimal)
    items = read_all(head, style)[1] if style else []
    rows = [each for each in items if isinstance(each, Row)]
    seen = Counter(key_of(each) for row in rows for each in row.fields if not each.is_word)
    usual = [key for key, count in seen.items() if count >= _LEAST_ROWS]
    if not style or not usual:
        if (sum(isinstance(each, Words) for each in items) if style else len(head)) < _LEAST_ROWS:
            return Survey("waiting", _TOO_LITTLE.words, [_AS_A_LOG])
        return Survey("log", "So far these are messages, and no readings. As a log, each becomes a mark.", [_AS_A_LOG])
    if style.in_doubt:
        offers = [Offer("It separates values", {"decimal": "."}), Offer("It is a decimal mark", {"decimal": ","})]
        return Survey("doubt", f"What is the comma in “{style.in_doubt[:40]}”?", offers)
    rows = [row for row in rows if any(key_of(each) in usual for each in row.fields)]
    line_rate = _pace([at_s for _, at_s in lines], range(len(lines)))
    spanned = sum(rows[0].mark <= at_s <= rows[-1].mark for _, at_s in head)
    rate_hz = _pace([row.mark for row in rows], range(len(rows))) or (line_rate and line_rate * len(rows) / spanned)
    if (time := _time_of(rows, rate_hz)) is None:
        return _TOO_LITTLE
    time_key, time_words, keys = time
    values = _values(rows, [key for key in usual if key != time_key], named=style.named or style.by_unit)
    if not values:
        return Survey("log", "Its lines hold a time, and no readings.", [_AS_A_LOG])
    return _of_values(values, time_words, keys)


def _pace(times_s: Sequence[float], counts: Sequence[int]) -> float | None:
    """The last of what came together was on time, and the first arrival may have waited in a buffer."""
    points = list(dict(zip(times_s, counts, strict=True)).items())
    if len(points) < 2 or points[-1][0] - points[0][0] < _PACE_SHOWS_AFTER_S:
        return None
    half = len(points) // 2
    pairs = zip(points[:half], points[-half:], strict=True)
    return float(np.median([(late[1] - early[1]) / (late[0] - early[0]) for early, late in pairs]))


def _time_of(rows: list[Row], rate_hz: float | None) -> tuple[Key | None, str, Document] | None:
    """The value that is the time, the words for it, and its keys. None while that cannot be told."""
    clock = next(iter(stated_clocks(rows)), None) or rising_first_value(rows)
    if clock and clock.tick_s:
        return clock.key, f"The time is {clock.words}.", {}
    if clock and not rate_hz:
        return None
    if clock and rate_hz and (unit := _TICKS.get(tick_at_pace(clock.stamps(rows), rate_hz) or 0)):
        return clock.key, f"The time is {clock.words}, in {unit}.", {"device_time": unit}
    return None, "The lines carry no time, so the computer times them.", {}


def _values(rows: list[Row], keys: list[Key], *, named: bool) -> list[_Value]:
    values = []
    for number, key in enumerate(keys, 1):
        fields = [each for row in rows for each in row.fields if key_of(each) == key]
        numbers = [each.value for each in fields if math.isfinite(each.value)]
        unit = next((each.unit for each in fields if each.unit), None)
        whole = not any("." in row.text for row in rows) or len(set(numbers)) > 1
        counts = not unit and whole and numbers and all(each >= 0 and each.is_integer() for each in numbers)
        # A header may be printed only at the board's start, so a column goes by its place.
        name = key if isinstance(key, str) else f"value {number}"
        values.append(_Value(name, key if named else number, unit, max(numbers) if counts else None))
    return values


def _of_values(values: list[_Value], time_words: str, keys: Document) -> Survey:
    listed = [f"{each.name} ({each.unit or ('no unit' if each.top is None else 'counts')})" for each in values]
    words = f"Found {', '.join(listed[:12])}{f' and {len(listed) - 12} more' * (len(listed) > 12)}. {time_words}"
    if all(each.unit for each in values):
        offers = [Offer("Take these channels", keys | {"channel": [_channel(each) for each in values]})]
    else:
        offers = _as_counts(values, keys) if any(each.top is not None for each in values) else []
        offers = offers or [Offer("Take as volts", keys | {"channel": [_channel(each) for each in values]})]
        offers.append(Offer("Take as plain numbers", keys | {"channel": [_channel(each, RAW) for each in values]}))
        words += " The lines do not say what the bare numbers are."
    return Survey("values", words, [*offers, _AS_A_LOG])


def _as_counts(values: list[_Value], keys: Document) -> list[Offer]:
    top, offers = max(each.top or 0 for each in values), []
    for bits, reference in [adc for adc in _ADCS if top < 2 ** adc[0]][:_MOST_ADCS]:
        adc = {"adc_bits": bits, "adc_reference": reference}
        if all(each.top is not None for each in values):
            own = adc | {"channel": [_channel(each) for each in values]}
        else:
            own = {"channel": [_channel(each, RAW) if each.top is None else _channel(each) | adc for each in values]}
        offers.append(Offer(f"Take as {bits} bits of {reference}", keys | own))
    return offers


def _channel(value: _Value, bare_unit: str = "V") -> Document:
    unit = in_si(value.unit)[0] if value.unit else bare_unit
    if not value.unit and value.top is None and "current" in value.name.casefold():
        unit = RAW  # it is hardly in volts, and only the user knows whether it is in mA
    role = guess_role(value.name, unit)
    role = Role.OTHER if role is Role.SHUNT else role  # that role needs the resistance
    channel = {"name": value.name, "role": role.value, "input": value.input}
    return channel if unit == "V" or role is Role.CURRENT else channel | {"unit": unit}
