"""Makes one set of channels of those that a study's recordings have, and says what that leaves out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...daq.errors import InputError, Notice
from .inputs import Input, common_names, folded, is_clock, is_flat, rows_of, some_of
from .stretch import Stretch


@dataclass(frozen=True)
class Read:
    """What one recording gave, or all of them together."""

    name: str
    inputs: tuple[Input, ...]
    stretches: Sequence[Stretch]

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.inputs]

    def keeping(self, rows: Sequence[int]) -> "Read":
        if list(rows) == list(range(len(self.inputs))):
            return self
        stretches = [replace(each, signal=each.signal[list(rows)]) for each in self.stretches]
        return Read(self.name, tuple(self.inputs[row] for row in rows), stretches)


def in_given_order(reads: Sequence[Read]) -> Read:
    """For a fixed number of channels, which go by their names if those agree, and otherwise by their order."""
    return _joined([each.keeping(rows_of(reads[0].names, each.names) or range(len(each.inputs))) for each in reads])


def by_name(reads: Sequence[Read]) -> tuple[Read, list[Notice]]:
    wanted, kept, lacking, spare = common_names([each.names for each in reads]), [], [], []
    for each in reads:
        if (rows := rows_of(wanted, each.names)) is None:
            lacking.append(each)
        else:
            kept.append(each.keeping(rows))
            spare += [name for row, name in enumerate(each.names) if row not in rows]
    if len(lacking) > len(kept):
        raise InputError(
            f"The recordings' channels do not match: {kept[0].name} has {', '.join(kept[0].names)}, and "
            f"{lacking[0].name} has {', '.join(lacking[0].names)}.",
            "Give them the same names, or name those that all have with `channel`.",
        )
    warnings = []
    if lacking:
        missing = some_of(
            repr(name) for x in lacking for name in kept[0].names if name.casefold() not in folded(x.names)
        )
        message = f"{len(lacking)} file(s) lack {missing}, and were left out: {some_of(x.name for x in lacking)}"
        warnings.append(Notice("missing_channel", message))
    if spare:
        warnings.append(
            Notice("unused_channel", f"Channels that only some files have were not read: {some_of(map(repr, spare))}")
        )
    return _joined(kept), warnings


def without_idle(read: Read) -> tuple[Read, list[Notice]]:
    """A column that only numbers the class, the wearer or the rows would give the answer away."""
    signals = [each.signal for each in read.stretches if each.seconds]
    flat, clocks = (np.array([test(each) for each in signals]) for test in (is_flat, is_clock))
    short = np.array([[each.shape[1] < 10] for each in signals])
    idle = np.array((flat | clocks | short).all(axis=0)) if signals else np.zeros(len(read.inputs), bool)
    if idle.all() or not idle.any():
        return read, []
    names = some_of(repr(name) for name, dead in zip(read.names, idle, strict=True) if dead)
    notice = Notice(
        "dead_channel", f"Channels that never change within a take, or only count up, were not read: {names}"
    )
    return read.keeping(np.flatnonzero(~idle).tolist()), [notice]


def dead_at_times(read: Read) -> Iterator[Notice]:
    """Channels that are flat all through a file in which most others are not."""
    by_file = defaultdict(list)
    for each in (each for each in read.stretches if each.seconds):
        by_file[each.path].append(is_flat(each.signal))
    flat = {file: own for file, each in by_file.items() if 0 < (own := np.all(each, axis=0)).mean() <= 0.5}
    if flat:
        names = some_of(repr(read.names[row]) for own in flat.values() for row in np.flatnonzero(own))
        files = some_of(path.name for path in flat)
        message = f"{len(flat)} file(s) have no signal on {names}, as with a loose wire, and are still used: {files}"
        yield Notice("dead_channel", message)


def _joined(reads: Sequence[Read]) -> Read:
    return Read("", reads[0].inputs, [stretch for each in reads for stretch in each.stretches])
