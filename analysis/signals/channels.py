"""Finding a recording's channels by what they measure, and reading them on a chosen grid."""

from collections.abc import Callable, Iterable, Sequence
from typing import Protocol, TypeVar

import numpy as np

from ...daq.channel import Floats, Indices, Role
from ...daq.errors import InputError
from ...daq.store.stored_channel import Channel
from .flat_tops import has_flat_tops

Progress = Callable[[float], None]
Span = tuple[float, float]
STANDARD_GRAVITY = 9.80665
ACCELERATION_UNITS = {"m/s²": 1.0, "g": STANDARD_GRAVITY, "mg": STANDARD_GRAVITY / 1000}
_READ_AT_ONCE = 1 << 20


class Named(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def unit(self) -> str: ...
    @property
    def role(self) -> Role: ...


_Named = TypeVar("_Named", bound=Named)
Kind = tuple[str, Role | None]
"""A unit, and a role unless any will do."""


def pick(channels: Sequence[_Named], kinds: Sequence[Kind], wanted: str | None, where: str, what: str) -> _Named:
    """The channel named `wanted`, or else the only one of the first of `kinds` that there is."""
    listed = ", ".join(f"{each.name!r} ({each.unit or 'no unit'})" for each in channels)
    if wanted:
        units = {unit for unit, _ in kinds}
        for each in channels:
            if each.name.casefold() == wanted.casefold() and each.unit in units:
                return each
        raise InputError(f"{where} has no channel {wanted!r} in {' or '.join(sorted(units))}.", f"It has {listed}.")
    for unit, role in kinds:
        found = [each for each in channels if each.unit == unit and role in (None, each.role)]
        if len(found) > 1:
            raise InputError(
                f"{where} has several channels that could be {what}.", f"Set `channel` to one of these: {listed}."
            )
        if found:
            return found[0]
    raise InputError(f"{where} has no channel of {what}.", f"It has {listed}. `channel` takes one whatever its role.")


def pick_axes(channels: Sequence[_Named], wanted: str | None, where: str) -> list[_Named]:
    """An accelerometer's three axes. `wanted` names them, with commas between."""
    kinds = [(unit, None) for unit in ACCELERATION_UNITS]
    if wanted:
        axes = [pick(channels, kinds, name.strip(), where, "acceleration") for name in wanted.split(",")]
    else:
        axes = [each for each in channels if each.unit in ACCELERATION_UNITS]
    if len(axes) != 3:
        raise InputError(
            f"{where} has {len(axes)} channel(s) of acceleration, and three are needed.",
            "Give their unit as g or m/s², or name them in `channel`, as x,y,z.",
        )
    return axes


def values_at(channel: Channel, times: Floats) -> Floats:
    """The nearest sample to each rising time, as a processor that read it at those times would see it."""
    return values_of(channel, channel.timebase.sample_at(times + 0.499 / channel.rate_hz))


def values_of(channel: Channel, indices: Indices) -> Floats:
    """Read a page at a time, so that samples far apart need little memory."""
    parts = [np.empty(0)]
    for wanted in np.split(indices, np.flatnonzero(np.diff(indices // _READ_AT_ONCE)) + 1):
        if len(wanted):
            lowest = int(wanted.min())
            parts.append(channel.values(lowest, int(wanted.max()) + 1)[wanted - lowest])
    return np.concatenate(parts)


def grid(span: Span, rate_hz: float) -> Floats:
    return span[0] + np.arange(int((span[1] - span[0]) * rate_hz + 1e-6)) / rate_hz


def measured_by_all(channels: Sequence[Channel]) -> list[Span]:
    spans = channels[0].measured()
    for channel in channels[1:]:
        spans = overlaps(spans, channel.measured())
    return spans


def overlaps(some: Iterable[Span], others: Sequence[Span]) -> list[Span]:
    """`others` are in order and apart."""
    starts, ends = np.array(others).reshape(-1, 2).T
    return [
        (max(start, others[index][0]), min(end, others[index][1]))
        for start, end in some
        for index in range(np.searchsorted(ends, start, side="right"), np.searchsorted(starts, end))
    ]


def joined(spans: Iterable[Span]) -> list[Span]:
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        else:
            merged.append((start, end))
    return merged


def is_clipped(channel: Channel) -> bool:
    """By the instrument's stated range; or, where it states none, by the signal's flat tops."""
    stated = False
    for first, stop, scale in channel.calibrations():
        found = channel.statistics(first, stop)
        limits = [limit for limit in (scale.clip_low, scale.clip_high) if np.isfinite(limit)]
        stated |= bool(limits)
        levels = scale.apply(np.array(limits))
        if found and ((found.min - 1e-12 <= levels) & (levels <= found.max + 1e-12)).any():
            return True
    return not stated and has_flat_tops(channel)
