"""What a question is asked of: a study's files, or the open recording."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from ...analysis.labels.labelled_time import given_labels
from ...analysis.signals.channels import Kind, Progress
from ...daq.channel import Role
from ...daq.errors import InputError, Notice
from ...daq.recordings import is_set_aside, measurement_notices, recordings_below
from ...daq.store.recording import Recording

Stamp = tuple[tuple[Path, int, int], ...]
_NAMED = 3


def stamp_of(folder: Path) -> Stamp:
    """Each recording with its size and the time of its last change, which between them show any edit."""
    found = []
    with suppress(OSError):
        for path in (each for each in recordings_below(folder) if not is_set_aside(each, folder)):
            with suppress(OSError):
                found.append((path, (status := path.stat()).st_size, status.st_mtime_ns))
    return tuple(found)


@dataclass(frozen=True)
class Signal:
    name: str
    unit: str
    role: Role


@dataclass(frozen=True)
class Entry:
    """A recording as far as the choice of a method depends on it."""

    path: Path
    name: str
    signals: tuple[Signal, ...]
    labelled: bool
    simulated: bool

    def names_of(self, kinds: Sequence[Kind]) -> list[str]:
        """Its channels of the first of `kinds` that it has."""
        found = ([x.name for x in self.signals if x.unit == unit and role in (None, x.role)] for unit, role in kinds)
        return next(filter(None, found), [])

    def has(self, channel: str) -> bool:
        return any(each.name.casefold() == channel.casefold() for each in self.signals)


@dataclass(frozen=True)
class Contents:
    """The recordings that can be used, and `left_out` to say which cannot."""

    entries: tuple[Entry, ...]
    left_out: tuple[Notice, ...] = ()
    opened: Recording | None = None

    @property
    def labelled(self) -> bool:
        return any(each.labelled for each in self.entries)

    @property
    def warnings(self) -> list[Notice]:
        mixed = len({each.simulated for each in self.entries}) > 1
        return [*self.left_out, *[Notice("mixed", "Some recordings are simulated, and some are measured.")] * mixed]

    def names_of(self, kinds: Sequence[Kind]) -> list[str]:
        """The channels of the first of `kinds` that any recording has."""
        found = ([name for each in self.entries for name in each.names_of([kind])] for kind in kinds)
        return list(dict.fromkeys(next(filter(None, found), [])))

    def is_ambiguous(self, kinds: Sequence[Kind]) -> bool:
        """Whether a recording has several channels that could be meant."""
        return any(len(each.names_of(kinds)) > 1 for each in self.entries)

    def keeping(self, *channels: str) -> Self:
        """As if these were the only channels."""
        wanted = {each.casefold() for each in channels}
        cut = (replace(x, signals=tuple(s for s in x.signals if s.name.casefold() in wanted)) for x in self.entries)
        return replace(self, entries=tuple(cut))

    def only(self, suits: Callable[[Entry], object], what: str) -> Self:
        """Without those that lack `what`. If all lack it, none is left out, and the analysis says what is wrong."""
        kept, others = tuple(filter(suits, self.entries)), [each.name for each in self.entries if not suits(each)]
        if not kept or not others:
            return self
        names = ", ".join(others[:_NAMED]) + "…" * (len(others) > _NAMED)
        notice = Notice("skipped", f"{len(others)} recording(s) have no {what}, and were left out: {names}")
        return replace(self, entries=kept, left_out=(*self.left_out, notice))

    def with_signal(self, kinds: Sequence[Kind], channel: str | None, what: str) -> Self:
        """Those that have the `channel`, or if none is named, one of `kinds`."""
        return self.with_channel(channel) if channel else self.only(lambda each: each.names_of(kinds), what)

    def with_channel(self, channel: str) -> Self:
        return self.only(lambda each: each.has(channel), f"channel {channel!r}")

    def recordings(self, progress: Progress) -> Iterator[Recording]:
        """Each is closed when the next is asked for."""
        for done, entry in enumerate(self.entries):
            progress(done / len(self.entries))
            with nullcontext(self.opened) if self.opened else Recording(entry.path) as recording:
                yield recording


@dataclass(frozen=True)
class Source:
    """Two are equal only while their recordings are. `home` is what options are remembered for."""

    path: Path
    home: Path
    files: tuple[Path, ...]
    stamp: Hashable
    opened: Recording | None = None
    _surveyed: list[Contents] = field(default_factory=list, compare=False)

    def contents(self, progress: Progress) -> Contents:
        """For a job. The files are read once, however many questions are asked."""
        if not self._surveyed:
            self._surveyed.append(self._survey(progress))
        return self._surveyed[0]

    def _survey(self, progress: Progress) -> Contents:
        if self.opened:
            return Contents((_entry(self.opened),), opened=self.opened)
        entries, left_out, measurements = [], [], []
        for done, path in enumerate(self.files):
            progress(done / len(self.files))
            try:
                with Recording(path) as recording:
                    if recording.growing:
                        left_out.append(Notice("growing", f"{path.name} is still being recorded, and was left out."))
                    elif recording.about.measurement:
                        measurements.append(path.name)
                    else:
                        entries.append(_entry(recording))
            except InputError as error:
                left_out.append(Notice("unreadable", f"{error.cause} It was left out."))
        left_out += measurement_notices(measurements)
        if not entries:
            raise InputError("None of the study's recordings can be used.", left_out[0].message if left_out else "")
        return Contents(tuple(entries), tuple(left_out))


def _entry(recording: Recording) -> Entry:
    signals = tuple(Signal(each.name, each.unit, each.role) for each in recording.filled_channels)
    return Entry(recording.path, recording.name, signals, bool(given_labels(recording)), recording.simulated)
