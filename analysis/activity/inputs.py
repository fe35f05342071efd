"""Which channels a method reads: those of one recording, and those that a study's recordings have in common."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ...daq.channel import Floats
from ...daq.errors import InputError
from ...daq.text import listed
from ..signals.channels import Kind, Named, pick

_Named = TypeVar("_Named", bound=Named)
_SLOWEST_SHARE = 0.25
_NAMED = 3


@dataclass(frozen=True)
class Input:
    name: str
    unit: str
    role: str


def names_in(wanted: str | None, channels: Sequence[Named]) -> list[str]:
    """The names between commas, unless the whole is one channel's name."""
    return [wanted] if wanted and wanted.casefold() in folded(each.name for each in channels) else listed(wanted)


def folded(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(name.casefold() for name in names)


def harvester_channels(
    channels: Sequence[_Named], kinds: Sequence[Kind], wanted: Sequence[str], where: str, what: str
) -> list[_Named]:
    """Those `wanted`, or else all of the first of `kinds` that there is, in the order of their names.

    One that is far slower than the rest, such as a battery's voltage, would slow them all, and is not taken unasked.
    """
    if wanted:
        found = [
            pick(channels, kinds, name, where, what) for name in dict(zip(folded(wanted), wanted, strict=True)).values()
        ]
        if len(units := {each.unit or "no unit" for each in found}) > 1:
            raise InputError(
                f"Channels in {' and '.join(sorted(units))} cannot be read together.", "Name those of one unit."
            )
        return found
    for unit, role in kinds:
        if found := [each for each in channels if each.unit == unit and role in (None, each.role)]:
            slowest_hz = _SLOWEST_SHARE * max(getattr(each, "rate_hz", 0) for each in found)
            return sorted((each for each in found if getattr(each, "rate_hz", 0) >= slowest_hz), key=_by_name)
    return [pick(channels, kinds, None, where, what)]  # which says what there is instead


def common_names(of_each: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """Of the sets of channels that the recordings have, the one that keeps the most signals."""
    counts = Counter(map(folded, of_each))

    def kept(names: tuple[str, ...]) -> tuple[int, int]:
        recordings = sum(count for own, count in counts.items() if rows_of(names, own) is not None)
        return recordings * len(names), recordings

    return max(counts, key=kept)


def rows_of(wanted: Sequence[str], names: Sequence[str]) -> list[int] | None:
    """Where each is among `names`, or None if one is lacking. A lone channel may have any name."""
    own = folded(names)
    if set(folded(wanted)) <= set(own):
        return [own.index(name) for name in folded(wanted)]
    return [0] if len(wanted) == len(own) == 1 else None


def is_flat(signal: Floats) -> np.ndarray:
    """For each channel of a (channels, samples) signal."""
    return (signal == signal[:, :1]).all(axis=1)


def is_clock(signal: Floats) -> np.ndarray:
    """Whether each channel rises along a straight line, as a column of times or of row numbers does."""
    if signal.shape[1] < 10:
        return np.zeros(len(signal), bool)
    rise = signal[:, -1] - signal[:, 0]
    off_line = np.abs(signal - np.linspace(signal[:, 0], signal[:, -1], signal.shape[1], axis=1)).max(axis=1)
    return (np.diff(signal) >= 0).all(axis=1) & (off_line < 0.05 * rise)


def some_of(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return ", ".join(distinct[:_NAMED]) + "…" * (len(distinct) > _NAMED)


def _by_name(channel: Named) -> list[str]:
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", channel.name.casefold())]
